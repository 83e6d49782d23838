"""Explanations of markets small enough to solve on paper, and of whole generated days."""

from dataclasses import asdict, replace
from datetime import date, timedelta
from functools import cache

import numpy as np
import pandas as pd
import pytest

import hullcast as api
import models
from models import Case, ConvexUnit, FlowBasedRegion, InitialState, Link, StorageUnit, ThermalUnit
from pipeline.common.errors import InputError
from pipeline.common.market_time import day_start
from pipeline.common.text import printable
from pipeline.day.day_model import DayModel
from pipeline.day.result_tables import result_tables
from pipeline.day.solve import DaySolution
from pipeline.demo.generated_inputs import generate_inputs
from pipeline.desk.stored_day import StoredDay, period_at, stored_day
from pipeline.desk.why.explain_report import cents_adding_up
from pipeline.desk.why.explanation import margin_of
from pipeline.desk.why.period import TABLES, Period
from pipeline.desk.why.spread import spread
from pipeline.estimate.plant.offers import Offer
from tests.support.commands import query
from tests.support.desk_days import FLOW_BASED_DAY, SHORT_DAY

# 50 EUR/MWh to run, 400 an hour of no-load and 600 a start: 60 EUR/MWh at full output for one hour.
CCGT = ThermalUnit(
    "ccgt",
    "A",
    40,
    100,
    100,
    100,
    100,
    100,
    1,
    1,
    ((40, 2400), (100, 5400)),
    ((1, 600),),
    initial=InitialState(False, 0, 9),
)


def offer(zone, cost, mw=(1000.0,)):
    return ConvexUnit(f"{zone} at {cost}", zone, 0 * np.array(mw), np.array(mw), np.full(len(mw), float(cost)))


def day_model(demand_mw, day=date(2024, 1, 9), minutes=60, reserve_mw=0.0, **parts):
    demand = np.array(list(demand_mw.values()), dtype=float)
    case = Case(tuple(demand_mw), demand, np.full_like(demand, reserve_mw), price_cap=4000, **parts)
    offers = {unit.name: Offer("gas", "gas", 35.0, 12.0) for unit in case.thermal_units}
    offers |= {unit.name: Offer("neighbour") for unit in case.convex_units}
    times = pd.date_range(day_start(day), periods=case.periods, freq=f"{minutes}min")
    return DayModel(day, minutes, times, slice(0, case.periods), case.zones, "atc", case, offers, (), {})


def solved(demand_mw, index=0, **parts):
    model = day_model(demand_mw, **parts)
    priced = models.price(model.case, gap=1e-10, threads=1)
    return Period.cut(model, result_tables(model, DaySolution(priced, priced)), model.times[index])


def margin(period, zone):
    return {
        (found.name, found.reason): {
            name: round(x, 4) for name, x in asdict(found.parts_eur_mwh).items() if abs(x) > 1e-5
        }
        for found in margin_of(period, zone)
    }


def test_a_part_committed_unit_recovers_its_start_and_no_load():
    period = solved({"A": [70]}, thermal_units=(CCGT,), convex_units=(offer("A", 90),))
    parts = {"fuel": 35, "carbon": 12, "other_costs": 3, "start_and_no_load": 10}
    assert margin(period, "A") == {("ccgt", "part_committed"): parts}


def test_a_unit_that_must_run_anyway_recovers_nothing():
    period = solved({"A": [70]}, thermal_units=(replace(CCGT, must_run=True),), convex_units=(offer("A", 90),))
    assert margin(period, "A") == {("ccgt", "part_loaded"): {"fuel": 35, "carbon": 12, "other_costs": 3}}


@pytest.mark.parametrize(("kind", "bid"), [("reserve_non_spinning_mw", 90), ("reserve_down_mw", 10)])
def test_a_unit_that_holds_another_kind_of_reserve_does_not_count_as_ramping(kind, bid):
    units = {"thermal_units": (replace(CCGT, must_run=True),), "convex_units": (offer("A", bid),)}
    parts = margin(solved({"A": [150]}, **units, **{kind: np.array([[20.0]])}), "A")["ccgt", "holding_reserve"]
    assert parts["opportunity"] == bid - 50


def test_a_unit_that_holds_reserve_gives_up_the_difference_to_the_price():
    units = {"thermal_units": (replace(CCGT, must_run=True),), "convex_units": (offer("A", 90),)}
    assert margin(solved({"A": [150]}, reserve_mw=20, **units), "A") == {
        ("A at 90", "part_accepted"): {"bid": 90},
        ("ccgt", "holding_reserve"): {"fuel": 35, "carbon": 12, "other_costs": 3, "opportunity": 40},
    }


