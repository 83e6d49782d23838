"""What a moment sees. The rules are written out from the contract, in plain loops that share no code with the gate."""

from datetime import time, timedelta

import numpy as np
import pandas as pd
import pytest

from pipeline.common.market_time import BRUSSELS
from pipeline.common.moment import Moment
from pipeline.known.gate import Known
from pipeline.store.home import Home
from pipeline.store.inputs.batches import add_batch
from pipeline.store.inputs.datasets import DATASETS, OUTSIDE_PRICES
from pipeline.store.inputs.snapshot import Snapshot
from tests.support.days import DAY, at, outage

HOURS = pd.date_range(at(-6), at(1), freq="h", inclusive="left")
LABELS = {"zone": "BE", "origin": "tso", "technology": "gas", "from_zone": "BE", "to_zone": "FR"}
LABELS |= {"direction": "import", "auction": "exaa"}
SERIES = [name for name, dataset in DATASETS.items() if dataset.value]
RESULTS = ("prices", "net_position", "core_net_position", "scheduled_exchange")
ACTUALS = ("generation", "load_actual", "physical_flow", "reservoir")
FORECASTS = ("load_forecast", "renewable_forecast")


def version(dataset, value, published_at):
    """A whole table in which every figure is `value`."""
    kind, period = DATASETS[dataset], {"time": HOURS, "minutes": 60, "zone": "BE"}
    if kind.value:
        rows = {"time": HOURS, "minutes": 60, kind.value: value} | {name: LABELS[name] for name in kind.labels}
    else:
        rows = {
            "flow_based": {"time": HOURS, "minutes": 60, "name": "line", "ram_mw": value, "ptdf_BE": 0.1},
            "fuel_prices": {"date": pd.date_range(end=DAY, periods=7), "gas_eur_mwh": value},
            "fuel_forwards": {"first_day": [pd.Timestamp(DAY)], "last_day": pd.Timestamp(DAY), "gas_eur_mwh": value},
            "futures": period | {"product": "day", "price_eur_mwh": value},
            "outside_forecasts": period | {"forecaster": "rival", "price_forecast_eur_mwh": value},
            "installed_capacity": {"zone": ["BE"], "year": 2024, "technology": "gas", "capacity_mw": value},
            "reference_ntc": {"from_country": ["BE"], "to_country": "FR", "capacity_mw": value},
            "units": {"source": ["own"], "zone": "BE", "technology": "gas", "name": "A", "capacity_mw": value},
            "unit_changes": {"zone": ["BE"], "technology": "gas", "name": "A", "first_day": pd.Timestamp(DAY)}
            | {"capacity_mw": value},
            "unit_performance": {"eic": ["A"], "efficiency": value},
            "outages": [outage("A", at(0), at(1), lost_mw=value, revision=int(value))],
        }[dataset]
    return pd.DataFrame(rows).assign(published_at=published_at)


def seen(known, dataset):
    """The figures that the gate releases, oldest first."""
    if DATASETS[dataset].value:
        values = known.series(dataset, 6).to_numpy().ravel()
        return values[np.isfinite(values)].tolist()
    if dataset in OUTSIDE_PRICES:
        return known.outside_prices(dataset).select_dtypes("float").iloc[:, 0].tolist()
    return {
        "flow_based": lambda: known.flow_based_domain()["ram_mw"],
        "fuel_prices": lambda: known.fuel_prices()["gas_eur_mwh"],
        "installed_capacity": lambda: known.installed_capacity()["capacity_mw"],
        "reference_ntc": lambda: known.reference_ntc()["capacity_mw"],
        "units": lambda: known.unit_lists.rows["capacity_mw"],
        "unit_changes": lambda: known.unit_lists.changes["capacity_mw"],
        "unit_performance": lambda: known.unit_performance()["efficiency"],
        "outages": lambda: known.outages()["nominal_mw"],
    }[dataset]().tolist()


def replay(home, clock=time(11), lead_days=1, live=False):
    return Known(Snapshot(home), DAY, Moment(Moment.before(DAY, clock, lead_days).as_of, live))


@pytest.mark.parametrize("dataset", DATASETS)
def test_a_moment_sees_the_latest_publication_before_it_whatever_is_stored_later(tmp_path, dataset):
    random, home = np.random.default_rng(list(dataset.encode())), Home.open(tmp_path)
    instants = [at(-4) + timedelta(minutes=int(it)) for it in np.sort(random.choice(4 * 1440, 9, replace=False))]
    moments = [*(Moment(it.to_pydatetime()) for it in instants[1::2]), Moment(instants[4].to_pydatetime())]
    published = dict(enumerate(instants[::2], start=1))
    stored = []
    for number in random.permutation(list(published)).tolist():
        add_batch(home, {dataset: version(dataset, float(number), published[number])}, "test")
        stored.append(number)
        if len(stored) % 2:
            moment = moments[random.integers(len(moments))]
            expected = sorted(it for it in stored if published[it] <= moment.as_of)[-1:]
            assert set(seen(Known(Snapshot(home), DAY, moment), dataset)) == set(expected)
    if dataset in (*FORECASTS, "prices", "fuel_prices"):
        before = Known(Snapshot(home), DAY, moments[0]).fingerprint(["NL"])
        add_batch(home, {dataset: version(dataset, 9.0, at(0))}, "revision")
        assert Known(Snapshot(home), DAY, moments[0]).fingerprint(["NL"]) == before


