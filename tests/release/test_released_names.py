"""Every name that docs/architecture.md promises to keep. Add to released_names.json; never take from it."""

import inspect
import json
from pathlib import Path
from typing import get_args

import pytest
from pydantic import BaseModel

import hullcast
import models
from assets.definitions import defs
from pipeline import cli
from pipeline.dashboard.app import create_app
from pipeline.publish.database import publish
from pipeline.scoring.scores import price_scores
from pipeline.settings import Settings
from pipeline.store.home import Home
from tests.support.commands import query

RELEASED = json.loads(Path(__file__).with_name("released_names.json").read_text())


def commands():
    [choices] = (action.choices for action in cli._parser()._actions if action.dest == "command")
    for name, parser in choices.items():
        yield f"command {name}", [word for action in parser._actions for word in action.option_strings or [action.dest]]


def python_names():
    for name, value in {
        **{name: getattr(models, name) for name in models.__all__},
        **{f"hullcast.{name}": getattr(hullcast, name) for name in hullcast.__all__},
        "price_scores": price_scores,
    }.items():
        if isinstance(value, type) and issubclass(value, Exception):
            yield f"python {name}", [base.__name__ for base in value.__bases__]
        elif callable(value) and name != "Status":
            properties = [key for key, member in vars(value).items() if isinstance(member, property)]
            yield f"python {name}", [*inspect.signature(value).parameters, *properties]
        else:
            yield f"python {name}", list(map(str, value))


def settings(section):
    yield f"settings {section.__name__}", list(section.model_fields)
    for field in section.model_fields.values():
        for kind in (field.annotation, *get_args(field.annotation)):
            if isinstance(kind, type) and issubclass(kind, BaseModel):
                yield from settings(kind)


def current_names(home):
    publish(home)
    public = "database_name = current_database() AND schema_name = 'main'"
    columns = (
        f"SELECT 'view ' || table_name, list(column_name ORDER BY column_index) FROM duckdb_columns() WHERE {public}"
    )
    macros = f"SELECT 'macro ' || function_name, parameters FROM duckdb_functions() WHERE {public}"
    checks = defs.resolve_asset_graph().asset_check_keys
    return {
        **dict(commands()),
        **dict(python_names()),
        **dict(settings(Settings)),
        **dict(query(home, f"{columns} GROUP BY ALL ORDER BY ALL") + query(home, macros)),
        "routes": [rule.rule for rule in create_app(home).url_map.iter_rules() if "static" not in rule.rule],
        "assets": sorted(spec.key.to_user_string() for spec in defs.resolve_all_asset_specs()),
        "checks": sorted(check.to_user_string() for check in checks),
        "jobs, schedules and sensors": [item.name for item in (*defs.jobs, *defs.schedules, *defs.sensors)],
    }


@pytest.fixture(scope="module")
def current(tmp_path_factory):
    return current_names(Home.open(tmp_path_factory.mktemp("names")))


def test_no_released_name_is_gone(current):
    gone = {group: set(names.split()) - set(current.get(group, ())) for group, names in RELEASED.items()}
    assert not {group: names for group, names in gone.items() if names}


def test_python_arguments_keep_their_order(current):
    for group, names in RELEASED.items():
        if group.startswith("python"):
            assert [name for name in current[group] if name in names.split()] == names.split()
