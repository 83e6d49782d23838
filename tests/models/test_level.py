import itertools
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

import models
from models.market import merit_order
from models.market.balance import Balance
from models.market.dual import DualFunction
from models.market.market import Market
from models.methods import box_step, warm_up
from models.programs.simplex import LinearProgram
from tests.models import referee
from tests.models.random_cases import market_case
from tests.models.textbook import single_zone, unit


@pytest.mark.parametrize("seed", range(12))
def test_the_value_is_the_lagrangian_and_the_optimum_of_the_explicit_hull(seed):
    case = market_case(seed)
    pricing = models.price(case)
    assert pricing.status == "optimal"
    assert pricing.gap <= 1e-7
    assert pricing.dual_value == pytest.approx(referee.dual_value(case, pricing), rel=1e-7)
    assert pricing.dual_value == pytest.approx(models.price(case, method="extended").upper_bound, rel=1e-7)


@pytest.mark.parametrize("rule", ["chp", "dispatch"])
@pytest.mark.parametrize("seed", range(3))
def test_the_dispatch_balances_and_agrees_with_the_prices(seed, rule):
    case = market_case(seed, periods=10, units=15)
    pricing = models.price(case, rule=rule, gap=1e-10)
    dispatch, region = pricing.dispatch, case.flow_based
    assert referee.net_supply_mw(case, dispatch) == pytest.approx(case.demand_mw, abs=1e-6)
    for index, zone in enumerate(case.zones):
        held_mw = dispatch.thermal_reserve_mw[[unit.zone == zone for unit in case.thermal_units]].sum(axis=0)
        assert held_mw + dispatch.reserve_shortage_mw[index] == pytest.approx(case.reserve_mw[index], abs=1e-6)
    assert pricing.prices[dispatch.shortage_mw > 1e-6] == pytest.approx(case.price_cap)

    spare_mw = region.ram_mw - (region.ptdf * dispatch.region_export_mw.T[region.periods]).sum(axis=1)
    assert spare_mw.min() > -1e-6
    assert dispatch.constraint_shadow_price.max() > 0
    assert dispatch.constraint_shadow_price * spare_mw == pytest.approx(0, abs=1e-3)
    congestion = np.zeros((case.periods, len(region.zones)))
    np.add.at(congestion, region.periods, dispatch.constraint_shadow_price[:, None] * region.ptdf)
    assert np.ptp(pricing.prices[:3].T + congestion, axis=1) == pytest.approx(0, abs=1e-5)
    spare_mw = np.array([link.capacity_mw for link in case.links]) - dispatch.link_flow_mw
    assert dispatch.link_shadow_price * spare_mw == pytest.approx(0, abs=1e-3)


@pytest.mark.parametrize("share", [0.2, 0.7])
def test_each_step_reaches_a_level_between_the_bounds(share):
    pricing = models.price(market_case(3, periods=24, units=30), step=share)
    steps = [entry for entry in pricing.trace if entry.level is not None]
    assert pricing.status == "optimal"
    assert len(steps) > 2
    for entry in steps:
        assert entry.dual_value <= entry.level <= entry.model_value <= entry.upper_bound * (1 + 1e-12)
    shares = [(entry.level - entry.dual_value) / (entry.upper_bound - entry.dual_value or 1.0) for entry in steps]
    assert max(shares) == pytest.approx(share)


def test_the_level_moves_prices_further_than_the_box_alone_would(monkeypatch):
    # Without a warm-up the box starts at the merit order's 20, and the start cost makes the price 260.
    monkeypatch.setattr(warm_up, "_STAGES", 0)
    case = single_zone([50], unit(0, 100, 20, start=24_000))
    level, box = (models.price(case, method=method, max_iterations=1) for method in ("level", "box-step"))
    [step] = (entry for entry in level.trace if entry.level is not None)
    assert box.dual_value < step.level <= step.model_value
    assert box.prices.item() == pytest.approx(20.2)
    assert all(entry.level is None for entry in box.trace)


def test_prices_are_the_same_on_any_number_of_threads_and_inside_threads():
    case = market_case(0, periods=36, units=180)
    with ThreadPoolExecutor(3) as pool:
        first, *others = pool.map(lambda threads: models.price(case, threads=threads), [1, 2, 3])
    for other in others:
        assert np.array_equal(other.prices, first.prices)
        assert np.array_equal(other.reserve_prices, first.reserve_prices)


def test_a_start_cost_that_any_hour_could_carry_is_spread_over_all():
    pricing = models.price(single_zone([50] * 24, unit(0, 100, 20, start=24_000)))
    assert pricing.prices.sum() == pytest.approx(24 * 20 + 240)
    assert pricing.prices.max() < 45  # 260 in one hour would be as optimal


def test_demand_that_exactly_exhausts_supply_does_not_pay_the_cap():
    assert models.price(single_zone([100, 0], unit(0, 100, 20))).prices.tolist() == [[20, 0]]


def test_shortage_and_surplus_set_the_price_limits():
    pricing = models.price(single_zone([150, 5], unit(10, 100, 20, initial=None, must_run=1), reserves=[95, 0]))
    assert pricing.prices.tolist() == [[1000, -1000]]
    assert pricing.reserve_prices[0] == pytest.approx([1000, 0], abs=1e-6)


@pytest.mark.parametrize("method", models.METHODS)
def test_a_case_with_no_units_at_all(method):
    assert models.price(single_zone([7]), method=method, max_iterations=100).dual_value == pytest.approx(7000)


