from itertools import combinations, product

import numpy as np
import pytest

from models.formulation.milp_oracle import MilpOracle
from models.units.detours import Reference
from models.units.oracle import DynamicOracle
from models.units.table import unit_table
from tests.models.random_cases import fleet_case, random_prices
from tests.models.referee import schedule_cost
from tests.models.textbook import single_zone, unit


@pytest.mark.parametrize(
    ("seed", "periods", "kinds"),
    [*((seed, periods, 1) for seed, periods in enumerate([1, 2, 3, 5, 8, 12, 18])), (7, 1, 3), (8, 4, 3), (9, 10, 3)],
)
def test_the_dynamic_program_earns_what_the_milp_does(seed, periods, kinds):
    case = fleet_case(seed, units=30, periods=periods, kinds=kinds)
    table, rng = unit_table(case), np.random.default_rng(seed)
    dynamic, milp = DynamicOracle(table), MilpOracle(case, table)
    for _ in range(4):  # later calls prune with the schedule of the call before
        prices = random_prices(rng, periods, kinds)
        found, expected = dynamic(*prices), milp(*prices)
        assert found.profit == pytest.approx(expected.profit, abs=1e-3)
        for answer, (row, kind) in product((found, expected), enumerate(table.units)):
            cost = schedule_cost(kind, answer.on[row], answer.output_mw[row], *answer.reserve_mw[:, row])
            assert cost == pytest.approx(answer.cost[row].sum(), abs=1e-3), kind


@pytest.mark.parametrize("kinds", [1, 3])
@pytest.mark.parametrize("seed", range(4))
def test_detours_that_do_not_overlap_combine_into_a_feasible_schedule(seed, kinds):
    periods = 14
    table, rng = unit_table(fleet_case(seed, 40, periods, kinds)), np.random.default_rng(seed)
    oracle = DynamicOracle(table)
    own = oracle(*random_prices(rng, periods, kinds))
    reference = Reference(table, own)
    by_unit = [[] for _ in table.units]
    for _ in range(5):
        found = reference.detours(oracle(*random_prices(rng, periods, kinds)))
        for index, first in enumerate(found.first):
            by_unit[first // periods].append((first % periods, found.changes[:, found.cells[0] == index]))
    checked = 0
    for row, detours in enumerate(by_unit):
        for (first, early), (later, late) in combinations(sorted(detours, key=lambda detour: detour[0])[::2], 2):
            if first + early.shape[1] <= later:
                spliced = own.quantities()[:, row]
                spliced[:, first : first + early.shape[1]] += early
                spliced[:, later : later + late.shape[1]] += late
                cost = schedule_cost(table.units[row], spliced[0] > 0.5, *spliced[1:-1])
                assert cost == pytest.approx(spliced[-1].sum(), abs=1e-6), table.units[row]
                checked += 1
    assert checked > 50


def best(fields, prices, *reserve_prices):
    table = unit_table(single_zone([0] * len(prices), fields))
    reserve = np.array(reserve_prices or [[0] * len(prices)], float)
    return DynamicOracle(table)(np.array([prices], float), reserve[:, None])


def test_a_start_ramps_from_the_minimum_and_a_stop_down_to_it():
    found = best(unit(10, 50, 1, ramp_up_limit=15, ramp_down_limit=5), [100, 100, 100, -10_000])
    assert found.output_mw[0].tolist() == [25, 20, 15, 0]


def test_a_unit_without_an_initial_state_owes_no_start_cost_or_minimum_time():
    fields = unit(10, 10, 1, start=500, initial=None, time_up_minimum=5, time_down_minimum=5)
    assert best(fields, [11, -1000, -1000]).profit == [100]
    assert best(fields, [-1000, 101, 1]).profit == [500]


def test_reserve_counts_against_the_ramp_and_the_shutdown_limit():
    fields = unit(10, 50, 1, ramp_up_limit=15, ramp_shutdown_limit=12)
    assert best(fields, [0, 0, -10_000], [50, 50, 0]).reserve_mw[0, 0].tolist() == [15, 2, 0]


def test_functions_with_many_pieces_outgrow_the_first_work_array():
    curve = [{"mw": mw, "cost": mw**2 / 10} for mw in range(10, 160)]
    fields = unit(10, 159, 0, ramp_up_limit=3.7, ramp_down_limit=2.9, time_up_minimum=20, piecewise_production=curve)
    case = single_zone([0] * 40, fields | {"ramp_startup_limit": 159})
    table, prices = unit_table(case), (np.linspace(-5, 30, 40)[None], np.ones((1, 1, 40)))
    assert DynamicOracle(table)(*prices).profit == pytest.approx(MilpOracle(case, table)(*prices).profit)
