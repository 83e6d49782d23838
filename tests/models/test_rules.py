from dataclasses import replace

import numpy as np
import pytest

import models
from models.formulation.relaxation import solve_relaxation
from models.units.convexified import convexified
from tests.models import referee
from tests.models.random_cases import market_case
from tests.models.textbook import EXAMPLES, single_zone, unit


@pytest.mark.parametrize(("rule", "expected"), [("chp", 22.5), ("dispatch", 20), ("relaxed", 22.5), ("ip", 10)])
def test_each_rule_on_the_three_unit_example(rule, expected):
    pricing = models.price(EXAMPLES["three_units"].case, rule=rule)
    assert (pricing.status, pricing.rule) == ("optimal", rule)
    assert pricing.prices == pytest.approx(expected)


def test_dispatch_drops_no_load_and_must_run_but_keeps_ramps():
    assert models.price(single_zone([5], unit(10, 50, 20, 900, must_run=1)), rule="dispatch").prices == pytest.approx(
        20
    )
    slow = single_zone([50, 80], unit(0, 100, 10, initial=50, ramp_up_limit=10), unit(0, 100, 70))
    assert models.price(slow, rule="dispatch").prices[0] == pytest.approx([-50, 70])


@pytest.mark.parametrize("seed", range(4))
def test_dispatch_prices_are_optimal_duals_of_the_pyomo_dispatch(seed):
    case = market_case(seed)
    convex, pricing = convexified(case), models.price(case, rule="dispatch")
    assert referee.dual_value(convex, pricing) == pytest.approx(solve_relaxation(convex, np.inf).program.objective)
    assert pricing.dual_value == pytest.approx(referee.dual_value(case, pricing))


@pytest.mark.parametrize("name", EXAMPLES)
def test_textbook_commitment_cost_and_uplift(name):
    example = EXAMPLES[name]
    commitment = models.commit(example.case)
    assert (commitment.status, commitment.cost) == ("optimal", pytest.approx(example.commitment_cost))
    settlement = models.settle(example.case, models.price(example.case), commitment)
    assert settlement.total_uplift == pytest.approx(example.commitment_cost - example.dual_value)


def test_accounts_and_network_shortfall_of_the_two_zone_example():
    case = EXAMPLES["two_zones"].case
    settlement = models.settle(case, models.price(case), models.commit(case))
    assert [account.lost_opportunity for account in settlement.accounts] == pytest.approx([0, 0])
    assert (settlement.congestion_rent, settlement.network_shortfall) == pytest.approx((0, 400))


def test_a_unit_run_at_a_loss_is_made_whole():
    case = EXAMPLES["three_units"].case
    peaker = models.settle(case, models.price(case, rule="ip"), models.commit(case)).accounts[1]
    assert (peaker.profit, peaker.make_whole, peaker.lost_opportunity) == pytest.approx((-300, 300, 300))


@pytest.mark.parametrize("seed", range(5))
def test_uplift_is_cost_less_dual_value_and_least_under_convex_hull_prices(seed):
    case = market_case(seed, periods=4, units=6)
    commitment = models.commit(case, gap=0)
    schedule = commitment.schedule
    assert commitment.gap <= 1e-9
    assert referee.net_supply_mw(case, schedule) == pytest.approx(case.demand_mw, abs=1e-6)
    rows = zip(
        case.thermal_units, schedule.commitment > 0.5, schedule.thermal_mw, schedule.thermal_reserve_mw, strict=True
    )
    assert [referee.schedule_cost(*row) for row in rows] == pytest.approx(schedule.thermal_cost, abs=1e-4)

    pricings = [models.price(case, rule=rule, commitment=commitment) for rule in ("chp", "dispatch", "relaxed", "ip")]
    arbitrary = replace(pricings[0], prices=pricings[0].prices * 0 + 55, reserve_prices=9.0 * (case.reserve_mw > 0))
    pricings.append(replace(arbitrary, dual_value=referee.dual_value(case, arbitrary)))
    uplifts = [models.settle(case, pricing, commitment).total_uplift for pricing in pricings]
    assert uplifts == pytest.approx([commitment.cost - pricing.dual_value for pricing in pricings], abs=1e-4)
    assert uplifts[0] <= min(uplifts) + 1e-7 * commitment.cost


@pytest.mark.parametrize("rule", ["relaxed", "ip", "primal-dual"])
def test_a_rule_with_nothing_to_show_at_its_time_limit_says_so(rule):
    with pytest.raises(models.SolverError, match="time limit"):
        models.price(market_case(0), rule=rule, time_limit=1e-9)
