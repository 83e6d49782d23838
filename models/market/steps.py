"""Supply and demand steps, which join a program only when the price box reaches them."""

from dataclasses import dataclass

import numpy as np

from models.arrays import Ints, dot, sum_by
from models.case import Floats
from models.programs.program import Entries, Program

_SLIVER_MW = 3e-5  # far below any real quantity, far above HiGHS's tolerance


@dataclass(frozen=True, eq=False)
class Steps:
    """Step i supplies from low_mw[i] to high_mw[i] in one price row, at cost[i] a MW."""

    row: Ints
    low_mw: Floats
    high_mw: Floats
    cost: Floats

    def best_mw(self, prices: Floats) -> Floats:
        return np.where(self.cost < prices[self.row], self.high_mw, self.low_mw)

    def profit(self, prices: Floats) -> float:
        return dot(self.best_mw(prices), prices[self.row] - self.cost)


def pull_steps(anchor: Floats, distances: Floats) -> Steps:
    """Slivers that sell at each distance above `anchor` and buy at each below: a convex charge for straying from it.

    The charge is too small to matter, except among prices that are otherwise equally good.
    """
    signs = np.array([1.0, -1.0])[:, None, None]
    rows = np.arange(len(anchor))[:, None]
    row, mw, cost = np.broadcast_arrays(rows, signs * _SLIVER_MW, anchor[:, None] + signs * distances)
    return Steps(row.ravel(), np.minimum(mw, 0.0).ravel(), np.maximum(mw, 0.0).ravel(), cost.ravel())


class StepPool:
    """Holds each step at its best output for `prices`; its column, once it has one, is the change from that."""

    def __init__(self, steps: Steps, prices: Floats, program: Program) -> None:
        self._steps, self._program = steps, program
        self._held_mw = steps.best_mw(prices)
        self.held_supply_mw = sum_by(steps.row, self._held_mw, len(prices))
        self.held_cost = dot(self._held_mw, steps.cost)
        self._full = steps.cost < prices[steps.row]
        self._waiting = steps.high_mw > steps.low_mw
        self.joined: Ints = np.zeros(0, np.int64)
        self.columns: Ints = np.zeros(0, np.int64)

    def reach(self, low: Floats, high: Floats) -> None:
        steps = self._steps
        reached = np.where(self._full, steps.cost > low[steps.row], steps.cost < high[steps.row])
        new = np.flatnonzero(reached & self._waiting)
        self._waiting[new] = False
        lower, upper = steps.low_mw[new] - self._held_mw[new], steps.high_mw[new] - self._held_mw[new]
        entries = Entries(steps.row[new], np.arange(len(new)), np.ones(len(new)))
        self.columns = np.append(self.columns, self._program.add_columns(steps.cost[new], lower, upper, entries))
        self.joined = np.append(self.joined, new)

    @property
    def output_mw(self) -> Floats:
        output_mw = self._held_mw.copy()
        output_mw[self.joined] += self._program.values[self.columns]
        return output_mw
