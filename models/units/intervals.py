"""A unit's convex hull as a linear program: a path through on-intervals, each with its own outputs."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np

from models.arrays import Bools, Ints, expand_ranges, sum_by
from models.case import Floats
from models.programs.program import Entries, Part, Program
from models.reserves import DOWN, HEADROOM, STANDBY
from models.units.dynamic_program import BEFORE
from models.units.initial import TOLERANCE_MW
from models.units.table import UnitTable

Interval = tuple[int, int]  # its start, or BEFORE, and the first period off after it


@dataclass(frozen=True, eq=False)
class Links:
    """The program's rows that receive the unit's quantities, by period; -1 where none does."""

    output: Ints
    reserve: Ints  # by kind of offer first
    on: Ints
    cost: int = -1  # without a row, cost goes to the objective


def _allowed(table: UnitTable, row: int, start: int) -> range:
    """The stops that may end an interval with this start. One at the horizon's end is always allowed."""
    unit, periods = table.limits[row], table.restart_cost.shape[1]
    if not (unit["may_begin_on"] if start == BEFORE else unit["start_cap"] >= -TOLERANCE_MW):
        return range(0)
    if unit["stop_cap"] < -TOLERANCE_MW:
        return range(periods, periods + 1)
    if start == BEFORE:
        return range(max(unit["owed_on"], int(not unit["may_stop_at_once"])), periods + 1)
    return range(min(start + unit["up"], periods), periods + 1)


def all_intervals(table: UnitTable, row: int) -> Iterator[Interval]:
    starts = 1 if table.units[row].must_run else table.restart_cost.shape[1]
    return ((start, stop) for start in range(BEFORE, starts) for stop in _allowed(table, row, start))


