"""The second stage, on runs made up from the generated auction with errors of a known kind."""

from datetime import date, time, timedelta

import numpy as np
import pandas as pd
import pytest

from pipeline.common.market_time import day_start
from pipeline.common.moment import Moment
from pipeline.correction.bands import QUANTILES, bands, chance_below, outcomes
from pipeline.correction.features import PRICES
from pipeline.demo.generated_inputs import generate_inputs
from pipeline.known.gate import Known
from tests.support.days import MARKET, known_from
from tests.support.made_up_runs import NOISE_EUR_MWH, corrected, made_up_runs

THURSDAY = date(2024, 6, 13)


def with_auction(table, tables):
    return table.merge(tables["prices"].rename(columns={"price_eur_mwh": "auction"}), on=["time", "minutes", "zone"])


@pytest.fixture(scope="module")
def summer():
    return generate_inputs(THURSDAY - timedelta(70), THURSDAY + timedelta(3))


def test_with_too_few_earlier_days_final_is_chp_and_says_so(tmp_path, summer):
    runs = {day: rows for day, rows in made_up_runs(summer["prices"]).items() if day > THURSDAY - timedelta(4)}
    result = corrected(known_from(tmp_path, summer, THURSDAY), runs)
    assert result.table["price_eur_mwh"].tolist() == runs[THURSDAY]["chp_eur_mwh"].tolist()
    assert "3 earlier days" in result.fallbacks[0].detail
    assert (result.table["q10"] < result.table["q90"]).all()


def test_ten_weeks_teach_the_trusted_share_of_a_steady_error(tmp_path, summer):
    """Six tenths of the correction are kept, and 70 days earn three quarters of the full trust."""
    runs = made_up_runs(summer["prices"], bias=12.0)
    result = corrected(known_from(tmp_path, summer, THURSDAY), runs)
    rows = with_auction(result.table, summer)
    assert result.fallbacks == () and len(rows) == 6 * 24
    assert (rows["price_eur_mwh"] - rows["auction"]).mean() == pytest.approx(12 * (1 - 0.6 * 0.75), abs=0.5)


def test_the_bands_are_ordered_and_as_wide_as_the_known_noise(tmp_path, summer):
    table = corrected(known_from(tmp_path, summer, THURSDAY), made_up_runs(summer["prices"])).table
    assert (np.diff(table[list(QUANTILES)], axis=1) >= 0).all()
    assert table["q50"].equals(table["price_eur_mwh"])
    assert (table["q90"] - table["q10"]).median() == pytest.approx(2 * 1.2816 * NOISE_EUR_MWH, rel=0.2)


def test_later_days_change_nothing(tmp_path, summer):
    runs = made_up_runs(summer["prices"], bias=5.0)
    known = known_from(tmp_path / "a", summer, THURSDAY)
    with_later_days = corrected(known, runs).table

    prices = summer["prices"]
    moved = prices.assign(price_eur_mwh=prices["price_eur_mwh"] + 500 * (prices["time"] >= day_start(THURSDAY)))
    no_later_runs = {day: rows for day, rows in runs.items() if day <= THURSDAY}
    alone = corrected(known_from(tmp_path / "b", summer | {"prices": moved}, THURSDAY), no_later_runs)
    pd.testing.assert_frame_equal(alone.table, with_later_days, check_exact=True)


