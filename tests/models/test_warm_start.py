import pickle
from dataclasses import replace

import numpy as np
import pytest

import models
from models.units.oracle import DynamicOracle
from models.units.refit import refit
from models.units.table import unit_table
from tests.models import referee
from tests.models.random_cases import (
    fleet_case,
    market_case,
    market_document,
    random_prices,
    random_unit,
    with_every_reserve,
)
from tests.models.textbook import single_zone, unit


def change_at_random(document, rng):
    """Change about half of: demand, costs, capacities, rules, limits, the set of units and their order."""
    units, pick = document["thermal_generators"], lambda: rng.random() < 0.5
    if pick():
        document["demand"] = {
            zone: [mw * rng.uniform(0.8, 1.2) for mw in row] for zone, row in document["demand"].items()
        }
    for name, fields in list(units.items()):
        if rng.random() < 0.3:
            factor, points = rng.uniform(0.5, 2), fields["piecewise_production"]
            units[name] = fields | {"piecewise_production": [at | {"cost": at["cost"] * factor} for at in points]}
        elif rng.random() < 0.3:
            tighter = {"ramp_up_limit": 3, "ramp_down_limit": 4, "time_up_minimum": 5, "ramp_shutdown_limit": 20}
            units[name] = fields | {key: value for key, value in tighter.items() if pick()}
        elif rng.random() < 0.3:  # another unit under the same name
            units[name] = random_unit(rng, str(rng.choice(["A", "B", "C"])))
        elif rng.random() < 0.2:
            del units[name]
    if pick():
        document["thermal_generators"] = dict(reversed(units.items())) | {"new": random_unit(rng)}
    if pick():
        rows = document["flow_based"]["constraints"][::-1]
        document["flow_based"]["constraints"] = [row | {"ram": row["ram"] * rng.uniform(0.3, 2)} for row in rows[2:]]
    if pick():
        document["storage_units"]["lake"] |= {"turbine_maximum": 5, "level_maximum": 25}
        del document["links"]["AD"]
    if rng.random() < 0.2:
        document["demand"]["E"] = [5] * document["time_periods"]
    return with_every_reserve(document, 1) if rng.random() < 0.3 else document


@pytest.mark.parametrize("seed", range(24))
def test_a_warm_solve_of_a_changed_case_reaches_the_cold_optimum(seed):
    rng, document = np.random.default_rng(seed), market_document(seed, periods=8, units=12)
    before = models.price(models.parse_case(document), rule="dispatch" if seed % 4 == 0 else "chp")
    case = models.parse_case(change_at_random(document, rng))
    warm, cold = models.price(case, start=before), models.price(case)
    assert warm.status == "optimal"
    assert warm.dual_value == pytest.approx(cold.dual_value, rel=2e-7)
    assert warm.upper_bound >= cold.dual_value - 1e-6
    assert referee.net_supply_mw(case, warm.dispatch) == pytest.approx(case.demand_mw, abs=1e-6)
    if seed < 3:
        assert warm.dual_value == pytest.approx(referee.dual_value(case, warm), rel=1e-7)


@pytest.mark.parametrize("kinds", [1, 3])
@pytest.mark.parametrize("seed", range(4))
def test_a_refitted_schedule_is_feasible_at_its_new_cost(seed, kinds):
    rng, table = np.random.default_rng(seed), unit_table(fleet_case(seed, 60, 9, kinds))
    answer = DynamicOracle(table)(*random_prices(rng, 9, kinds))
    own, feasible = refit(table, answer.unit, answer.on, answer.output_mw, kinds)
    assert feasible.all()
    assert own.output_mw == pytest.approx(answer.output_mw)

    rows = rng.integers(len(table.units), size=(2, 400))  # each schedule goes to another unit
    found, feasible = refit(table, rows[0], answer.on[rows[1]], answer.output_mw[rows[1]], kinds)
    assert 50 < feasible.sum() < 350
    for row in np.flatnonzero(feasible):
        fields = table.units[found.unit[row]]
        cost = referee.schedule_cost(fields, found.on[row], found.output_mw[row], *found.reserve_mw[:, row])
        if fields.initial:
            assert cost == pytest.approx(found.cost[row].sum()), fields
        else:  # another choice of initial state may be cheaper
            assert cost <= found.cost[row].sum() + 1e-6, fields


def test_a_schedule_that_has_become_dearer_proves_no_false_bound():
    cheap = models.price(single_zone([50, 80], unit(10, 100, 20, start=500)))
    warm = models.price(single_zone([50, 80], unit(10, 100, 60, start=500)), start=cheap)
    assert warm.upper_bound == pytest.approx(130 * 60 + 0.8 * 500)


def test_a_stored_start_gives_the_same_solve_as_the_result_itself():
    case = market_case(2, periods=12, units=15)
    before, colder = models.price(case), replace(case, demand_mw=1.05 * case.demand_mw)
    starts = before, models.WarmStart.from_bytes(before.warm_start.to_bytes()), pickle.loads(pickle.dumps(before))
    first, *others = (models.price(colder, start=start) for start in starts)
    for other in others:
        assert np.array_equal(other.prices, first.prices)
        assert np.array_equal(other.dispatch.thermal_mw, first.dispatch.thermal_mw)


def test_an_unchanged_case_keeps_its_prices_and_needs_few_oracle_calls():
    case = market_case(3, periods=24, units=30)
    cold = models.price(case)
    warm = models.price(case, start=cold)
    assert warm.prices == pytest.approx(cold.prices, abs=1e-4)
    assert warm.iterations < warm.oracle_calls < cold.oracle_calls / 3


def test_a_start_with_other_periods_is_only_slower():
    case = market_case(1)
    warm = models.price(case, start=models.price(market_case(1, periods=9)))
    assert np.array_equal(warm.prices, models.price(case).prices)


@pytest.mark.parametrize("method", ["box-step", "proximal-level", "column-generation", "kelley", "column-and-row"])
def test_other_methods_take_a_warm_start(method):
    case = market_case(4, periods=4)
    colder = replace(case, demand_mw=1.1 * case.demand_mw)
    warm = models.price(colder, method=method, start=models.price(case))
    assert warm.dual_value == pytest.approx(models.price(colder).dual_value, rel=2e-7)


def test_a_warm_solve_that_runs_out_of_time_returns_a_true_value_and_bound():
    case = market_case(2)
    colder = replace(case, demand_mw=1.1 * case.demand_mw)
    warm = models.price(colder, start=models.price(case), time_limit=1e-9)
    assert warm.status == "time_limit"
    assert warm.dual_value == pytest.approx(referee.dual_value(colder, warm), rel=1e-7)
    assert warm.upper_bound >= models.price(colder).dual_value


def test_damaged_bytes_are_refused():
    data = models.price(market_case(0)).warm_start.to_bytes()
    for damaged in (b"", b"{}", data[:-40], data[:100] + bytes(20) + data[120:]):
        with pytest.raises(models.OptionError, match="damaged"):
            models.WarmStart.from_bytes(damaged)