def hull_size(table: UnitTable, row: int) -> int:
    """The periods in all of a unit's intervals together, which grows with the cube of the horizon."""
    starts = 1 if table.units[row].must_run else table.restart_cost.shape[1]
    stops = ((max(start, 0), _allowed(table, row, start)) for start in range(BEFORE, starts))
    return sum(len(ends) * (ends[0] + ends[-1] - 2 * first) // 2 for first, ends in stops if ends)


def intervals_of(table: UnitTable, row: int, on: Bools) -> list[Interval]:
    """The intervals that a schedule may consist of."""
    edges = np.flatnonzero(np.diff(np.concatenate([[0], on, [0]]))).tolist()
    found = [(BEFORE, edges[1] if on[0] else 0), *zip(edges[::2], edges[1::2], strict=True)]
    return [(start, stop) for start, stop in found if stop in _allowed(table, row, start)]


class IntervalHull:
    """The hull of the intervals added so far, for `copies` identical units."""

    def __init__(self, table: UnitTable, row: int, program: Program, links: Links, copies: float = 1.0) -> None:
        self._table, self._row, self._program, self._links = table, row, program, links
        self._unit, self._periods = table.limits[row], table.restart_cost.shape[1]
        self._known: set[Interval] = set()
        self._source = int(program.add_rows(copies, copies)[0])
        self._starts: dict[int, int] = {}  # period to the row that conserves weight there
        self._stops: dict[int, int] = {}
        if self._unit["may_begin_off"]:
            self._columns(np.zeros(1), (self._source, 0, 1.0))
        self._all_kinds = len(links.reserve) > 1
        if self._all_kinds:  # all standby is offered here, and each interval takes back the periods that it rules out
            free = links.reserve[STANDBY, self._unit["owed_off"] :]
            program.set_bounds(self._columns(np.zeros(1), (free, 0, self._unit["standby"])), copies, copies)

    def add(self, intervals: Iterable[Interval]) -> int:
        new = sorted(set(intervals) - self._known)
        self._known.update(new)
        if new:
            start, stop = np.array(new).T
            self._add_off_arcs(set(start.tolist()) - {BEFORE}, set(stop.tolist()) - {self._periods})
            self._add_on_arcs(start, stop)
        return len(new)

    def _columns(self, cost: Floats, *parts: Part) -> Ints:
        entries = Entries.of(*parts, (self._links.cost, np.arange(len(cost)), cost))
        kept = entries.row >= 0
        entries = Entries(entries.row[kept], entries.column[kept], entries.value[kept])
        return self._program.add_columns(cost * (self._links.cost < 0), 0.0, np.inf, entries)

    def _add_off_arcs(self, starts: set[int], stops: set[int]) -> None:
        """Join every stop to every start that its minimum down time allows, at that start's cost."""
        old_starts, old_stops = sorted(self._starts), sorted(self._stops)
        new_starts, new_stops = sorted(starts - self._starts.keys()), sorted(stops - self._stops.keys())
        for nodes, new in ((self._starts, new_starts), (self._stops, new_stops)):
            nodes.update(zip(new, self._program.add_rows(np.zeros(len(new)), 0.0).tolist(), strict=True))
        first_cost, restart_cost = self._table.first_start_cost[self._row], self._table.restart_cost[self._row]
        arcs = [(self._source, self._starts[t], first_cost[t]) for t in new_starts if np.isfinite(first_cost[t])]
        arcs += [(self._stops[t], -1, 0.0) for t in new_stops]
        for stop, start in (*product(new_stops, old_starts + new_starts), *product(old_stops, new_starts)):
            if start - stop >= self._unit["down"]:
                arcs.append((self._stops[stop], self._starts[start], restart_cost[start - stop]))
        if arcs:
            tail, head, cost = (np.array(part) for part in zip(*arcs, strict=True))
            self._columns(cost, (tail, np.arange(len(arcs)), 1.0), (head, np.arange(len(arcs)), -1.0))

    def _add_on_arcs(self, start: Ints, stop: Ints) -> None:
        unit, links = self._unit, self._links
        curve = self._table.curves[unit["curve_first"] : unit["curve_last"] + 1]
        arcs, stops = np.arange(len(start)), stop < self._periods
        arc, t = expand_ranges(np.maximum(start, 0), stop)
        cells = np.arange(len(t))
        tail = np.array([self._starts.get(period, self._source) for period in start.tolist()])
        head = np.array([self._stops.get(period, -1) for period in stop.tolist()])
        forgone = []
        if self._all_kinds:
            barring, barred = expand_ranges(np.maximum(start, 0), np.minimum(stop + unit["down"], self._periods))
            forgone.append((links.reserve[STANDBY, barred], barring, -unit["standby"]))
        weight = self._columns(
            sum_by(arc, np.full(len(t), curve[0, 1]), len(arcs)) + stops * unit["stop_cost"],
            *((tail, arcs, 1.0), (head, arcs, -1.0), (links.output[t], arc, unit["minimum"]), (links.on[t], arc, 1.0)),
            *forgone,
        )[arc]
        above = self._columns(np.full(len(t), curve[0, 2]), (links.output[t], cells, 1.0))
        reserve = self._columns(np.zeros(len(t)), (links.reserve[HEADROOM, t], cells, 1.0))

        opens, inherits, closes = (
            t == np.maximum(start, 0)[arc],
            start[arc] == BEFORE,
            (t == stop[arc] - 1) & stops[arc],
        )
        last = np.roll(above, 1)
        from_before = opens & inherits
        last[from_before] = self._columns(np.zeros(from_before.sum()))
        follows = 1.0 * (inherits | ~opens)  # a start ramps from zero
        cap = np.where(opens & ~inherits, unit["start_cap"], unit["span"])
        cap = np.maximum(np.where(closes, np.minimum(cap, unit["stop_cap"]), cap), 0.0)
        everywhere = np.ones(len(t), bool)
        self._limit(everywhere, (above, 1.0), (reserve, 1.0), (weight, -cap))
        self._limit(from_before, (last, 1.0), (weight, -unit["initial_high"]))
        self._limit(from_before, (last, -1.0), (weight, unit["initial_low"]))
        if unit["ramp_up"] < unit["span"]:
            self._limit(everywhere, (above, 1.0), (reserve, 1.0), (last, -follows), (weight, -unit["ramp_up"]))
        fall = [(above, -1.0)]
        if self._all_kinds:
            fall.append((self._columns(np.zeros(len(t)), (links.reserve[DOWN, t], cells, 1.0)), 1.0))
            self._limit(everywhere, *fall)
        if unit["ramp_down"] < unit["span"]:
            self._limit(follows > 0, (last, 1.0), *fall, (weight, -unit["ramp_down"]))
            self._limit(closes, (above, 1.0), (weight, -unit["ramp_down"]))
        for (mw, _, slope), earlier_slope in zip(curve[1:-1], curve[:-2, 2], strict=True):
            beyond = self._columns(np.full(len(t), slope - earlier_slope))  # output past this point of the curve
            self._limit(everywhere, (above, 1.0), (beyond, -1.0), (weight, -mw))

    def _limit(self, where: Bools, *terms: tuple[Ints, Floats | float]) -> None:
        """For each chosen cell, a row: the terms add up to at most zero."""
        rows = np.arange(where.sum())
        parts = [(rows, columns[where], np.broadcast_to(value, len(where))[where]) for columns, value in terms]
        self._program.add_rows(-np.inf, np.zeros(len(rows)), Entries.of(*parts))