@pytest.mark.parametrize("dataset", [name for name in DATASETS if name not in ("outages", *OUTSIDE_PRICES)])
def test_an_undated_correction_reaches_a_live_run_but_no_replay(tmp_path, dataset):
    home = Home.open(tmp_path)
    add_batch(home, {dataset: version(dataset, 1.0, at(-2))}, "on the day")
    add_batch(home, {dataset: version(dataset, 2.0, None).drop(columns="published_at")}, "later")
    assert set(seen(replay(home, time(11, 30)), dataset)) == {1}
    assert seen(replay(home, time(11, 30), live=True), dataset)[0] == 2


@pytest.mark.parametrize("dataset", [*SERIES, "flow_based"])
def test_the_default_rule_counts_from_the_moments_date(tmp_path, dataset):
    home = Home.open(tmp_path)
    add_batch(home, {dataset: version(dataset, 1.0, None).drop(columns="published_at")}, "history")
    for clock, lead_days in ((time(8), 1), (time(10, 29), 1), (time(10, 30), 1), (time(11, 15), 1), (time(11), 3)):
        last = -lead_days + (0 if dataset in RESULTS else -1 if dataset in ACTUALS else 1)
        last -= clock < {"flow_based": time(10, 30), "early_prices": time(11, 15)}.get(dataset, time(0))
        last = 0 if dataset in FORECASTS else last
        days = (last == 0) if dataset == "flow_based" else last + 7
        assert len(seen(replay(home, clock, lead_days), dataset)) == 24 * days, (clock, lead_days)


def test_undated_fuel_prices_are_those_of_the_day_before_the_moment(tmp_path):
    home = Home.open(tmp_path)
    add_batch(home, {"fuel_prices": version("fuel_prices", 1.0, None).drop(columns="published_at")}, "history")
    assert [replay(home, lead_days=lead).fuel_prices().index[-1].date() for lead in (1, 3)] == [
        DAY - timedelta(2),
        DAY - timedelta(4),
    ]


def test_a_replay_keeps_the_mornings_weather_forecast_when_the_tsos_arrives_undated(tmp_path):
    home, solar = Home.open(tmp_path), version("renewable_forecast", 1.0, at(-1, hours=7)).assign(technology="solar")
    add_batch(home, {"renewable_forecast": solar.assign(origin="weather")}, "morning")
    before = replay(home).series("renewable_forecast", 0)
    add_batch(home, {"renewable_forecast": solar.drop(columns="published_at")}, "catching up")
    pd.testing.assert_frame_equal(replay(home).series("renewable_forecast", 0), before)
    assert ("BE", "solar", "tso") in replay(home).series("renewable_forecast", 1)


def test_each_day_takes_the_plant_list_of_its_own_year(tmp_path):
    home = Home.open(tmp_path)
    for year in (2026, 2023):
        add_batch(home, {"units": version("units", float(year), None).assign(source="entsoe", year=year)}, "list")
    days = [DAY.replace(year=year) for year in (2022, 2023, 2025, 2026, 2027)]
    found = [Known(Snapshot(home), day).unit_lists.rows["capacity_mw"].tolist() for day in days]
    assert found == [[2023], [2023], [2023], [2026], [2026]]


def test_an_outage_under_way_counts_though_only_a_later_revision_is_held(tmp_path):
    home, later = Home.open(tmp_path), {"revision": 7, "published_at": at(20)}
    filings = [outage("for weeks", at(-30), at(19), **later), outage("still to come", at(0), at(19), **later)]
    add_batch(home, {"outages": pd.DataFrame(filings)}, "history")
    assert replay(home).outages()["outage_id"].tolist() == ["for weeks"]


def test_a_moment_keeps_its_clock_across_a_clock_change():
    sunday = Moment.before(DAY + timedelta(6), time(8))
    assert [
        f"{it.as_of.astimezone(BRUSSELS):%d %H:%M %Z}"
        for it in (sunday, Moment.before(DAY + timedelta(4), sunday.clock))
    ] == [
        "31 08:00 CEST",
        "29 08:00 CET",
    ]
