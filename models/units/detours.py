"""Split schedules into detours from a reference schedule.

A schedule is a path through a unit's states. Where it meets the reference in the same state the two can swap
tails, so any detours that do not overlap in time combine into a feasible schedule. A few short detours thus stand
for exponentially many cuts.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from models.arrays import Bools, Ints, expand_ranges
from models.case import Floats
from models.compiled import compiled
from models.reserves import STANDBY
from models.units.initial import TOLERANCE_MW
from models.units.oracle import Schedules, checksum_weights
from models.units.table import UnitTable

_EARLIEST_LAST, _LATEST_FIRST, _FIRST, _COOLED, _RAMPS_FREE, _GRADED, _STANDS_BY = range(7)  # a cell's conditions


@dataclass(frozen=True, eq=False)
class Detours:
    """Detour i covers the cells first[i] to stop[i] - 1, where a cell is unit * periods + period.

    `changes` is the difference from the reference, as quantities by the cells of one detour after another.
    """

    first: Ints
    stop: Ints
    changes: Floats

    @classmethod
    def joined(cls, parts: list["Detours"]) -> "Detours":
        if len(parts) == 1:
            return parts[0]
        first, stop, changes = zip(*((part.first, part.stop, part.changes) for part in parts), strict=True)
        return cls(np.concatenate(first), np.concatenate(stop), np.concatenate(changes, axis=1))

    @cached_property
    def cells(self) -> tuple[Ints, Ints]:
        """For each column of `changes`, its detour and its cell."""
        return expand_ranges(self.first, self.stop)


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
        self.quantities = schedules.quantities()
        self._seen_schedules = set(schedules.keys)
        self._seen: set[complex] = set()
        limits = table.limits[:, None]
        count = schedules.on.shape[1]
        periods = np.arange(count)
        self._weights = checksum_weights(len(self.quantities), count)
        first, last = _runs(schedules.on)
        self._conditions = conditions = np.empty((7, *first.shape), np.int32)
        conditions[_FIRST] = first
        conditions[_STANDS_BY] = (limits["standby"] > 0) & ~schedules.on & (len(schedules.reserve_mw) > STANDBY)
        conditions[_RAMPS_FREE] = (limits["ramp_up"] >= limits["span"]) & (limits["ramp_down"] >= limits["span"])

        # Each interval has a core as long as its minimum time. Schedules that all span the core, or that serve
        # the minimum time on their own side of the joint, keep the minimum time however they are spliced.
        length = np.where(schedules.on, limits["up"], limits["cold"])
        spare = last - first + 1 - length
        core = np.where(last == count - 1, count, first + spare // 2)
        conditions[_LATEST_FIRST] = np.maximum(np.where(first == 0, 0, core), periods + 1 - length)
        earliest_last = np.minimum(np.minimum(core, periods) + length, count) - 1

        # Where the start cost depends on the time off, only the same time off, or a cold unit, is the same state.
        conditions[_GRADED] = ~schedules.on & (limits["cold"] > limits["down"])
        conditions[_COOLED] = periods + 1 - limits["cold"]
        # The first interval owes what the initial state leaves, or all of its minimum time if it began in period 0.
        owed_on = np.where(limits["may_begin_on"], limits["owed_on"], limits["up"])
        barred = np.isinf(table.first_start_cost).sum(axis=1, keepdims=True)
        owed = np.where(schedules.on, owed_on, np.where(limits["may_begin_off"], barred, limits["down"]))
        conditions[_EARLIEST_LAST] = np.where(first == 0, owed - 1, earliest_last)

    def detours(self, *answers: Schedules) -> Detours:
        """The detours of these schedules that no earlier call returned."""
        parts = []
        for answer in answers:
            fresh = [row for row, key in enumerate(answer.keys) if key not in self._seen_schedules]
            parts.append(answer.take(np.array(fresh, np.int64)))
            self._seen_schedules.update(answer.keys)
        other = Schedules.joined(*parts) if len(parts) > 1 else parts[0]
        quantities = other.quantities()
        places, marks = np.empty((other.on.size, 3), np.int64), np.empty(other.on.size)
        own = (self.quantities, self._conditions, self._weights)
        count = _split(other.unit, quantities, *own, self._split, places, marks)
        first, stop, source = places[:count].T
        keys = (first * (other.on.shape[1] + 1) + stop - first + 1j * marks[:count].round(8)).tolist()
        unseen = {key: index for index, key in enumerate(keys) if key not in self._seen}
        self._seen.update(unseen)
        new = np.array(list(unseen.values()), np.int64)
        cells = expand_ranges(source[new], (source + stop - first)[new])[1]
        return Detours(first[new], stop[new], quantities.reshape(len(quantities), -1).take(cells, axis=1))

    def with_detours(self, detours: Detours, chosen: Bools) -> Schedules:
        """The reference, then few whole schedules that between them take all the chosen detours."""
        units, periods = self.schedules.on.shape
        unit, schedule = list(range(units)), np.zeros(len(chosen), np.int64)
        order = np.flatnonzero(chosen)[np.argsort(detours.first[chosen], kind="stable")]
        free_from: dict[int, int] = {}  # the present unit's schedules, each with the end of its last detour
        for index, first, stop in np.column_stack([order, detours.first[order], detours.stop[order]]).tolist():
            if first // periods != unit[-1]:
                free_from = {}
            # Detours that touch might be read back as one.
            row = next((row for row, end in free_from.items() if end < first), len(unit))
            if row == len(unit):
                unit.append(first // periods)
            schedule[index], free_from[row] = row, stop
        owner, cell = detours.cells
        kept = chosen[owner]
        whole = self.quantities.take(unit, axis=1)
        whole[:, schedule[owner[kept]], cell[kept] % periods] += detours.changes[:, kept]
        return Schedules(
            np.array(unit, np.int64), whole[0] > 0.5, whole[1], whole[2:-1], whole[-1], np.zeros(len(unit))
        )


@compiled
def _split(
    units: Ints,
    other: Floats,
    own: Floats,
    conditions: Ints,
    weights: Floats,
    split: bool,
    places: Ints,
    marks: Floats,
) -> int:
    """Turn `other` into its difference from `own`, and return the number of detours.

    Each gets its first cell, its stop and its first cell in `other` as a row of `places`, and a checksum in `marks`.
    """
    cost, periods, count = len(other) - 1, other.shape[2], 0
    for row in range(len(units)):
        unit = units[row]
        begun, first, last, mark, differs = 0, 0, -1, 0.0, False
        for t in range(periods):
            if t > last:  # find the other schedule's on- or off-interval
                first = last = t
                while last + 1 < periods and other[0, row, last + 1] == other[0, row, t]:
                    last += 1
            for kind in range(cost + 1):
                change = other[kind, row, t] - own[kind, unit, t]
                if abs(change) > TOLERANCE_MW * (1 + abs(own[cost, unit, t]) if kind == cost else 1):
                    differs, mark = True, mark + change * weights[kind, t]
                else:
                    change = 0.0
                other[kind, row, t] = change
            if t + 1 < periods:
                if not split or other[0, row, t] != 0 or other[0, row, t + 1] != own[0, unit, t + 1]:
                    continue
                if own[0, unit, t] == own[0, unit, t + 1]:  # starting or stopping together is always a joint
                    if conditions[_GRADED, unit, t]:
                        own_first = conditions[_FIRST, unit, t]
                        joint = max(first, own_first) <= conditions[_COOLED, unit, t] or 0 < first == own_first
                    else:
                        joint = first <= conditions[_LATEST_FIRST, unit, t]
                        joint &= last >= conditions[_EARLIEST_LAST, unit, t]
                        joint &= conditions[_RAMPS_FREE, unit, t] != 0 or other[1, row, t] == 0
                    if conditions[_STANDS_BY, unit, t]:  # it depends on the last stop until the down time is served
                        joint &= min(own[2 + STANDBY, unit, t + 1], other[2 + STANDBY, row, t + 1]) > TOLERANCE_MW
                    if not joint:
                        continue
            if differs:
                places[count, 0], places[count, 1] = unit * periods + begun, unit * periods + t + 1
                places[count, 2], marks[count] = row * periods + begun, mark
                count += 1
            begun, mark, differs = t + 1, 0.0, False
    return count
