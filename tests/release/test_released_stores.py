"""A store written by any release must open in this one. Never regenerate a store to make these pass."""

import shutil
from pathlib import Path

import pytest

import models
from pipeline.store.home import FORMAT_VERSION, Home
from pipeline.store.inputs.batches import list_batches
from pipeline.store.results.stored_runs import all_runs
from tests.support.commands import THURSDAY, TUESDAY, WEDNESDAY, hullcast, query

# Rows, and the sum of their prices or power.
CONTENTS = {
    "observed_prices": (2880, 233431),
    "observed_generation": (10944, 11502722),
    "price_forecasts": (288, 27146),
    "forecast_history": (432, 40300),
    "generation": (912, 809843),
    "unit_generation": (10368, 931850),
    "net_positions": (288, 26506),
}


@pytest.fixture(params=range(1, FORMAT_VERSION + 1), ids="format {}".format)
def released(request, tmp_path):
    shutil.unpack_archive(
        Path(__file__).with_name("stores") / f"format-{request.param}.tar.xz", tmp_path, filter="data"
    )
    return Home.open(tmp_path)


def test_every_file_is_read_and_published(released):
    assert all(len(batch.read(dataset)) for batch in list_batches(released) for dataset in batch.spans)
    for day, runs in all_runs(released).items():
        for run in runs:
            assert run.history()[day] == run.solution
            assert models.parse_case(run.solution.case_document()).periods == 26
            assert list(run.solution.market_settings()["zones"]) == ["BE", "NL"]
            assert len(run.solution.table("features")) == 48

    assert hullcast(released, "rebuild") == 0
    assert query(released, "SELECT delivery_day, kind, is_current, network FROM runs ORDER BY issued_at") == [
        (TUESDAY, "backfill", True, "atc"),
        (WEDNESDAY, "live", True, "flow_based"),
        (WEDNESDAY, "backfill", False, "flow_based"),
    ]
    for view, expected in CONTENTS.items():
        column = "power_mw" if "generation" in view else "price_eur_mwh"
        assert query(released, f"SELECT count(*), round(sum({column})) FROM {view}") == [expected]


def test_forecasting_goes_on(released):
    assert hullcast(released, "forecast", THURSDAY) == 0
    assert query(released, "SELECT count(*) FROM runs") == [(4,)]
