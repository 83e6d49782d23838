"""Inputs that look sound alone, and that other inputs contradict."""

from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

from pipeline.common.fallbacks import graded
from pipeline.common.market_time import day_start
from pipeline.common.plausibility.fuels import implausible_quotes
from pipeline.common.plausibility.prices import contradicted_prices, contradicts_forecast
from pipeline.known.gate import Known
from pipeline.known.inputs import read_inputs
from pipeline.store.inputs.batches import add_batch
from pipeline.store.inputs.snapshot import Snapshot
from pipeline.workflows.blame import batches_to_blame
from tests.support.commands import LEARNT_DAY, query
from tests.support.days import DAY, FLOW_BASED_DAY, MARKET, at, cleaned, inputs, known_from, outage

HOURS = np.arange(24)
USUAL = 80 + 40 * np.exp(-((HOURS - 18.5) ** 2) / 8)
# As on a dark, calm evening: six times the usual peak, with shoulders.
SPIKE = USUAL + 650 * np.exp(-((HOURS - 18) ** 2) / 4)
TWO_HOURS = np.where(np.isin(HOURS, [18, 19]), 4, 1) * USUAL


@pytest.mark.parametrize(
    ("last_day", "zones", "hours"),
    [(SPIKE, 3, 0), (0 * USUAL - HOURS % 3, 3, 0), (TWO_HOURS, 1, 2), (TWO_HOURS, 3, 2), (-USUAL, 1, 24)]
    + [(factor * USUAL, zones, 24) for factor in (4.3, 0.1) for zones in (1, 3)],
)
def test_wrong_prices_are_found_and_a_real_spike_or_flood_is_not(last_day, zones, hours):
    prices = np.tile(USUAL, (3, 15, 1))
    prices[:zones, -1] = last_day
    found = np.any([it for _, it, _ in contradicted_prices(prices, ~np.eye(3, dtype=bool), np.ones(3, bool))], axis=0)
    assert found[0, -1].sum() == hours and found.sum() == zones * hours


@pytest.mark.parametrize(
    ("early", "wrong"),
    [(0.4 * USUAL + 0.6 * SPIKE, False), (0.7 * USUAL, False), (np.nan * USUAL, False)]
    + [(it, True) for it in (3 * USUAL, USUAL / 3, -USUAL, TWO_HOURS)],
)
def test_an_early_auction_is_held_against_our_own_forecast(early, wrong):
    assert contradicts_forecast(early, USUAL, 90, modelled=True) == wrong


@pytest.mark.parametrize(
    ("factor", "days", "power_factor", "wrong"),
    [(2.5, 1, 1, 1), (0.3, 14, 1, 14), (0.3, 1, 0.4, 1), (1.9, 1, 1, 0), (2.5, 1, 2.1, 0), (0.3, 5, 0.5, 0)],
)
def test_a_step_in_gas_is_real_if_power_prices_follow(factor, days, power_factor, wrong):
    dates = pd.date_range("2025-01-01", periods=40)
    quotes, peaks = pd.Series(35.0, dates[:-1]), pd.Series(125.0, dates)
    quotes.iloc[-days:] *= factor
    peaks.iloc[-days:] *= power_factor
    assert implausible_quotes(quotes, peaks).tolist() == [False] * (39 - wrong) + [True] * wrong
    back = pd.concat([quotes, pd.Series(36.0, dates[-1:])])
    assert not wrong or implausible_quotes(back, peaks).sum() == wrong


