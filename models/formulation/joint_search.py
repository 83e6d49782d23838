"""The MILP of primal-dual pricing: the commitment problem, its relaxation's dual, and cost recovery between them."""

import math
import time
from contextlib import suppress
from typing import Any

import numpy as np
import pyomo.core as pyo

from models.arrays import Ints, dot
from models.case import Floats
from models.formulation.matrix import MatrixModel
from models.formulation.solution import price_rows, read_schedule
from models.formulation.unit import output
from models.market.market import Market
from models.programs.program import Entries, Infeasible, OutOfTime
from models.programs.simplex import LinearProgram
from models.result import Schedule


class JointSearch:
    """Revenue is counted at prices rounded down to the grid, so a unit that covers its costs here truly does.

    Only prices at which the dual's objective is at least `least_objective` are searched.
    """

    def __init__(
        self, market: Market, relaxation: MatrixModel, grid: float, least_objective: float, deadline: float
    ) -> None:
        self._case, self._deadline = market.case, deadline
        low, high = _price_ranges(market, relaxation, least_objective, (time.perf_counter() + deadline) / 2)
        model = relaxation.model
        _add_cost_recovery(model, market, np.maximum(grid * np.floor(low / grid), market.floor), high, grid, deadline)
        self._matrix = matrix = MatrixModel(model)
        duals, objective = _add_dual(matrix.program, relaxation)
        rows = np.arange(market.size)
        same = Entries.of(
            (rows, matrix.columns(model.price.values()), 1.0), (rows, duals[price_rows(relaxation)], -1.0)
        )
        matrix.program.add_rows(np.zeros(market.size), 0.0, same)
        self._duality_gap = np.concatenate([matrix.cost, -objective])
        matrix.program.set_costs(duals, -objective)

    def run(self, to_beat: float, allowed: float) -> tuple[float, tuple[Schedule, float] | None]:
        """A lower bound on the duality gap, and the best schedule found below `to_beat` with its cost."""
        matrix, program = self._matrix, self._matrix.program
        program.add_rows(-np.inf, to_beat, Entries.of((0, np.arange(program.columns), self._duality_gap)))
        program.highs.setOptionValue("mip_abs_gap", allowed)
        try:
            bound = matrix.solve_integer(0.0, self._deadline)
        except Infeasible:
            return to_beat, None
        program.values[matrix.binaries] = program.values[matrix.binaries].round()
        return bound, (read_schedule(self._case, matrix), dot(matrix.cost, program.values[: len(matrix.cost)]))


def _add_dual(program: LinearProgram, primal: MatrixModel) -> tuple[Ints, Floats]:
    """Add a column for each row and finite bound of the primal. Returns them, rows first, with their objective."""
    lower, upper = np.flatnonzero(np.isfinite(primal.lower)), np.flatnonzero(np.isfinite(primal.upper))
    duals = program.add_columns(
        0.0 * primal.side, np.where(primal.sense < 0, 0.0, -np.inf), np.where(primal.sense > 0, 0.0, np.inf)
    )
    at_lower, at_upper = (program.add_columns(np.zeros(len(bounded)), 0.0, np.inf) for bounded in (lower, upper))
    transposed = (primal.entries.column, duals[primal.entries.row], primal.entries.value)
    program.add_rows(primal.cost, primal.cost, Entries.of(transposed, (lower, at_lower, 1.0), (upper, at_upper, -1.0)))
    objective = np.concatenate([primal.side, primal.lower[lower], -primal.upper[upper]])
    return np.concatenate([duals, at_lower, at_upper]), objective


def _price_ranges(market: Market, relaxation: MatrixModel, least_objective: float, deadline: float) -> Floats:
    """The least and the most that each price can be. Narrow ranges need few digits and give the MILP good bounds."""
    ranges = np.array([market.floor, market.cap])
    if math.isfinite(least_objective):
        program = LinearProgram()
        duals, objective = _add_dual(program, relaxation)
        program.add_rows(least_objective, np.inf, Entries.of((0, duals, objective)))
        with suppress(OutOfTime):
            for index, column in enumerate(duals[price_rows(relaxation), None]):
                for side, sign in enumerate((1.0, -1.0)):
                    program.set_costs(column, np.array([sign]))
                    program.solve(deadline)
                    ranges[side, index] = sign * program.objective
                program.set_costs(column, np.zeros(1))
    return ranges


def _add_cost_recovery(model: Any, market: Market, low: Floats, high: Floats, grid: float, deadline: float) -> None:
    """Write each rounded price in binary digits. A digit times a quantity is then linear."""
    case = market.case
    steps = np.ceil(np.maximum(high - low, 0.0) / grid) + 1
    places = [[grid * 2**digit for digit in range(int(count).bit_length())] for count in steps]
    model.price = pyo.Var(range(market.size))
    model.digit = pyo.Var([(row, worth) for row, each in enumerate(places) for worth in each], within=pyo.Binary)
    model.product, model.recovery = pyo.VarList(bounds=(0, None)), pyo.ConstraintList()
    for row, each in enumerate(places):
        model.recovery.add(model.price[row] - sum(worth * model.digit[row, worth] for worth in each) >= low[row])

    def revenue(row: int, mw: Any, most_mw: float) -> Any:
        products = [model.product.add() for _ in places[row]]
        for worth, product in zip(places[row], products, strict=True):
            model.recovery.add(product - mw <= 0)
            model.recovery.add(product - most_mw * model.digit[row, worth] <= 0)
        premium = sum(worth * product for worth, product in zip(places[row], products, strict=True))
        model.recovery.add(premium - float(grid * steps[row]) * mw <= 0)
        return float(low[row]) * mw + premium

    for block, unit, rows in zip(model.units.values(), case.thermal_units, market.unit_price_rows(), strict=True):
        if time.perf_counter() >= deadline:
            raise OutOfTime
        sold = [[output(block, unit, t) for t in range(case.periods)], *block.held]
        most_mw = max(unit.maximum_mw, unit.non_spinning_maximum_mw)
        earned = sum(revenue(rows[kind, t], sold[kind][t], most_mw) for kind, t in np.argwhere(rows >= 0).tolist())
        block.idle = pyo.Var(bounds=(0, 1))  # a unit that stops at once and never runs need not earn back that stop
        for t in range(case.periods):
            model.recovery.add(block.idle + block.on[t] <= 1)
        model.recovery.add(earned - block.cost + unit.shutdown_cost * block.idle >= 0)
