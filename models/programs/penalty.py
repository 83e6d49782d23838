"""A rough, fast solver: coordinate descent on the augmented Lagrangian.

It needs no basis, so the program can be rebuilt at no cost, and its duals move smoothly where a simplex jumps
between vertices. It proves nothing. Rows are equalities or upper limits, and should all be in MW.
"""

import numpy as np
from numpy.typing import NDArray

from models.arrays import Ints, dot, sum_by
from models.case import Floats
from models.compiled import compiled
from models.programs.program import Entries

_PASSES = 40
_RESCAN = 10  # passes between looks at the columns that rest on a bound
_RUNS = 4096  # the most runs of neighbouring columns that a pass visits in random order
_DUAL_STEP = 0.5

Indices = NDArray[np.uint32]  # unsigned, so that the kernel skips the check for negative indices


@compiled
def _descend(
    starts: Indices,
    rows: Indices,
    entries: Floats,
    cost: Floats,
    lower: Floats,
    upper: Floats,
    reach: Floats,
    values: Floats,
    ceiling: Floats,
    multipliers: Floats,
    quotes: Floats,
    penalty: float,
    order: Indices,
    active: Indices,
    mean: Floats,
    passes: int,
    step: float,
) -> None:
    """`quotes` is kept at multipliers + penalty * residual: the duals at which each column is judged."""
    count = 0
    for sweep in range(passes):
        rescan = sweep % _RESCAN == 0
        visits = len(order) if rescan else count
        count = 0 if rescan else count
        for visit in range(visits):
            column = order[visit] if rescan else active[visit]
            first, stop = starts[column], starts[column + 1]
            gain = -cost[column]
            for entry in range(first, stop):
                gain += entries[entry] * min(quotes[rows[entry]], ceiling[rows[entry]])
            value = min(max(values[column] + gain * reach[column], lower[column]), upper[column])
            change = penalty * (value - values[column])
            if change != 0.0:
                values[column] = value
                for entry in range(first, stop):
                    quotes[rows[entry]] -= change * entries[entry]
            if rescan and (change != 0.0 or lower[column] < value < upper[column]):
                active[count] = column
                count += 1
        weight = 1.0 / (passes - passes // 2) if sweep >= passes // 2 else 0.0
        for row in range(len(quotes)):
            change = step * (min(quotes[row], ceiling[row]) - multipliers[row])
            multipliers[row] += change
            quotes[row] += change
            mean[row] += weight * multipliers[row]


class PenaltyProgram:
    """Each `solve` makes a fixed number of passes, continuing from `values` and `multipliers`."""

    def __init__(self, penalty: float) -> None:
        self._penalty = penalty  # price change for one MW of imbalance
        self._cost, self._lower, self._upper, self._limit, self._ceiling = (np.zeros(0) for _ in range(5))
        self.values: Floats = np.zeros(0)
        self.multipliers: Floats = np.zeros(0)
        self.duals: Floats = np.zeros(0)
        self.objective = 0.0
        self._entries = [Entries()]
        self._shuffle = np.random.default_rng(0)

    def add_columns(
        self, cost: Floats, lower: Floats | float, upper: Floats | float, entries: Entries | None = None
    ) -> Ints:
        first, count = len(self._cost), len(cost)
        self._cost = np.append(self._cost, cost)
        self._lower = np.append(self._lower, np.full(count, lower))
        self._upper = np.append(self._upper, np.full(count, upper))
        self.values = np.append(self.values, np.clip(np.zeros(count), lower, upper))
        if entries:
            self._entries.append(Entries(entries.row, entries.column + first, entries.value))
        return np.arange(first, first + count)

    def add_rows(self, lower: Floats | float, upper: Floats | float, entries: Entries | None = None) -> Ints:
        first, count = len(self._limit), np.broadcast(lower, upper).size
        self._limit = np.append(self._limit, np.full(count, upper))
        self._ceiling = np.append(self._ceiling, np.full(count, np.where(np.isinf(lower), 0.0, np.inf)))
        self.multipliers = np.append(self.multipliers, np.zeros(count))
        if entries:
            self._entries.append(Entries(entries.row + first, entries.column, entries.value))
        return np.arange(first, first + count)

    def set_costs(self, columns: Ints, cost: Floats) -> None:
        self._cost[columns] = cost

    def set_bounds(self, columns: Ints, lower: Floats | float, upper: Floats | float) -> None:
        self._lower[columns], self._upper[columns] = lower, upper

    def set_row_bounds(self, rows: Ints, lower: Floats | float, upper: Floats | float) -> None:
        self._limit[rows] = upper

    def solve(self, deadline: float = np.inf) -> None:
        column = np.concatenate([part.column for part in self._entries])
        by_column = np.argsort(column, kind="stable")
        column = column[by_column]
        row = np.concatenate([part.row for part in self._entries])[by_column]
        value = np.concatenate([part.value for part in self._entries])[by_column]
        self._entries = [Entries(row, column, value)]

        columns, rows = len(self._cost), len(self._limit)
        starts = np.concatenate([[0], np.cumsum(np.bincount(column, minlength=columns))]).astype(np.uint32)
        reach = 1.0 / (self._penalty * sum_by(column, value * value, columns) + 1e-12)
        quotes = self.multipliers + self._penalty * (self._limit - sum_by(row, value * self.values[column], rows))
        # A fixed order can cycle, but in a large program a wholly random one waits on memory. So runs are shuffled.
        run = 1 + columns // _RUNS
        order = (run * self._shuffle.permutation(-(-columns // run))[:, None] + np.arange(run)).ravel()
        order = order[order < columns].astype(np.uint32)
        self.duals = np.zeros(rows)
        matrix = (starts, row.astype(np.uint32), value, self._cost, self._lower, self._upper, reach, self.values)
        state = (self._ceiling, self.multipliers, quotes, self._penalty, order, np.empty_like(order), self.duals)
        _descend(*matrix, *state, _PASSES, _DUAL_STEP)
        self.objective = dot(self._cost, self.values)