def test_a_region_without_constraints_has_one_price():
    units = unit(0, 50, 10, zone="A"), unit(0, 50, 30, zone="B")
    case = single_zone({"A": [10], "B": [60]}, *units, flow_based={"zones": ["A", "B"], "constraints": []})
    assert models.price(case).prices == pytest.approx(30)


def test_a_price_box_that_no_flows_can_explain_is_widened():
    region = {"zones": ["A", "B"], "constraints": []}
    market = Market(single_zone({"A": [10], "B": [-4]}, flow_based=region))
    apart = np.array([10.0, 50.0])
    balance = Balance(market, LinearProgram(), apart)
    balance.confine(apart - 1, apart + 1)
    balance.solve(np.inf)
    assert balance.prices[0] == pytest.approx(balance.prices[1])


def test_a_warm_start_needs_only_prices_and_reaches_the_same_optimum():
    case = market_case(1, periods=12)
    start = replace(models.price(case), dispatch=None, dual_value=0.0, upper_bound=None, trace=())
    changed = replace(case, demand_mw=case.demand_mw + 1)
    warm = models.price(changed, start=start)
    assert warm.status == "optimal"
    assert warm.dual_value == pytest.approx(models.price(changed).dual_value, rel=1e-7)
    assert warm.trace[0].dual_value > models.price(changed).trace[0].dual_value
    with pytest.raises(models.OptionError, match="other zones or periods"):
        models.price(market_case(1), start=start)


@pytest.mark.parametrize("readings", [0.5, 4, 10, 20, 40, 100])
def test_a_time_limit_returns_a_true_value_and_bound(readings, monkeypatch):
    case = market_case(2, periods=8)
    optimum = models.price(case).dual_value
    with monkeypatch.context() as patch:  # a clock that moves on each reading stops every run at the same place
        patch.setattr(time, "perf_counter", map(float, itertools.count()).__next__)
        pricing = models.price(case, time_limit=readings)
    assert pricing.status == ("optimal" if pricing.gap <= 1e-7 else "time_limit")
    assert readings > 4 or pricing.status == "time_limit"
    assert pricing.dual_value == pytest.approx(referee.dual_value(case, pricing), rel=1e-7)
    assert pricing.upper_bound >= optimum - 1e-6


@pytest.mark.parametrize("seed", [0, 3, 6])
def test_a_unit_that_is_partly_on_all_day_does_not_stall_the_search(seed):
    load_mw = np.random.default_rng(seed).uniform(5, 30, 70).round(1)
    peaker = {"power_output_minimum": 0, "power_output_maximum": 500, "marginal_cost": 90}
    case = single_zone([0, *load_mw, 0], unit(10, 200, 50, start=30_000), renewable_generators={"peaker": peaker})
    pricing = models.price(case, max_iterations=80)
    assert pricing.status == "optimal"
    # Each MW started costs 150, and the peaker serves what is above at 40 more.
    extra_cost = min(150 * started_mw + 40 * (load_mw - started_mw).clip(min=0).sum() for started_mw in load_mw)
    assert pricing.dual_value == pytest.approx(50 * load_mw.sum() + extra_cost, rel=1e-7)


@pytest.mark.parametrize("seed", range(6))
def test_building_the_master_anew_keeps_the_optimum_and_a_balanced_dispatch(seed, monkeypatch):
    case = market_case(seed, periods=12, units=15)
    optimum = models.price(case).dual_value
    monkeypatch.setattr(box_step, "_PATIENCE", 1)
    pricing = models.price(case)
    assert pricing.status == "optimal"
    assert pricing.dual_value == pytest.approx(optimum, rel=2e-7)
    assert referee.net_supply_mw(case, pricing.dispatch) == pytest.approx(case.demand_mw, abs=1e-6)


def test_three_days_with_reserve_converge():
    assert models.price(market_case(3, periods=72, units=30)).status == "optimal"


def test_importing_the_package_loads_no_solver():
    check = (
        "import sys, models; print([m for m in ('numba', 'highspy', 'pyomo', 'scipy', 'pandas') if m in sys.modules])"
    )
    assert subprocess.run([sys.executable, "-c", check], capture_output=True, text=True).stdout == "[]\n"


@pytest.mark.parametrize("seed", range(4))
def test_the_merit_order_is_as_cheap_after_a_rough_solve_as_without(seed, monkeypatch):
    dual = DualFunction.of(market_case(seed, periods=12))
    at_once = merit_order.merit_order(dual, np.inf)
    monkeypatch.setattr(merit_order, "_ROUGH_FROM", 0)
    monkeypatch.setattr(merit_order, "_ROUGH_ROUNDS", 1 + seed)  # so that the first box misses
    assert merit_order.merit_order(dual, np.inf).value == pytest.approx(at_once.value, rel=1e-9)


def test_equally_cheap_schedules_are_chosen_alike_from_any_start():
    store = dict.fromkeys(("turbine_maximum", "pump_maximum", "level_maximum"), 30)
    store |= {"initial_level": 0, "final_level": 20, "pump_efficiency": 0.9, "turbine_efficiency": 1}
    hydro = {"hydro": {"power_output_minimum": 0, "power_output_maximum": 100, "marginal_cost": 20}}
    case = single_zone([50] * 6, renewable_generators=hydro, storage_units={"lake": store, "pond": store})
    others = (replace(case, demand_mw=np.roll([90, 90, 90, 10, 50, 50], shift)) for shift in range(3))
    cold, *warm = (models.price(case, start=start) for start in (None, *map(models.price, others)))
    for pricing in warm:
        assert pricing.dispatch.pump_mw == pytest.approx(cold.dispatch.pump_mw, abs=1e-3)
