"""Inputs that are there but wrong, and the grade that follows."""

from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

from pipeline.common.fallbacks import Notes, graded
from pipeline.common.market_settings import MarketSettings
from pipeline.common.plausibility.screening import SCREENED, suspect_days
from pipeline.ingest.files.importer import import_paths
from pipeline.known.gate import Known
from pipeline.known.screening import Screening
from pipeline.store.home import Home
from pipeline.store.inputs.datasets import DATASETS
from pipeline.store.inputs.snapshot import Snapshot
from tests.support.days import DAY, MARKET, at, cleaned, inputs, known_from

FAULTS = {
    "zeros": lambda values, before: 0 * values,
    "stuck": lambda values, before: 0 * values + values.mean(),
    "MWh a quarter-hour": lambda values, before: values / 4,
    "kW": lambda values, before: values * 1000,
    "GW": lambda values, before: values / 1000,
    "shifted": lambda values, before: np.roll(values, 2),
    "two hours": lambda values, before: values * np.where(np.arange(len(values)) * 12 // len(values) == 6, 0.3, 1),
    "copied": lambda values, before: before,
}


def spoilt(dataset, where, fault, day=0):
    tables, column = inputs(), DATASETS[dataset].value
    rows = tables[dataset]
    for _, series in rows.query(where).groupby([it for it in DATASETS[dataset].labels if it in rows]):
        today, before = (series[series["time"].between(at(it), at(it + 1), "left")] for it in (day, day - 1))
        rows.loc[today.index, column] = FAULTS[fault](today[column].to_numpy(), before[column].to_numpy())
    return tables


def grade(fallbacks):
    return graded(fallbacks, converged=True)


def warnings(fallbacks):
    return [found for found in fallbacks if not found.routine]


def test_sound_inputs_are_good_and_raise_no_warning(tmp_path):
    model = cleaned(tmp_path, inputs())
    assert model.fallbacks and not warnings(model.fallbacks) and grade(model.fallbacks) == "good"


@pytest.mark.parametrize(
    ("dataset", "where", "fault"),
    [
        *(("load_forecast", "zone == 'DE_LU'", fault) for fault in FAULTS),
        *(("renewable_forecast", "zone == 'DE_LU' and technology == 'solar'", it) for it in ("zeros", "shifted", "kW")),
        *(
            ("renewable_forecast", "zone == 'DE_LU' and technology != 'solar'", fault)
            for fault in ("zeros", "stuck", "GW", "copied")
        ),
    ],
)
def test_a_bad_forecast_counts_as_missing(tmp_path, dataset, where, fault):
    notes, known = Notes(), known_from(tmp_path, {dataset: spoilt(dataset, where, fault)[dataset]})
    grids = Screening(known, MARKET, notes).grids(dataset, 16)
    series = inputs()[dataset].query(where).filter(["zone", "technology"]).drop_duplicates()
    assert {key[:-1] for key, grid in grids.items() if np.isnan(grid[-1]).all()} == set(map(tuple, series.to_numpy()))
    assert {it.zone for it in warnings(notes.fallbacks)} == {"DE_LU"} and grade(notes.fallbacks) != "good"


def test_the_next_source_takes_over_from_a_bad_one(tmp_path):
    tables = spoilt("renewable_forecast", "zone == 'DE_LU' and technology != 'solar'", "zeros")
    ours = inputs()["renewable_forecast"].query("zone == 'DE_LU'").assign(origin="weather")
    tables["renewable_forecast"] = pd.concat([tables["renewable_forecast"].assign(origin="tso"), ours])
    found = cleaned(tmp_path / "bad", tables)
    assert found.forecasts.renewable_origins["DE_LU"] == "weather" and grade(found.fallbacks) == "degraded"
    np.testing.assert_equal(found.forecasts.mw, cleaned(tmp_path / "sound", inputs()).forecasts.mw)


@pytest.mark.parametrize(("zone", "quality"), [("DE_LU", "poor"), ("BE", "degraded"), ("SI", "good")])
def test_the_grade_follows_how_much_power_is_in_doubt(tmp_path, zone, quality):
    assert grade(cleaned(tmp_path, spoilt("load_forecast", f"zone == '{zone}'", "zeros")).fallbacks) == quality


@pytest.mark.parametrize(("days", "quality"), [(7, "good"), (9, "degraded"), (17, "poor")])
def test_the_grade_follows_the_age_of_the_gas_price(tmp_path, days, quality):
    tables = inputs()
    quotes = (
        tables["fuel_prices"].iloc[[0, 0]].assign(date=pd.to_datetime([DAY - timedelta(it) for it in (30, 2 + days)]))
    )
    tables["fuel_prices"] = quotes.assign(gas_day_ahead_eur_mwh=np.nan)
    assert grade(cleaned(tmp_path, tables).fallbacks) == quality


@pytest.mark.parametrize(
    ("dataset", "fault", "day"),
    [("prices", "zeros", -1), ("prices", "copied", -1), ("prices", "GW", -1), ("generation", "MWh a quarter-hour", -2)],
)
def test_a_bad_day_of_results_teaches_nothing(tmp_path, dataset, fault, day):
    found = cleaned(tmp_path, spoilt(dataset, "zone == 'DE_LU'", fault, day))
    series = found.prices["DE_LU"] if dataset == "prices" else found.generation_mw["DE_LU", "gas"]
    assert np.isnan(series[day - 1]).all() and np.isfinite(series[day - 2]).all()
    assert (dataset, "DE_LU") in {(it.input, it.zone) for it in warnings(found.fallbacks)}


@pytest.mark.parametrize("dataset", ["load_forecast", "renewable_forecast", "prices", "generation"])
def test_no_later_day_changes_the_verdict_on_an_earlier_one(tmp_path, dataset):
    random, dates = np.random.default_rng(0), pd.date_range(end=DAY, periods=15)
    grids = Screening(known_from(tmp_path, {dataset: inputs()[dataset]}), MARKET, Notes()).grids(dataset, 14)
    grids = {key: grid * random.choice([0, 0.2, 1000, *[1] * 12], (15, 1)) for key, grid in grids.items()}
    whole = suspect_days(dataset, grids, dates, MARKET.zones, {})
    assert whole
    for days in (7, 10, 13):
        part = suspect_days(dataset, {key: grid[:days] for key, grid in grids.items()}, dates[:days], MARKET.zones, {})
        assert part == [it for it in whole if it.day < dates[days].date()]


def test_a_gas_price_in_the_wrong_unit_is_left_out(tmp_path):
    tables, sound = inputs(), cleaned(tmp_path / "sound", inputs()).fuels.quotes["gas_eur_mwh"][-1]
    quotes = tables["fuel_prices"]
    last = quotes.index[quotes["date"] <= pd.Timestamp(DAY - timedelta(2))][-1]
    quotes.loc[last, quotes.columns.str.startswith("gas")] /= 10
    found = cleaned(tmp_path / "bad", tables)
    assert found.fuels.quotes["gas_eur_mwh"][-1] == pytest.approx(sound, rel=0.2)
    assert "far from the quotes before it" in warnings(found.fallbacks)[0].detail


def test_on_two_real_years_under_one_day_in_a_hundred_raises_an_alarm(shared, tmp_path):
    home, days = Home.open(tmp_path), set()
    import_paths(home, [it for name in SCREENED for it in (shared / "europe").glob(f"{name}.*")])
    for last in pd.date_range("2022-03-01", "2023-12-31", periods=12).date:
        screening = Screening(Known(Snapshot(home), last), MarketSettings(), Notes())
        for name in SCREENED:
            screening.grids(name, 173 if name.endswith(("forecast", "prices")) else 42)
        found = (it for own in screening.suspects.values() for it in own if (last - it.day).days <= 61)
        days |= {it.day for it in found if it.cause != "all zeros"}
    assert len(days) < 0.01 * 730


@pytest.mark.parametrize(("fading_hours", "alarm"), [(0.01, True), (10, False)])
def test_a_calm_in_one_zone_alone_is_a_fault_only_if_it_comes_at_a_stroke(tmp_path, fading_hours, alarm):
    tables = inputs()
    rows = tables["renewable_forecast"]
    hours = (rows["time"] - at(0)) / pd.Timedelta(hours=1)
    windy = 0.55 + 0.3 * np.cos(hours / 30)
    calm = np.interp(hours, [-fading_hours, 0], [1, 0.2])
    for zone, power_mw in (("BE", 3000 * windy), ("FR", 16_000 * windy * calm)):
        rows.loc[(rows["zone"] == zone) & (rows["technology"] == "wind_onshore"), "power_mw"] = power_mw
    assert any("far below" in it.detail for it in cleaned(tmp_path, tables).fallbacks) == alarm
