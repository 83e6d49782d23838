"""Running the command, and a home with one day whose names are awkward."""

import json
import shutil

import pandas as pd
import pytest

from pipeline.cli import main
from pipeline.store.home import Home
from pipeline.store.inputs import add_batch
from tests.desk.days import AWKWARD_NAMES, FLOW_BASED_DAY, SHORT_DAY


@pytest.fixture
def hullcast(capsys):
    """Returns the exit status, the output (parsed, for --json) and the errors."""

    def run(home, *words):
        capsys.readouterr()
        status = main([*map(str, words), "--home", str(home.root)])
        printed = capsys.readouterr()
        return status, json.loads(printed.out) if "--json" in words and printed.out else printed.out, printed.err

    return run


@pytest.fixture(scope="session")
def desk_store(small_store, tmp_path_factory):
    """BE and NL forecast on a flow-based day and a 23-hour ATC day, with Belgium's gas units named awkwardly."""
    home = Home.open(shutil.copytree(small_store.root, tmp_path_factory.mktemp("desk") / "home"))
    units = pd.DataFrame({"name": AWKWARD_NAMES, "efficiency": [0.58, 0.53, 0.47, 0.4]})
    add_batch(home, {"units": units.assign(source="own", zone="BE", technology="gas", capacity_mw=1200.0)}, "<b>list")
    for day in (FLOW_BASED_DAY, SHORT_DAY):
        assert main(["forecast", str(day), "--home", str(home.root)]) == 0
    return home