def test_storage_passes_on_the_price_of_another_hour():
    store = StorageUnit("lake", "A", 100, 100, 1000, 0, 0, 0.8, 1.0)
    period = solved({"A": [0, 40]}, 1, convex_units=(offer("A", 20, (500, 0)),), storage_units=(store,))
    assert margin(period, "A") == {("lake", "storing"): {"opportunity": 25}}


def test_a_shortage_is_named():
    assert margin(solved({"A": [1500]}, convex_units=(offer("A", 20),)), "A") == {
        ("A shortage", "price_limit"): {"bid": 4000}
    }


def test_a_neighbour_sets_the_price_until_the_border_is_full():
    def market(capacity_mw):
        links = (Link("in", "B", "A", np.array([capacity_mw])), Link("on", "C", "B", np.array([900.0])))
        return solved({"A": [300], "B": [0], "C": [0]}, convex_units=(offer("A", 90), offer("C", 30)), links=links)

    assert margin(market(500.0), "A") == {("C at 30", "part_accepted"): {"bid": 30}}
    assert spread(market(500.0), "A", "C").limits == ()
    full = market(200.0)
    assert margin(full, "A") == {("A at 90", "part_accepted"): {"bid": 90}}
    for zone, against, sign in (("A", "C", 1), ("C", "A", -1)):
        [limit] = spread(full, zone, against).limits
        assert (limit.name, limit.limit_mw, limit.part_eur_mwh) == ("B > A", 200, pytest.approx(sign * 60))


def test_in_a_triangle_the_zone_without_plant_pays_for_congestion():
    """Two thirds of A's export and a third of B's load line A-C. One more MW in C takes two from B and one off A."""
    ptdf = np.array([[-0.1, 0.2, 0], [2 / 3, 1 / 3, 0]])
    region = FlowBasedRegion(("A", "B", "C"), ("line", "line"), np.zeros(2, np.int64), ptdf, np.array([150.0, 150]))
    period = solved({"A": [0], "B": [0], "C": [300]}, convex_units=(offer("A", 20), offer("B", 50)), flow_based=region)
    assert margin(period, "C") == {("B at 50", "part_accepted"): {"bid": 50, "congestion": 30}}
    found = spread(period, "C", "A")
    [limit] = found.limits
    assert (found.spread_eur_mwh, limit.shadow_price_eur_mw, limit.part_eur_mwh) == pytest.approx((60, 90, 60))


@cache
def closing_prices(day):
    return generate_inputs(day, day)["fuel_prices"].iloc[0]


def check_parts(found, period, zone, document):
    """`unexplained` takes the remainder, so the sum proves nothing. Each other part is checked against the case."""
    parts = found.parts_eur_mwh
    assert abs(parts.unexplained) < 0.02
    assert sum(asdict(parts).values()) == pytest.approx(period.price(zone))
    assert parts.congestion == pytest.approx(period.price(zone) - period.price(found.zone), abs=0.01)
    if unit := document["thermal_generators"].get(found.name):
        low, high = unit["piecewise_production"]
        slope = (high["cost"] - low["cost"]) / (high["mw"] - low["mw"])
        assert parts.fuel + parts.carbon + parts.other_costs == pytest.approx(slope) and parts.bid == 0
        if found.technology == "gas":
            fuels = closing_prices(period.model.day - timedelta(2))
            heat_eur_mwh = fuels["gas_day_ahead_eur_mwh"] / 0.902 + 0.5
            assert parts.carbon / parts.fuel == pytest.approx(0.202 * fuels["co2_eur_t"] / heat_eur_mwh)
    elif unit := document["renewable_generators"].get(found.name):
        bids = np.broadcast_to(unit.get("marginal_cost", 0), document["time_periods"])
        assert parts.bid == pytest.approx(bids[period.index]) and parts.opportunity == 0
    if found.reason == "holding_reserve":
        assert parts.opportunity == pytest.approx(period.zones[found.zone]["reserve_price_eur_mwh"], abs=0.01)


@pytest.mark.parametrize("day", [FLOW_BASED_DAY, SHORT_DAY])
def test_every_price_and_spread_of_a_day_is_accounted_for(desk_store, day):
    stored, kinds, reasons = stored_day(desk_store, day), set(), set()
    document = stored.run.solution.case_document()
    tables = {name: stored.run.solution.table(name) for name in TABLES}
    for time in stored.times[::3]:
        period = Period.cut(stored.model, tables, time)
        for zone in stored.model.zones:
            offers = margin_of(period, zone)
            assert offers
            for found in offers:
                check_parts(found, period, zone, document)
                reasons.add(found.reason)
        for other in stored.model.case.zones:
            between = spread(period, "BE", other)
            kinds |= {limit.kind for limit in between.limits}
            parts = sum(limit.part_eur_mwh for limit in between.limits)
            assert parts == pytest.approx(period.price("BE") - period.price(other), abs=0.01)
    assert ("flow_based" if day == FLOW_BASED_DAY else "border") in kinds and len(reasons) > 1


