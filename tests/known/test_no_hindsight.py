"""The limits here are written out from the contract, not read from the code under test."""

from datetime import time, timedelta

import numpy as np
import pandas as pd
import pytest

import models
from pipeline.common.moment import Moment
from pipeline.known.gate import Known
from pipeline.workflows.basis import Basis
from pipeline.workflows.stages import day_case
from tests.support.days import DAY, MARKET, at, inputs, known_from, outage

# Dataset, its values, and the first day it may not know, counted from the delivery day.
FIRST_UNKNOWN = [
    ("load_forecast", "load_mw", 1),
    ("renewable_forecast", "power_mw", 1),
    ("flow_based", "ram_mw", 1),
    ("transfer_capacity", "capacity_mw", 1),
    ("prices", "price_eur_mwh", 0),
    ("net_position", "export_mw", 0),
    ("core_net_position", "export_mw", 0),
    ("generation", "power_mw", -1),
    ("load_actual", "load_mw", -1),
    ("physical_flow", "flow_mw", -1),
]
CUT_OFF = at(-1, hours=11)
MINUTE = pd.Timedelta(minutes=1)


def every_input():
    tables = inputs()
    border = tables["prices"].query("zone == 'FR'")[["time", "minutes"]].assign(from_zone="FR", to_zone="CH")
    return tables | {
        "transfer_capacity": border.assign(capacity_mw=2000.0),
        "physical_flow": border.assign(flow_mw=500.0),
        "core_net_position": tables["net_position"].copy(),
        "outages": pd.DataFrame([outage("known", at(-3), at(3), published_at=at(-9))]),
    }


def test_nothing_after_the_cut_off_changes_the_case(tmp_path):
    changed = every_input()
    for dataset, column, first_unknown in FIRST_UNKNOWN:
        later = changed[dataset]["time"] >= at(first_unknown)
        assert later.any(), dataset
        changed[dataset].loc[later, column] += 777
    fuels = changed["fuel_prices"]
    fuels.loc[fuels["date"] > pd.Timestamp(DAY) - pd.Timedelta(days=2), fuels.columns != "date"] *= 3
    capacity = changed["installed_capacity"]
    changed["installed_capacity"] = pd.concat([capacity, capacity.assign(year=2025, capacity_mw=1.0)])
    unforeseen = [
        outage("announced late", at(0), at(1), published_at=CUT_OFF + MINUTE),
        outage("tripped later", CUT_OFF + MINUTE, at(1), kind="forced"),
        outage("known", at(-3), at(3), revision=2, cancelled=True, published_at=CUT_OFF + MINUTE),
    ]
    changed["outages"] = pd.DataFrame(changed["outages"].to_dict("records") + unforeseen)

    before, after = known_from(tmp_path / "a", every_input()), known_from(tmp_path / "b", changed)
    assert after.fingerprint(["NL"]) == before.fingerprint(["NL"])
    first, second = (day_case(Basis.latest(known.snapshot.home, MARKET), DAY) for known in (before, after))
    assert models.case_document(second.case) == models.case_document(first.case)
    np.testing.assert_equal(second.statistical_eur_mwh, first.statistical_eur_mwh)


@pytest.mark.parametrize(
    ("dataset", "column", "first_unknown"), [row for row in FIRST_UNKNOWN if row[0] != "flow_based"]
)
def test_the_last_hour_before_each_limit_is_known(tmp_path, dataset, column, first_unknown):
    known = known_from(tmp_path, {dataset: every_input()[dataset]})
    assert known.series(dataset, 5).last_valid_index() == at(first_unknown, hours=-1)


def test_outages_known_by_the_cut_off_count_in_their_latest_revision(tmp_path):
    filings = [
        outage("announced", at(0), at(1), published_at=CUT_OFF),
        outage("planned", at(0), at(1)),
        outage("tripped", CUT_OFF, at(1), kind="forced"),
        outage("withdrawn", at(0), at(1), published_at=at(-5)),
        outage("withdrawn", at(0), at(1), revision=2, cancelled=True, published_at=at(-4)),
    ]
    known = known_from(tmp_path, {"outages": pd.DataFrame(filings)})
    assert set(known.outages()["outage_id"]) == {"announced", "planned", "tripped"}


@pytest.mark.parametrize("lead_days", [1, 7])
@pytest.mark.parametrize("days", range(7))
def test_no_fit_stands_later_than_its_forecast(tmp_path, days, lead_days):
    day = DAY + timedelta(days)
    known = Known(known_from(tmp_path, {}).snapshot, day, Moment.before(day, time(0), lead_days))
    for other in (known.for_week(), known.for_tomorrow()):
        assert other.moment.as_of <= known.moment.as_of and other.day <= day
