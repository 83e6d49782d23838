"""Split schedules into detours from a reference schedule.

A schedule is a path through a unit's states. Where it meets the reference in the same state the two can swap
tails, so any detours that do not overlap in time combine into a feasible schedule. A few short detours thus stand
for exponentially many cuts.
"""

from dataclasses import dataclass

import numpy as np

from models.arrays import Bools, Ints
from models.case import Floats
from models.reserves import STANDBY
from models.units.initial import TOLERANCE_MW
from models.units.oracle import Schedules
from models.units.table import UnitTable


@dataclass(frozen=True, eq=False)
class Detours:
    """Detour i covers the cells first[i] to stop[i] - 1, where a cell is unit * periods + period.

    `changes` is a whole schedule's difference from the reference, as its quantities by cells.
    """

    first: Ints
    stop: Ints
    changes: Floats


def _runs(on: Bools) -> tuple[Ints, Ints]:
    """The first and last period of the on- or off-interval around each period."""
    periods = np.arange(on.shape[1])
    changes = np.ones((len(on), on.shape[1] + 1), bool)
    changes[:, 1:-1] = on[:, 1:] != on[:, :-1]
    first = np.maximum.accumulate(np.where(changes[:, :-1], periods, 0), axis=1)
    last = np.minimum.accumulate(np.where(changes[:, 1:], periods, len(periods))[:, ::-1], axis=1)[:, ::-1]
    return first, last


class Reference:
    """A schedule for each unit, and the conditions under which another may join or leave it."""

    def __init__(self, table: UnitTable, schedules: Schedules, split: bool = True) -> None:
        self.schedules, self._split = schedules, split
        limits = table.limits[:, None]
        count = schedules.on.shape[1]
        periods = np.arange(count)
        first, last = _runs(schedules.on)
        self._first = first
        self._quantities = schedules.quantities()
        self._stands_by = (limits["standby"] > 0) & ~schedules.on[:, :-1]
        self._ramps_free = (limits["ramp_up"] >= limits["span"]) & (limits["ramp_down"] >= limits["span"])

        # Each interval has a core as long as its minimum time. Schedules that all span the core, or that serve
        # the minimum time on their own side of the joint, keep the minimum time however they are spliced.
        length = np.where(schedules.on, limits["up"], limits["cold"])
        spare = last - first + 1 - length
        core = np.where(last == count - 1, count, first + spare // 2)
        self._latest_first = np.maximum(np.where(first == 0, 0, core), periods + 1 - length)
        self._earliest_last = np.minimum(np.minimum(core, periods) + length, count) - 1

        # Where the start cost depends on the time off, only the same time off, or a cold unit, is the same state.
        self._graded = ~schedules.on & (limits["cold"] > limits["down"])
        self._cooled = periods + 1 - limits["cold"]
        # The first interval owes what the initial state leaves, or all of its minimum time if it began in period 0.
        owed_on = np.where(limits["may_begin_on"], limits["owed_on"], limits["up"])
        barred = np.isinf(table.first_start_cost).sum(axis=1, keepdims=True)
        owed = np.where(schedules.on, owed_on, np.where(limits["may_begin_off"], barred, limits["down"]))
        self._earliest_last = np.where(first == 0, owed - 1, self._earliest_last)

    def detours(self, other: Schedules) -> Detours:
        own = self.schedules
        first, last = _runs(other.on)
        changes = other.quantities()
        changes -= self._quantities
        supply_mw, output_mw, cost = changes[1:-1], changes[1], changes[-1]
        supply_mw[np.abs(supply_mw) <= TOLERANCE_MW] = 0.0
        agree = other.on == own.on

        alike = (first <= self._latest_first) & (last >= self._earliest_last) & (self._ramps_free | (output_mw == 0))
        cold = np.maximum(first, self._first) <= self._cooled
        same_time_off = (first == self._first) & (first > 0)
        joint = np.where(self._graded, cold | same_time_off, alike)
        if len(own.reserve_mw) > STANDBY:  # standby depends on the last stop until the minimum down time is served
            both_free = np.minimum(own.reserve_mw[STANDBY], other.reserve_mw[STANDBY]) > TOLERANCE_MW
            joint[:, :-1] &= ~self._stands_by | both_free[:, 1:]
        joint[:, :-1] |= own.on[:, :-1] != own.on[:, 1:]
        joint[:, :-1] &= agree[:, :-1] & agree[:, 1:] & self._split
        joint[:, -1] = True

        stop = np.flatnonzero(joint) + 1
        start = np.concatenate([[0], stop])[:-1]
        differs = ~agree | (supply_mw != 0).any(axis=0) | (np.abs(cost) > 1e-9 * (1 + np.abs(own.cost)))
        seen = np.concatenate([[0], np.cumsum(differs)])
        real = seen[stop] > seen[start]
        return Detours(start[real], stop[real], changes.reshape(len(changes), -1))