def test_the_command_explains_the_published_price(desk_store, hullcast):
    status, found, _ = hullcast(desk_store, "explain", SHORT_DAY, "be", "18:40", "--against", "GB", "--json")
    prices = stored_day(desk_store, SHORT_DAY).run.solution.table("prices")
    chp = prices.set_index(["model", "zone", "time"])["price_eur_mwh"]["chp", "BE", "2024-03-31 16:00Z"]
    assert (status, found["time"], found["prices_eur_mwh"]["chp"]) == (0, "2024-03-31T18:00:00+02:00", chp)
    explained = sum(part for name, part in found["parts_eur_mwh"].items() if name != "unexplained")
    assert explained == pytest.approx(chp, abs=0.02) and found["spreads"][0]["against"] == "GB"
    text = hullcast(desk_store, "explain", SHORT_DAY, "BE", "18")[1]
    [row] = [line for line in text.splitlines() if line.startswith(f"  {found['margin'][0]['name']}  ")]
    *parts, total = (float(word) for word in row.split("  ")[2:] if "." in word)
    assert total == round(chp, 2) == pytest.approx(sum(parts)) and "BE minus NL" in text


def test_the_auction_and_the_forecasts_spread_are_those_of_the_database(desk_store):
    sql = "SELECT price_eur_mwh, observed_eur_mwh FROM price_quantiles WHERE time = '2024-03-31 16:00Z' AND zone = ?"
    (final, auction), (other, _) = (query(desk_store, sql, zone)[0] for zone in ("BE", "GB"))
    rows = api.explain(SHORT_DAY, "BE", "18:00", desk_store.root, against="gb").set_index(["kind", "name"])["eur_mwh"]
    found = [rows["price", "final"], rows["price", "auction"], rows["spread", "GB"]]
    assert found == pytest.approx([final, auction, final - other])


def test_a_zone_without_plant_says_what_its_forecast_leans_on(desk_store, hullcast):
    status, found, _ = hullcast(desk_store, "explain", SHORT_DAY, "FR", "18:00", "--json")
    sql = "SELECT price_eur_mwh FROM observed_prices WHERE time = '2024-03-30 17:00Z' AND zone = 'FR'"
    assert status == 0 and [(found["leans_on"]["last_auction_eur_mwh"],)] == query(desk_store, sql)
    assert len(found["leans_on"]["peers"]) == 3 and not found["margin"] and not found["learnt"]
    text = hullcast(desk_store, "explain", SHORT_DAY, "FR", "18:00")[1]
    assert f"{found['leans_on']['members_eur_mwh']['recent']:.2f}" in text and "FR load, MW" in text


@pytest.mark.parametrize(
    "words, message",
    [
        (["2024-03-28", "BE", "18:00"], "run hullcast forecast 2024-03-28"),
        ([SHORT_DAY, "XX", "18:00"], "choose from BE, NL"),
        ([SHORT_DAY, "BE", "02:00"], "did not show 02:00"),
        ([SHORT_DAY, "BE", "24:00"], "not a time of day"),
        ([SHORT_DAY, "BE", "6pm"], "not a time of day"),
        ([SHORT_DAY, "BE", "18:00", "--against", "XX"], "no zone 'XX'"),
    ],
)
def test_a_wrong_call_names_the_cause(desk_store, hullcast, words, message):
    status, _, errors = hullcast(desk_store, "explain", *words)
    assert status == 2 and message in errors


def test_the_hour_that_autumn_repeats_must_be_told_apart():
    stored = StoredDay(None, day_model({"A": [0] * 100}, date(2025, 10, 26), 15))
    with pytest.raises(InputError, match="write 02:15CEST for the first, else 02:15CET"):
        period_at(stored.times, 15, "02:20")
    assert period_at(stored.times, 15, "02:20cest") == pd.Timestamp("2025-10-26 00:15Z")
    assert period_at(stored.times, 15, "2:20 CET") == pd.Timestamp("2025-10-26 01:15Z")


def test_printed_cents_add_up():
    for parts in np.random.default_rng(0).normal(0, 30, (300, 8)) * (np.arange(8) < 6):
        cents = cents_adding_up(parts, parts.sum())
        assert sum(cents) == pytest.approx(round(parts.sum(), 2), abs=1e-9)
        assert abs(cents - parts).max() < 0.01 and cents[6:] == [0, 0]


def test_a_name_cannot_drive_the_terminal():
    assert printable("Süd\x1b[2J\n") == "Süd\ufffd[2J\ufffd"
