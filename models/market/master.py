"""The master problem: a cutting-plane model of the thermal units beside the exact convex parts."""

from collections.abc import Callable

import numpy as np

from models.arrays import Ints, dot, expand_ranges, sum_by
from models.case import Floats
from models.market.balance import Balance
from models.market.dual import DualFunction, Point
from models.market.report import assemble_dispatch
from models.programs.program import Entries, Program
from models.result import Dispatch
from models.units.detours import Reference
from models.units.oracle import Schedules


class Master(Balance):
    """Every unit follows a reference schedule, and each column is the share of it that takes one detour.

    The shares of a unit's detours that overlap in time add up to at most one. A unit with no detours, or none
    that overlap, needs no row. Without `split`, a detour is a whole schedule.
    """

    def __init__(
        self,
        dual: DualFunction,
        program: Program,
        near: Floats,
        reference: Schedules,
        constraints: Ints | None = None,
        split: bool = True,
    ) -> None:
        super().__init__(dual.market, program, near, constraints)
        self._dual = dual
        self._reference = Reference(dual.table, reference, split)
        self._periods = dual.market.case.periods
        self.commit(dual.supply_mw(reference), dot(dual.table.copies, reference.cost.sum(axis=1)))
        cells = reference.on.size
        self._fingerprint = np.random.default_rng(0).uniform(1.0, 2.0, (3 + len(reference.reserve_mw), cells))
        self._seen: set[tuple[int, int, float]] = set()
        self._first, self._stop, self._column = (np.zeros(0, np.int64) for _ in range(3))
        self._overlap_row = np.full(cells, -1)
        # Overlap rows are scaled to MW like all the others, which the penalty solver relies on.
        sizes_mw = dual.table.copies * dual.table.sizes_mw
        self._overlap_mw = np.maximum(0.5 * sizes_mw, 1e-2).repeat(self._periods)
        self._changes: list[tuple[Ints, Ints, Floats]] = []  # column, cell, and the schedule's quantities

    def add(self, schedules: Schedules) -> int:
        """Learn the detours of these schedules. Returns how many were new."""
        detours = self._reference.detours(schedules)
        changes = detours.changes
        owner, cell = expand_ranges(detours.first, detours.stop)
        marks = sum_by(owner, (changes[:, cell] * self._fingerprint[:, cell]).sum(axis=0), len(detours.first))
        keys = list(zip(detours.first.tolist(), detours.stop.tolist(), marks.round(8).tolist(), strict=True))
        new = np.array([key not in self._seen for key in keys], bool)
        self._seen.update(keys)
        if not new.any():
            return 0
        first, stop = detours.first[new], detours.stop[new]
        owner, cell = expand_ranges(first, stop)
        changes = changes[:, cell]
        totals = changes * self._dual.table.copies[cell // self._periods]
        supply = self.market.supply_entries(self._dual.rows.ravel()[cell], owner, totals[1], totals[2:-1])
        overlap_row = self._overlap_row[cell]
        entries = Entries.of(
            (supply.row, supply.column, supply.value), (overlap_row, owner, self._overlap_mw[cell] * (overlap_row >= 0))
        )
        columns = self.program.add_columns(sum_by(owner, totals[-1], len(first)), 0.0, 1.0, entries)
        self._changes.append((columns[owner], cell, changes))
        self._first, self._stop = np.concatenate([self._first, first]), np.concatenate([self._stop, stop])
        self._column = np.concatenate([self._column, columns])
        self._limit_overlaps()
        return len(first)

    def _limit_overlaps(self) -> None:
        """Give every largest set of overlapping detours a row, at a period that they all cover."""
        starts, stops = np.sort(self._first), np.sort(self._stop)
        ends = np.unique(stops) - 1
        begun = np.searchsorted(starts, ends, side="right")
        largest = np.diff(begun, prepend=0) > 0
        depth = begun - np.searchsorted(stops, ends, side="right")
        have = np.flatnonzero(self._overlap_row >= 0)
        covered = np.searchsorted(have, ends, side="right") > np.searchsorted(have, starts[begun - 1])
        cells = ((ends + starts[begun - 1]) // 2)[largest & (depth > 1) & ~covered]
        owner, row = expand_ranges(np.searchsorted(cells, self._first), np.searchsorted(cells, self._stop))
        entries = Entries.of((row, self._column[owner], self._overlap_mw[cells[row]]))
        self._overlap_row[cells] = self.program.add_rows(-np.inf, self._overlap_mw[cells], entries)

    def _mixture(self, shares: Floats) -> Floats:
        """The quantities of each kind of unit, for column values of this or an earlier solve."""
        mixed = self._reference.schedules.quantities()
        shares = np.append(shares, 0.0)
        for column, cell, changes in self._changes:
            for total, change in zip(mixed.reshape(len(mixed), -1), changes, strict=True):
                np.add.at(total, cell, change * shares[np.minimum(column, len(shares) - 1)])
        return mixed

    def fleet(self) -> tuple[Floats, float]:
        """The fleet's supply and cost. Shares that overlap by too much, as a rough solve's do, are scaled down."""
        shares = self.program.values.copy()
        owner, cell = expand_ranges(self._first, self._stop)
        worst = np.ones(len(self._column))
        np.maximum.at(worst, owner, sum_by(cell, shares[self._column[owner]], 0)[cell])
        shares[self._column] /= worst
        mixed = self._mixture(shares)
        return self._dual.total_mw(mixed[1], mixed[2:-1]), dot(self._dual.table.copies, mixed[-1].sum(axis=1))

    def dispatch(self) -> Callable[[Point], Dispatch]:
        """Note the present solution, to be turned into a schedule only if it is the last one wanted."""
        values = self.program.values
        others = self.steps.output_mw, self.assets.values, self.imbalance()[0]
        return lambda point: assemble_dispatch(
            self.market, self._mixture(values)[:, self._dual.table.kind], *others, point
        )