def test_a_pattern_within_the_hour_is_learnt_on_the_day_of_100_quarters(tmp_path):
    day, sawtooth = date(2025, 10, 26), np.array([9.0, 3, -3, -9])
    tables = generate_inputs(day - timedelta(35), day)
    runs = made_up_runs(tables["prices"])
    prices = tables["prices"]
    prices["price_eur_mwh"] += np.where(prices["minutes"] == 15, sawtooth[prices["time"].dt.minute // 15], 0)
    table = corrected(known_from(tmp_path, tables, day), runs).table
    assert (table.groupby("zone").size() == 100).all()
    by_quarter = table.groupby(table["time"].dt.minute)["price_eur_mwh"].mean()
    assert (by_quarter - by_quarter.mean()).tolist() == pytest.approx(sawtooth, abs=1.5)


def test_prices_dip_in_the_quarter_that_has_more_german_wind_and_solar(tmp_path):
    day = date(2025, 10, 22)
    tables = generate_inputs(day - timedelta(21), day)
    prices, runs = tables["prices"], made_up_runs(tables["prices"])
    gusts_mw = pd.Series(np.random.default_rng(0).normal(0, 1000, prices["time"].nunique()), prices["time"].unique())
    gusts_mw -= gusts_mw.groupby(gusts_mw.index.floor("h")).transform("mean")
    prices["price_eur_mwh"] -= 0.005 * prices["time"].map(gusts_mw)
    runs = {it: rows.assign(renewable_mw=9000 + rows["time"].map(gusts_mw)) for it, rows in runs.items()}
    table = corrected(known_from(tmp_path, tables, day), runs).table.query("zone == 'BE'")
    shape = table["price_eur_mwh"] - table.groupby(table["time"].dt.floor("h"))["price_eur_mwh"].transform("mean")
    assert np.polyfit(table["time"].map(gusts_mw), shape, 1)[0] == pytest.approx(-0.005, rel=0.15)


def test_the_chance_of_a_negative_price_agrees_with_the_quantiles():
    errors = np.tile(np.linspace(-55, 55, 200), (4, 1))
    prices = np.array([-80.0, 0.0, 10.0, 200.0])
    likely = outcomes(prices, errors, np.array([100.0]))
    quantiles, chance = bands(prices, likely), chance_below(likely, 0 * prices)
    assert chance.tolist()[::3] == [1, 0] and chance[1] == 0.5
    assert quantiles["q25"][2] < 0 < quantiles["q50"][2] and 0.25 < chance[2] < 0.5


def test_runs_that_knew_more_stop_counting_once_there_are_enough_like_ones(tmp_path, summer):
    sharp, rough = made_up_runs(summer["prices"], noise=1.0), made_up_runs(summer["prices"], noise=10.0)
    unlike = [day for day in sharp if day < THURSDAY - timedelta(22)]
    table = corrected(known_from(tmp_path, summer, THURSDAY), rough | {day: sharp[day] for day in unlike}, unlike).table
    assert (table["q90"] - table["q10"]).median() == pytest.approx(2 * 1.2816 * 10, rel=0.25)


def test_the_two_hours_that_autumn_calls_0200_get_their_own_final(tmp_path):
    day = date(2024, 10, 27)
    tables = generate_inputs(day - timedelta(16), day)
    runs = made_up_runs(tables["prices"])
    today = runs[day]
    first, second = (today["time"] == pd.Timestamp(f"2024-10-27 0{hour}:00Z") for hour in (0, 1))
    today.loc[second, "chp_eur_mwh"] = today.loc[first, "chp_eur_mwh"].to_numpy() - 12
    price = corrected(known_from(tmp_path, tables, day), runs).table["price_eur_mwh"]
    assert price[first].to_numpy() - price[second].to_numpy() == pytest.approx(12, abs=0.02)


def test_a_price_at_the_spike_level_is_a_spike_half_of_the_time(tmp_path, summer):
    runs = {day: rows for day, rows in made_up_runs(summer["prices"]).items() if day >= THURSDAY}
    past = summer["prices"].query("zone == 'BE'").set_index("time")["price_eur_mwh"]
    usual = past[day_start(THURSDAY - timedelta(28)) : day_start(THURSDAY) - timedelta(hours=1)].mean()
    belgian = runs[THURSDAY].index[runs[THURSDAY]["zone"] == "BE"][:3]
    runs[THURSDAY].loc[belgian, "chp_eur_mwh"] = usual + max(usual, 50) + np.array([-100, 0, 100])
    table = corrected(known_from(tmp_path, summer, THURSDAY), runs).table
    assert table.loc[belgian, "spike_probability"].tolist() == pytest.approx([0, 0.5, 1], abs=0.02)


@pytest.mark.parametrize(("zone", "auction"), [("DE_LU", "exaa"), ("GB", "n2ex")])
def test_an_early_auction_moves_final_once_it_is_out(tmp_path, summer, zone, auction):
    """Each day every zone and the early auction share a surprise that no input and no run knows."""
    runs, prices = made_up_runs(summer["prices"], noise=1.0, zones=[*MARKET.zones, "GB"]), summer["prices"]
    day = (prices["time"] - prices["time"].min()).dt.days
    surprise = np.random.default_rng(3).normal(0, 8, day.max() + 1)[day]
    today = prices["time"].between(day_start(THURSDAY), day_start(THURSDAY + timedelta(1)), "left")
    prices = prices.assign(price_eur_mwh=prices["price_eur_mwh"] + np.where(today, 20, surprise))
    early = prices[prices["zone"] == zone].assign(auction=auction)
    tables = summer | {"prices": prices.query("zone != 'GB'"), "early_prices": early}
    at_11 = known_from(tmp_path, tables, THURSDAY)
    at_1130 = Known(at_11.snapshot, THURSDAY, Moment.before(THURSDAY, time(11, 30)))
    before, after = (with_auction(corrected(known, runs).table, tables) for known in (at_11, at_1130))
    missed = [(rows["auction"] - rows["price_eur_mwh"]).mean() for rows in (before, after)]
    assert missed[0] > 12 and abs(missed[1]) < 0.6 * missed[0]
    assert (after["q90"] - after["q10"]).mean() < (before["q90"] - before["q10"]).mean()
    assert at_11.fingerprint(["NL"]) == at_1130.fingerprint(["NL"])
    if zone == "GB":
        british = corrected(at_1130, runs).table.query("zone == 'GB'").merge(early, on="time")
        assert british["price_eur_mwh_x"].tolist() == pytest.approx(british["price_eur_mwh_y"].tolist(), abs=0.011)


def test_the_blend_leans_on_the_forecast_that_has_been_right_in_each_zone(tmp_path, summer):
    runs, random = made_up_runs(summer["prices"], noise=0.5), np.random.default_rng(2)
    for rows in runs.values():
        rows["chp_eur_mwh"] += random.normal(0, 20, len(rows)) * (rows["zone"] == "BE")
        rows[list(PRICES[1:])] += (random.normal(0, 20, len(rows)) * (rows["zone"] == "FR")).to_numpy()[:, None]
    rows = with_auction(corrected(known_from(tmp_path, summer, THURSDAY), runs).table, summer)
    # Fixed halves would miss both zones by 8.
    assert (rows["price_eur_mwh"] - rows["auction"]).abs().groupby(rows["zone"]).mean().max() < 3


def test_bands_lean_upward_when_prices_are_high_and_only_then(tmp_path, summer):
    runs, prices = made_up_runs(summer["prices"], noise=2.0), summer["prices"]
    high = prices["price_eur_mwh"].quantile(0.8)
    jumps = np.random.default_rng(4).exponential(60, len(prices)) * (
        np.random.default_rng(5).random(len(prices)) < 0.35
    )
    prices = prices.assign(price_eur_mwh=prices["price_eur_mwh"] + jumps * (prices["price_eur_mwh"] > high))
    table = corrected(known_from(tmp_path, summer | {"prices": prices}, THURSDAY), runs).table
    lean = (table["q95"] - table["q50"]) / (table["q50"] - table["q05"])
    assert lean[table["q50"] > high].median() > 2 * lean[table["q50"] < 0.7 * high].median() > 0


def test_each_zone_keeps_within_its_own_price_limits(tmp_path):
    day = date(2024, 6, 13)
    tables = generate_inputs(day - timedelta(16), day)
    runs = made_up_runs(tables["prices"], zones=["FR", "IT_NORD", *MARKET.zones])
    runs[day][list(PRICES)] = -40.0
    table = corrected(known_from(tmp_path, tables, day), runs).table.groupby("zone")
    assert table["q05"].min()["IT_NORD"] == 0 == table["negative_probability"].max()["IT_NORD"]
    assert table["q50"].max()["FR"] < 0


def test_without_a_past_the_bands_widen_with_the_lead_and_the_run_warns(tmp_path, summer):
    runs, snapshot = {THURSDAY: made_up_runs(summer["prices"])[THURSDAY]}, known_from(tmp_path, summer).snapshot
    near, far = (
        corrected(Known(snapshot, THURSDAY, Moment.before(THURSDAY - timedelta(back))), runs) for back in (0, 3)
    )
    assert (far.table["q90"] - far.table["q10"]).mean() > 1.2 * (near.table["q90"] - near.table["q10"]).mean()
    assert [[it.routine for it in result.fallbacks] for result in (near, far)] == [[False], [False]]


def test_a_tight_evening_on_which_the_forecasts_disagree_gets_a_wide_band_but_not_the_price_cap(tmp_path, summer):
    runs = made_up_runs(summer["prices"])
    for rows in runs.values():
        # The further the members lie apart, the larger the error has been.
        apart = np.random.default_rng(rows["time"].iloc[0].day_of_year).lognormal(1, 1, len(rows))
        rows[list(PRICES)] += (apart * np.resize([1, -1, -1, 1, 1], len(rows)))[:, None]
        rows["net_eur_mwh"] += apart
    evening = runs[THURSDAY]["time"].dt.hour == 18
    runs[THURSDAY].loc[evening, list(PRICES)] = [300, 250, 400, 1500, 350]
    table = corrected(known_from(tmp_path, summer, THURSDAY), runs).table[evening]
    assert (table["q95"] / table["price_eur_mwh"]).between(1.2, 3).all()


def test_only_the_outer_tail_of_a_tight_or_glutted_hour_is_lengthened(tmp_path, summer, monkeypatch):
    runs, known = made_up_runs(summer["prices"]), known_from(tmp_path, summer, THURSDAY)
    tight, glutted, usual = (runs[THURSDAY]["time"].dt.hour == hour for hour in (18, 11, 3))
    for hours, price in ((tight, 300), (glutted, -60), (usual, 60)):
        runs[THURSDAY].loc[hours, list(PRICES)] = price
    table = corrected(known, runs).table
    monkeypatch.setattr("pipeline.correction.bands._TAIL_DOUBT", 0)
    moved = (table[["q05", "q50", "q95"]] - corrected(known, runs).table[["q05", "q50", "q95"]]).apply(np.sign)
    modelled = table["zone"].isin(list(MARKET.zones))
    for hours, signs in ((tight & modelled, [0, 0, 1]), (glutted & modelled, [-1, 0, 0]), (usual | ~modelled, [0] * 3)):
        assert moved[hours].drop_duplicates().to_numpy().tolist() == [signs]
