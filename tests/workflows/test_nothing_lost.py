import json
import os
import shutil
import signal
from types import SimpleNamespace

import pytest

from pipeline.publish.database import publish
from pipeline.store.home import FORMAT_VERSION, Home
from pipeline.store.results import stored_runs
from tests.support.commands import (
    MONDAY,
    SATURDAY,
    SUNDAY,
    add_setting,
    everything,
    finish,
    hullcast,
    prices,
    query,
    revise,
    set_clock,
    start,
    wait_until,
)

KILL_AT = """
import os, pathlib, {module}
real = {function}
def last(*args, **kwargs):
    if {condition}:
        os.kill(os.getpid(), 9)
    return real(*args, **kwargs)
{function} = last
"""
MOMENTS = {
    "writing the solution": ("pandas", "pandas.DataFrame.to_parquet", "args[1].name == 'schedule.parquet'"),
    "between solution and run": ("os", "pathlib.Path.replace", "args[1].name.startswith('run-')"),
    "filling the database": ("pipeline.publish.results as results", "results.insert", "args[1] == 'generation'"),
    "before the database's rename": ("os", "pathlib.Path.replace", "args[1].suffix == '.duckdb'"),
}


@pytest.fixture(scope="module")
def store_lacking_sunday(forecast_store, tmp_path_factory):
    home = Home.open(shutil.copytree(forecast_store.root, tmp_path_factory.mktemp("lacking") / "home"))
    shutil.rmtree(home.runs / str(SUNDAY))
    publish(home)
    return home


@pytest.fixture
def lacking_sunday(store_lacking_sunday, tmp_path):
    return Home.open(shutil.copytree(store_lacking_sunday.root, tmp_path / "home"))


def test_a_killed_run_leaves_the_database_whole_and_a_rerun_finishes(lacking_sunday, forecast_store):
    """Each attempt starts from what the last one left, and gets a step further."""
    home, published = lacking_sunday, lacking_sunday.database.read_bytes()
    for moment, place in MOMENTS.items():
        trap = KILL_AT.format(**dict(zip(("module", "function", "condition"), place, strict=True)))
        assert finish(start(home, "backfill", SUNDAY, SUNDAY, before=trap))[0] == -signal.SIGKILL, moment
        assert home.database.read_bytes() == published, moment

    for leftover in home.runs.glob(".staging-*"):
        os.utime(leftover, (0, 0))
    assert hullcast(home, "backfill", SUNDAY, SUNDAY) == 0
    assert prices(home) == prices(forecast_store)
    assert not [path for path in home.root.rglob(".*") if path.is_dir()]


def test_a_full_disk_is_reported_and_a_rerun_finishes(lacking_sunday, forecast_store):
    home, published = lacking_sunday, lacking_sunday.database.read_bytes()
    # A limit on file size makes writes fail as a full disk does: first the run's, and then the database's.
    for room_bytes in (3_000, 1_000_000):
        limit = f"import resource; resource.setrlimit(resource.RLIMIT_FSIZE, ({room_bytes}, {room_bytes}))"
        status, errors = finish(start(home, "forecast", SUNDAY, before=limit))
        assert status == 1 and "File too large" in errors and "Traceback" not in errors
        assert str(home.root) in errors
        assert home.database.read_bytes() == published
        assert not [path for path in home.root.rglob(".*") if path.is_dir()]
    assert hullcast(home, "forecast", SUNDAY) == 0
    assert prices(home) == prices(forecast_store)


def test_two_runs_of_one_day_at_once_are_both_kept_and_one_is_current(lacking_sunday, forecast_store):
    both = [start(lacking_sunday, "forecast", SUNDAY) for _ in range(2)]
    assert [finish(process)[0] for process in both] == [0, 0]
    runs = query(lacking_sunday, "SELECT is_current FROM runs WHERE delivery_day = ? ORDER BY issued_at", SUNDAY)
    assert runs == [(False,), (True,)]
    assert prices(lacking_sunday) == prices(forecast_store)