def test_every_wrong_input_is_named_with_its_batch_and_mended_where_it_can_be(tmp_path):
    day, tables = FLOW_BASED_DAY, inputs(FLOW_BASED_DAY)
    hours = pd.DataFrame({"time": pd.date_range(at(-9, day=day), at(1, day=day), freq="h"), "minutes": 60})
    ntc = hours.assign(from_zone="CH", to_zone="FR", capacity_mw=1200.0)
    known = known_from(tmp_path, tables | {"transfer_capacity": ntc}, day)
    sound, home = read_inputs(known, MARKET), known.snapshot.home
    evening = tables["prices"].query("zone == 'FR'").set_index("time").loc[at(-1, 18, day) : at(-1, 19, day)]
    gas = tables["fuel_prices"].set_index("date").loc[str(day - timedelta(8)) :].filter(like="gas")
    spoilt = {
        "prices": evening.reset_index().eval("price_eur_mwh = 2000.0"),
        "fuel_prices": (2.9 * gas).reset_index(),
        "outages": pd.DataFrame([outage(f"Nowhere {it}", at(-2, day=day), at(2, day=day)) for it in range(9)]),
        "flow_based": tables["flow_based"].eval("ram_mw = ram_mw / 1000"),
        "transfer_capacity": ntc[ntc["time"] >= day_start(day)].assign(capacity_mw=12_000.0),
        "installed_capacity": tables["installed_capacity"]
        .query("zone == 'NL'")
        .eval("capacity_mw = capacity_mw / 1000"),
    }
    numbers = {name: add_batch(home, {name: rows}, "a file").number for name, rows in spoilt.items()}
    found = read_inputs(known := Known(Snapshot(home), day), MARKET)

    named = {it.input: it.detail for it in batches_to_blame(known, found.fallbacks)}
    assert named.keys() == spoilt.keys() and all(f"`hullcast withdraw {numbers[it]}`" in named[it] for it in named)
    assert {it.input for it in found.fallbacks if it.doubt >= 1} == {"fuel_prices", "outages", "flow_based"}
    assert np.nanmax(np.abs(found.prices["FR"] - sound.prices["FR"])) < 40
    assert found.fuels.quotes["gas_eur_mwh"][-1] == pytest.approx(sound.fuels.quotes["gas_eur_mwh"][-1], rel=0.2)
    assert found.domain.empty and np.isnan(found.transfer_capacity_mw["CH", "FR"][-1]).all()
    assert "NL" not in set(found.installed_capacity["zone"])


def test_availability_that_is_a_guess_degrades_a_run_and_never_makes_it_poor(tmp_path):
    tables = {name: rows for name, rows in inputs().items() if name not in ("generation", "outages")}
    fallbacks = cleaned(tmp_path, tables).fallbacks
    assert {it.zone for it in fallbacks if "availability is a guess" in it.detail} == set(MARKET.zones)
    assert graded(fallbacks, True) == "degraded" and sum(it.doubt for it in fallbacks) < 0.01


def test_a_gas_history_shorter_than_that_of_prices_is_named(tmp_path):
    tables = inputs()
    tables["fuel_prices"] = tables["fuel_prices"][tables["fuel_prices"]["date"].dt.date >= DAY - timedelta(5)]
    assert any("no gas price before" in it.detail and it.doubt for it in cleaned(tmp_path, tables).fallbacks)


def test_a_wrong_early_auction_makes_the_run_poor_and_does_not_move_it(learning_home, hullcast):
    rows = Snapshot(learning_home).rows("prices", at(0, day=LEARNT_DAY), at(1, day=LEARNT_DAY)).query("zone == 'BE'")
    early = rows.assign(auction="exaa", price_eur_mwh=4 * rows["price_eur_mwh"]).drop(columns="published_at")
    number = add_batch(learning_home, {"early_prices": early}, "import exaa.csv").number
    status, _, errors = hullcast(learning_home, "forecast", LEARNT_DAY, "--at", "11:30")
    assert status == 1 and "POOR: fallback for early_prices in BE" in errors
    assert f"batch {number} (import exaa.csv), which `hullcast withdraw {number}`" in errors.splitlines()[-1]
    sql = "SELECT avg(price_eur_mwh) FROM price_quantiles WHERE zone = 'BE' AND delivery_day = ?"
    assert query(learning_home, sql, LEARNT_DAY)[0][0] == pytest.approx(rows["price_eur_mwh"].mean(), rel=0.4)
