"""A store written by any release must open in this one. Never regenerate a store to make these pass."""

import json
import shutil
from pathlib import Path

import pytest

import models
from pipeline.store.home import FORMAT_VERSION, Home
from pipeline.store.inputs.batches import list_batches
from pipeline.store.results.stored_runs import all_runs
from tests.support.commands import THURSDAY, TUESDAY, WEDNESDAY, hullcast, query

# For each format: rows, and the sum of their prices or power.
CONTENTS = {
    "observed_prices": [(2880, 233431), (2880, 233431), (2880, 233431)],
    "observed_generation": [(10944, 11502722), (10944, 11502722), (10944, 11502722)],
    "price_forecasts": [(288, 27146), (288, 26339), (456, 40801)],
    "forecast_history": [(432, 40300), (432, 39256), (672, 59469)],
    "generation": [(912, 809843), (912, 778742), (1152, 760019)],
    "unit_generation": [(10368, 931850), (10176, 870001), (8232, 860700)],
    "net_positions": [(288, 26506), (288, 25944), (336, 29434)],
}


@pytest.fixture(params=range(1, FORMAT_VERSION + 1), ids="format {}".format)
def released(request, tmp_path):
    shutil.unpack_archive(
        Path(__file__).with_name("stores") / f"format-{request.param}.tar.xz", tmp_path, filter="data"
    )
    return Home.open(tmp_path)


def stamp(home):
    return json.loads((home.root / "format.json").read_text())["format"]


def test_every_file_is_read_and_published(released):
    version = stamp(released)
    assert all(len(batch.read(dataset)) for batch in list_batches(released) for dataset in batch.spans)
    for day, runs in all_runs(released).items():
        for run in runs:
            assert run.history()[day] == run.solution
            assert models.parse_case(run.solution.case_document()).periods == 26
            assert list(run.solution.market_settings()["zones"]) == ["BE", "NL"]
            assert len(run.solution.table("features")) == (48 if version < 3 else 120)

    assert hullcast(released, "rebuild") == 0
    assert query(released, "SELECT delivery_day, kind, is_current, network FROM runs ORDER BY issued_at") == [
        (TUESDAY, "backfill", True, "atc" if version < 3 else "learnt"),
        (WEDNESDAY, "live", True, "flow_based"),
        (WEDNESDAY, "backfill", False, "flow_based"),
    ]
    for view, expected in CONTENTS.items():
        column = "power_mw" if "generation" in view else "price_eur_mwh"
        assert query(released, f"SELECT count(*), round(sum({column})) FROM {view}") == [expected[version - 1]]
    assert query(released, "SELECT strftime(as_of, '%d %H:%M'), lead_days FROM runs ORDER BY issued_at") == [
        ("25 11:00", 1),
        *[("26 11:00", 1)] * 2,
    ]
    assert stamp(released) == version
    if version >= 3:
        assert query(released, "SELECT variant, count(*) FROM variant_forecasts GROUP BY 1") == [("mine", 120)]
        assert query(released, "SELECT reason, product FROM adjustments, futures") == [("cold", "day")]
        [run] = all_runs(released.in_variant("mine"))[WEDNESDAY]
        assert run.history()[TUESDAY] == all_runs(released)[TUESDAY][0].solution


older_formats = pytest.mark.parametrize("released", range(1, FORMAT_VERSION), indirect=True)


@older_formats
def test_forecasting_goes_on(released):
    assert hullcast(released, "forecast", THURSDAY) == 0
    assert query(released, "SELECT count(*) FROM runs") == [(4,)] and stamp(released) == FORMAT_VERSION


@older_formats
def test_its_runs_can_be_explained_and_repriced(released):
    assert hullcast(released, "explain", WEDNESDAY, "BE", "18:00") == 0
    assert hullcast(released, "scenario", WEDNESDAY, "-c", "gas=+20%") == 0