@pytest.mark.parametrize("tags", [("0", "f"), ("f", "0")])
def test_a_run_that_is_issued_first_and_stored_last_is_not_current(lacking_sunday, monkeypatch, tags):
    add_run, unused = stored_runs.add_run, list(tags)

    def overtaken(*arguments):
        monkeypatch.setattr(stored_runs, "add_run", add_run)
        monkeypatch.setattr(stored_runs, "secrets", SimpleNamespace(token_hex=lambda _: unused.pop()))
        assert hullcast(lacking_sunday, "forecast", SUNDAY) == 0
        return add_run(*arguments)

    monkeypatch.setattr(stored_runs, "add_run", overtaken)
    assert hullcast(lacking_sunday, "forecast", SUNDAY) == 0
    runs = query(lacking_sunday, "SELECT is_current FROM runs WHERE delivery_day = ? ORDER BY issued_at", SUNDAY)
    assert runs == [(False,), (True,)]


def test_a_live_forecast_is_published_in_the_middle_of_a_backfill(small_home, monkeypatch):
    backfill = start(small_home, "backfill", SATURDAY, SUNDAY, "--jobs", "1")
    wait_until(lambda: list(small_home.runs.glob("*/solution-*")))
    backfill.send_signal(signal.SIGSTOP)
    try:
        revise(small_home, "load_forecast", SUNDAY, "load_mw", 1.1)
        set_clock(monkeypatch, SUNDAY, "11:00")
        assert hullcast(small_home, "forecast") == 0
        live = query(small_home, "FROM price_forecasts WHERE delivery_day = ? ORDER BY ALL", SUNDAY)
    finally:
        backfill.send_signal(signal.SIGCONT)
    assert finish(backfill)[0] == 0
    assert query(small_home, "FROM price_forecasts WHERE delivery_day = ? ORDER BY ALL", SUNDAY) == live
    assert query(small_home, "SELECT kind FROM runs WHERE is_current ORDER BY delivery_day") == [
        ("backfill",),
        ("live",),
    ]


def test_a_damaged_input_is_named_and_its_remedy_works(forecast_home, capsys):
    revise(forecast_home, "load_forecast", SUNDAY, "load_mw", 1.1)
    published, damaged = forecast_home.database.read_bytes(), forecast_home.inputs / "00000002/load_forecast.parquet"
    damaged.write_bytes(damaged.read_bytes()[:-100])
    assert hullcast(forecast_home, "forecast", SUNDAY) == 2
    assert f"{damaged}: this stored input is damaged" in capsys.readouterr().err
    assert forecast_home.database.read_bytes() == published
    for path in damaged.parent.iterdir():
        path.unlink()
    assert hullcast(forecast_home, "forecast", SUNDAY) == 0


@pytest.mark.parametrize("file", ["solution-*/zones.parquet", "run-*/record.json"])
def test_a_damaged_result_is_named_and_its_remedy_works(forecast_home, forecast_store, caplog, file):
    [damaged] = forecast_home.runs.glob(f"{SUNDAY}/{file}")
    damaged.write_bytes(b"\0" * 50 + damaged.read_bytes()[50:])
    assert hullcast(forecast_home, "rebuild") == 0
    assert f"{damaged}: this stored result is damaged" in caplog.text
    assert query(forecast_home, "SELECT count(DISTINCT delivery_day) FROM net_positions") == [(6,)]
    shutil.rmtree(damaged.parents[1])
    assert hullcast(forecast_home, "backfill", SUNDAY, SUNDAY) == 0
    assert prices(forecast_home) == prices(forecast_store)


def test_a_deleted_database_is_rebuilt_as_it_was(forecast_home):
    revise(forecast_home, "prices", SATURDAY, "price_eur_mwh", 1.3)
    add_setting(forecast_home, "operations.unit_detail_days = 2")
    hullcast(forecast_home, "forecast", SUNDAY)
    before = everything(forecast_home)
    forecast_home.database.unlink()
    assert hullcast(forecast_home, "rebuild") == 0
    assert everything(forecast_home) == before


def test_a_damaged_database_is_replaced_by_the_next_run(forecast_home, forecast_store):
    forecast_home.database.write_bytes(forecast_home.database.read_bytes()[:20_000])
    assert hullcast(forecast_home, "forecast", MONDAY) == 0
    assert prices(forecast_home) == prices(forecast_store)


def test_a_store_of_a_newer_format_is_refused_untouched(forecast_home, capsys):
    (forecast_home.root / "format.json").write_text(json.dumps({"format": FORMAT_VERSION + 1}))
    files = sorted(forecast_home.root.rglob("*"))
    assert hullcast(forecast_home, "forecast", SUNDAY) == 2
    assert "upgrade hullcast" in capsys.readouterr().err
    assert sorted(forecast_home.root.rglob("*")) == files
