import numpy as np
import pandas as pd
import pytest

from pipeline.desk.what_if.change import parse_change
from pipeline.desk.what_if.input_changes import with_changed_series
from tests.support.days import MARKET, at, cleaned, inputs, noted

DUTCH_WIND, BELGIAN_WIND = (f"zone == '{zone}' and technology != 'solar'" for zone in ("NL", "BE"))


def by_hour(rows, query, column):
    return rows.query(query).groupby("time")[column].sum()


def on_the_day(series):
    return series[at(0) : at(0, 23)].to_numpy()


def scaled(rows, query, column, factor):
    return rows.assign(**{column: rows[column].mask(rows.eval(query), rows[column] * factor)})


def with_low_load(zone="NL"):
    """Its forecast lacks a sixth at night, and a third at noon."""
    tables = inputs()
    rows = tables["load_forecast"]
    share = 0.75 + 0.08 * np.cos(rows["time"].dt.hour * np.pi / 12)
    return tables | {"load_forecast": scaled(rows, f"zone == '{zone}'", "load_mw", share)}


def with_hidden_wind():
    """The Dutch outturn is four fifths of their forecast, and a half of Belgium's on top."""
    tables = inputs()
    dutch, belgian = (by_hour(tables["renewable_forecast"], it, "power_mw") for it in (DUTCH_WIND, BELGIAN_WIND))
    outturn = (0.8 * dutch + 0.5 * belgian).reset_index().assign(zone="NL", technology="wind_total", minutes=60)
    others = tables["generation"].query("not (zone == 'NL' and technology.str.startswith('wind'))")
    return tables | {"generation": pd.concat([others, outturn])}, on_the_day(0.8 * dutch + 0.5 * belgian)


def test_a_load_forecast_that_misses_by_habit_is_mended_to_the_outturn_and_the_run_says_so(tmp_path):
    tables = with_low_load()
    found = cleaned(tmp_path, tables)
    truth_mw = on_the_day(by_hour(tables["load_actual"], "zone == 'NL'", "load_mw"))
    assert found.forecasts.mw["load", "NL"][-1] == pytest.approx(truth_mw, rel=0.06)
    assert "mended by +" in noted(found, "load_forecast", "NL")


def test_wind_is_mended_from_another_zones_and_a_scenario_there_moves_it_as_a_rerun_does(tmp_path):
    tables, truth_mw = with_hidden_wind()
    found = cleaned(tmp_path / "base", tables)
    assert found.forecasts.mw["wind", "NL"][-1] == pytest.approx(truth_mw, abs=0.05 * truth_mw.mean())

    rows = tables["renewable_forecast"]
    calmer = scaled(rows, BELGIAN_WIND, "power_mw", np.where(rows["time"] >= at(0), 0.7, 1))
    rerun_mw = cleaned(tmp_path / "rerun", tables | {"renewable_forecast": calmer}).forecasts.mw["wind", "NL"][-1]
    asked_mw = with_changed_series(found, parse_change("BE.wind=-30%")).forecasts.mw["wind", "NL"][-1]
    assert asked_mw == pytest.approx(rerun_mw, abs=1) and rerun_mw.mean() < 0.97 * truth_mw.mean()


@pytest.mark.parametrize(("zone", "tables"), [("NL", inputs), ("BE", lambda: with_low_load("BE"))])
def test_a_sound_forecast_stays_and_so_does_a_zone_that_does_not_ask(tmp_path, zone, tables):
    found = cleaned(tmp_path, held := tables())
    published_mw = on_the_day(by_hour(held["load_forecast"], f"zone == '{zone}'", "load_mw"))
    assert found.forecasts.mw["load", zone][-1] == pytest.approx(published_mw)
    assert MARKET.zones[zone].mend_forecasts == (zone == "NL") and not noted(found, "load_forecast", zone)


def test_a_users_own_forecast_is_not_changed_but_the_past_that_it_is_set_against_is(tmp_path):
    tables = with_low_load()
    actual = tables["load_actual"].query("zone == 'NL'")
    own = actual[actual["time"] >= at(0)].assign(origin="own")
    tables["load_forecast"] = pd.concat([tables["load_forecast"].assign(origin="tso"), own])
    load_mw, truth_mw = cleaned(tmp_path, tables).forecasts.mw["load", "NL"], actual.set_index("time")["load_mw"]
    assert load_mw[-1] == pytest.approx(on_the_day(truth_mw))
    assert load_mw[-2].mean() == pytest.approx(truth_mw[at(-1) : at(-1, 23)].mean(), rel=0.04)


@pytest.mark.parametrize("factor", [np.nan, 0.25, 1000])
def test_without_a_believable_outturn_the_forecast_is_used_as_published(tmp_path, factor):
    tables = with_low_load()
    tables["load_actual"] = scaled(tables["load_actual"], "zone == 'NL'", "load_mw", factor).dropna()
    found = cleaned(tmp_path, tables)
    published_mw = on_the_day(by_hour(tables["load_forecast"], "zone == 'NL'", "load_mw"))
    assert found.forecasts.mw["load", "NL"][-1] == pytest.approx(published_mw)
    assert "used it as published" in noted(found, "load_forecast", "NL")
