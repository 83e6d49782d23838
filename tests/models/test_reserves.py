"""Downward and non-spinning reserve. test_oracle.py compares the dynamic program with a MILP for them."""

from dataclasses import replace

import numpy as np
import pytest

import models
from models.market.dual import DualFunction
from models.methods import FIRST_ORDER
from tests.models import referee
from tests.models.random_cases import market_document, with_every_reserve
from tests.models.textbook import single_zone, unit


def supply(marginal_cost):
    return {"other": {"power_output_minimum": 0, "power_output_maximum": 100, "marginal_cost": marginal_cost}}


def random_case(seed, **size):
    return models.parse_case(with_every_reserve(market_document(seed, **size), seed))


def all_prices(pricing):
    kinds = (pricing.prices, pricing.reserve_prices, pricing.reserve_down_prices, pricing.reserve_non_spinning_prices)
    return [kind.item() for kind in kinds]


def held_mw(schedule):
    return schedule.thermal_reserve_mw, schedule.thermal_reserve_down_mw, schedule.thermal_reserve_non_spinning_mw


def assert_requirements_are_met(case, schedule):
    needs = (case.reserve_mw, case.reserve_down_mw, case.reserve_non_spinning_mw)
    lacks = (schedule.reserve_shortage_mw, schedule.reserve_down_shortage_mw, schedule.reserve_non_spinning_shortage_mw)
    in_zone = np.array([[unit.zone == zone for unit in case.thermal_units] for zone in case.zones])
    for need_mw, lack_mw, mw in zip(needs, lacks, held_mw(schedule), strict=True):
        assert (in_zone @ mw + lack_mw >= need_mw - 1e-6).all()


@pytest.mark.parametrize(("ramp_mw", "output_mw"), [(100, 10 + 15), (30, 60 - 30 + 15)])
def test_downward_reserve_keeps_a_unit_above_its_minimum_and_above_what_its_ramp_can_reach(ramp_mw, output_mw):
    gas = unit(10, 100, 20, initial=60, must_run=1, ramp_down_limit=ramp_mw)
    case = single_zone([60], gas, renewable_generators=supply(0), reserves_down=[15])
    pricing = models.price(case)
    assert pricing.dual_value == pytest.approx(20 * output_mw)
    assert all_prices(pricing) == pytest.approx([0, 0, 20, 0])  # each MW held replaces free supply by gas
    assert pricing.dispatch.thermal_reserve_down_mw == pytest.approx(15)
    assert models.commit(case).cost == pytest.approx(20 * output_mw)


@pytest.mark.parametrize("rule", ["chp", "relaxed", "ip", "primal-dual"])
@pytest.mark.parametrize(
    ("peaker", "standby_mw"), [({}, 15), ({"time_down_minimum": 12}, 0), ({"ramp_startup_limit": 49}, 0)]
)
def test_a_unit_that_is_free_to_start_spares_a_running_one_its_non_spinning_reserve(peaker, standby_mw, rule):
    units = unit(0, 100, 10, initial=50), unit(50, 50, 40, non_spinning_maximum=15, **peaker)
    case = single_zone([100], *units, renewable_generators=supply(25), reserves=[10], reserves_non_spinning=[30])
    pricing = models.price(case, rule=rule)
    headroom_mw = 10 + 30 - standby_mw  # the cheap unit gives up 25 - 10 on each of these MW
    assert pricing.dual_value == pytest.approx(1000 + 15 * headroom_mw)
    assert all_prices(pricing) == pytest.approx([25, 15, 0, 15])
    accounts = models.settle(case, pricing, models.commit(case)).accounts
    assert [account.profit for account in accounts] == pytest.approx([1500, 15 * standby_mw, 0], abs=1e-6)


def test_a_unit_that_stops_holds_nothing_until_its_minimum_down_time_is_over():
    peaker = unit(10, 10, 50, initial=10, time_down_minimum=2, non_spinning_maximum=7)
    pricing = models.price(single_zone([0] * 4, peaker, reserves_non_spinning=[5] * 4))
    assert pricing.reserve_non_spinning_prices[0] == pytest.approx([1000, 1000, 0, 0])
    assert pricing.dispatch.reserve_non_spinning_shortage_mw[0] == pytest.approx([5, 5, 0, 0])


@pytest.mark.parametrize("seed", range(4))
def test_the_value_is_the_lagrangian_and_the_optimum_of_the_explicit_hull(seed):
    case = random_case(seed)
    pricing = models.price(case)
    assert pricing.status == "optimal"
    assert pricing.dual_value == pytest.approx(referee.dual_value(case, pricing), rel=1e-7)
    assert pricing.dual_value == pytest.approx(models.price(case, method="extended").upper_bound, rel=1e-7)
    assert_requirements_are_met(case, pricing.dispatch)


@pytest.mark.parametrize("method", models.METHODS)
def test_every_method_prices_every_reserve(method):
    case, first_order = random_case(0, periods=3, units=6), method in FIRST_ORDER
    pricing = models.price(case, method=method, max_iterations=20 if first_order else None)
    assert first_order or pricing.status == "optimal"
    assert pricing.dual_value == pytest.approx(models.price(case).dual_value, rel=2e-2 if first_order else 2e-7)


def test_the_slope_is_a_supergradient_whichever_upward_reserve_pays_more():
    dual, rng = DualFunction.of(random_case(1)), np.random.default_rng(0)
    points = [dual.at(rng.uniform(0, 60, dual.market.size)) for _ in range(4)]
    for point in points:
        slope = dual.slope(point, dual.best_assets(point.prices)[1])
        for row in range(dual.market.energy_rows, dual.market.size):
            for change in (-1e-3, 1e-3):
                moved = dual.at(point.prices + change * (np.arange(len(slope)) == row), point.asset_profit)
                assert moved.value <= point.value + change * slope[row] + 1e-7


@pytest.mark.parametrize("seed", range(2))
def test_a_commitment_keeps_the_rules_and_settles_to_its_cost_less_the_dual_value(seed):
    case = random_case(seed, periods=4, units=6)
    commitment = models.commit(case, gap=0)
    schedule = commitment.schedule
    rows = zip(case.thermal_units, schedule.commitment > 0.5, schedule.thermal_mw, *held_mw(schedule), strict=True)
    assert [referee.schedule_cost(*row) for row in rows] == pytest.approx(schedule.thermal_cost, abs=1e-4)
    assert_requirements_are_met(case, schedule)

    pricings = [models.price(case, rule=rule, commitment=commitment) for rule in ("chp", "dispatch", "relaxed", "ip")]
    pricings.append(replace(pricings[0], reserve_non_spinning_prices=77.0 * (case.reserve_non_spinning_mw > 0)))
    for pricing in pricings:
        uplift = models.settle(case, pricing, commitment).total_uplift
        assert uplift == pytest.approx(commitment.cost - referee.dual_value(case, pricing), abs=1e-3)
