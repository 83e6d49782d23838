"""Benders decomposition: cut the LP relaxation until every unit's solution lies in its convex hull."""

from functools import cached_property
from typing import Any

import numpy as np

from models.arrays import dot
from models.case import Floats
from models.formulation.matrix import MatrixModel
from models.formulation.relaxation import solve_relaxation
from models.formulation.solution import read_prices
from models.formulation.unit import offers
from models.programs.program import Entries
from models.programs.simplex import LinearProgram
from models.search import Search
from models.units.intervals import IntervalHull, Links, all_intervals

_INSIDE_MW = 1e-7


class _Distance:
    """The 1-norm distance, in MW, from a point (output, offers, commitment, cost) to one kind of unit's hull."""

    def __init__(self, search: Search, row: int) -> None:
        self._table, self._row, self._periods = search.dual.table, row, search.market.case.periods
        size_mw = max(self._table.units[row].maximum_mw, 1.0)
        kinds = len(search.market.reserve_mw)
        self._weights = np.append(np.repeat([1.0, *[1.0] * kinds, size_mw], self._periods), 1 / search.price_scale)

    @cached_property
    def _program(self) -> LinearProgram:
        program = LinearProgram()
        rows = program.add_rows(np.zeros(len(self._weights)), 0.0)
        by_period = rows[:-1].reshape(-1, self._periods)
        output, reserve, on = by_period[0], by_period[1:-1], by_period[-1]
        # Offering less reserve than the hull does is no distance from it, and nor is costing more.
        program.add_columns(self._weights * ~np.isin(rows, reserve), 0.0, np.inf, Entries.of((rows, rows, -1.0)))
        program.add_columns(np.append(self._weights[:-1], 0.0), 0.0, np.inf, Entries.of((rows, rows, 1.0)))
        hull = IntervalHull(self._table, self._row, program, Links(output, reserve, on, int(rows[-1])))
        hull.add(all_intervals(self._table, self._row))
        return program

    def measure(self, point: Floats, deadline: float) -> tuple[float, Floats]:
        """The distance and its gradient."""
        self._program.set_row_bounds(np.arange(len(point)), point, point)
        self._program.solve(deadline)
        return self._program.objective, self._program.duals[: len(point)]


def row_generation(search: Search) -> None:
    market, table = search.market, search.dual.table
    matrix = solve_relaxation(market.case, search.deadline)
    matrix.program.highs.setOptionValue("presolve", "off")
    distances = [_Distance(search, row) for row in range(len(table.units))]
    dearest = max(abs(market.case.price_cap), abs(market.case.price_floor), search.price_scale)
    for _ in search.rounds(2000):
        search.evaluate(market.clip(read_prices(matrix)))
        units = zip(matrix.model.units.values(), table.kind, strict=True)
        outside_mw = sum(
            _cut(matrix, block, table.limits["minimum"][row], distances[row], search) for block, row in units
        )
        # Moving every unit to the nearest point of its hull gives a feasible solution, and so a bound.
        search.bound(matrix.program.objective + dearest * outside_mw)
        if search.converged or not outside_mw:
            return
        matrix.program.solve(search.deadline)


def _cut(matrix: MatrixModel, block: Any, minimum_mw: float, distance: _Distance, search: Search) -> float:
    """Cut off the unit's solution if it lies outside its hull, and return by how much it does."""
    binaries = matrix.values([*block.on.values(), *block.start.values(), *block.stop.values()])
    if np.abs(binaries - binaries.round()).max() < 1e-9:
        return 0.0
    periods = search.market.case.periods
    variables = [variable[t] for variable in (block.above, *offers(block), block.on) for t in range(periods)]
    columns = matrix.columns([*variables, block.cost])
    point = matrix.program.values[columns]
    above, on = slice(periods), slice(-1 - periods, -1)
    hull_point = point.copy()
    hull_point[above] += minimum_mw * point[on]
    distance_mw, gradient = distance.measure(hull_point, search.deadline)
    if distance_mw <= _INSIDE_MW:
        return 0.0
    gradient = gradient.copy()
    gradient[on] += minimum_mw * gradient[above]
    matrix.program.add_rows(-np.inf, dot(gradient, point) - distance_mw, Entries.of((0, columns, gradient)))
    return distance_mw
