"""The master problem: a cutting-plane model of the thermal units beside the exact convex parts."""

from collections.abc import Callable

import numpy as np

from models.arrays import Ints, dot, expand_ranges, sum_by
from models.case import Floats
from models.market.balance import Balance
from models.market.dual import DualFunction, Point
from models.market.report import assemble_dispatch
from models.programs.program import Entries, Program
from models.reserves import offer_prices
from models.result import Dispatch
from models.units.detours import Detours, Reference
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
        self._parts = [self._reference.detours(reference)]
        self._first, self._stop, self._column = (np.zeros(0, np.int64) for _ in range(3))
        self._overlap_row = np.full(reference.on.size, -1)
        # Overlap rows are scaled to MW like all the others, which the penalty solver relies on.
        sizes_mw = dual.table.copies * dual.table.sizes_mw
        self._overlap_mw = np.maximum(0.5 * sizes_mw, 1e-2).repeat(self._periods)

    def add(self, *answers: Schedules) -> int:
        """Learn the detours of these schedules. Returns how many were new."""
        new = self._reference.detours(*answers)
        if not (count := len(new.first)):
            return 0
        owner, cell = new.cells
        totals = new.changes * self._dual.table.copies[cell // self._periods]
        supply = self.market.supply_parts(self._dual.rows.ravel()[cell], owner, totals[1], totals[2:-1])
        overlap_row = self._overlap_row[cell]
        entries = Entries.of(*supply, (overlap_row, owner, self._overlap_mw[cell] * (overlap_row >= 0)))
        columns = self.program.add_columns(sum_by(owner, totals[-1], count), 0.0, 1.0, entries)
        self._parts.append(new)
        self._first, self._stop = np.concatenate([self._first, new.first]), np.concatenate([self._stop, new.stop])
        self._column = np.concatenate([self._column, columns])
        self._limit_overlaps()
        return count

    @property
    def _detours(self) -> Detours:
        self._parts = [Detours.joined(self._parts)]
        return self._parts[0]

    def _limit_overlaps(self) -> None:
        """Give every largest set of overlapping detours a row, at a period that they all cover."""
        starts, stops = np.sort(self._first), np.sort(self._stop)
        ends = stops[np.append(stops[1:] != stops[:-1], True)] - 1
        begun = np.searchsorted(starts, ends, side="right")
        largest = begun > np.append(0, begun[:-1])
        depth = begun - np.searchsorted(stops, ends, side="right")
        have = np.flatnonzero(self._overlap_row >= 0)
        covered = np.searchsorted(have, ends, side="right") > np.searchsorted(have, starts[begun - 1])
        cells = ((ends + starts[begun - 1]) // 2)[largest & (depth > 1) & ~covered]
        if not len(cells):
            return
        owner, row = expand_ranges(np.searchsorted(cells, self._first), np.searchsorted(cells, self._stop))
        entries = Entries.of((row, self._column[owner], self._overlap_mw[cells[row]]))
        self._overlap_row[cells] = self.program.add_rows(-np.inf, self._overlap_mw[cells], entries)

    def _mixture(self, shares: Floats) -> Floats:
        """The quantities of each kind of unit, for column values of this or an earlier solve."""
        own, (owner, cell) = self._reference.quantities, self._detours.cells
        taken = np.append(shares, 0.0)[np.minimum(self._column, len(shares))][owner]
        changes = [sum_by(cell, change * taken, own[0].size) for change in self._detours.changes]
        return own + np.reshape(changes, own.shape)

    def worth_keeping(self, loss_per_mw: float) -> Schedules:
        """The reference, then schedules with the detours that are in use or lose little at the last solution."""
        detours, program = self._detours, self.program
        owner, cell = detours.cells
        energy, reserve = self.market.unflatten(self.prices)
        rows, count = self._dual.rows.ravel()[cell], len(self._column)
        paid = np.concatenate([energy[None], offer_prices(reserve)]).reshape(len(reserve) + 1, -1)[:, rows]
        gain = (paid * detours.changes[1:-1]).sum(axis=0) - detours.changes[-1]
        overlap_row = self._overlap_row[cell]
        duals = np.append(program.duals, 0.0)[np.minimum(overlap_row, len(program.duals))]
        gain += duals * self._overlap_mw[cell] / self._dual.table.copies[cell // self._periods]
        moved_mw = sum_by(owner, np.abs(detours.changes[1:-1]).sum(axis=0), count)
        used = np.append(program.values, 1.0)[np.minimum(self._column, len(program.values))] > 0
        return self._reference.with_detours(detours, used | (sum_by(owner, gain, count) >= -loss_per_mw * moved_mw))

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
