"""Fit schedules that were made elsewhere to the units as they are now, and cost them afresh."""

from typing import Any

import numpy as np

from models.arrays import Bools, Ints
from models.case import Floats
from models.compiled import compiled
from models.reserves import DOWN, HEADROOM, STANDBY
from models.units.concave import MW, SLOPE, VALUE
from models.units.initial import TOLERANCE_MW
from models.units.oracle import Schedules
from models.units.table import UnitTable

_ROUNDING_MW = 1e-11  # an output that breaks a limit by less stays as it is, so that equal schedules stay equal


def refit(table: UnitTable, unit: Ints, on: Bools, output_mw: Floats, kinds: int) -> tuple[Schedules, Bools]:
    """Schedules for these rows of the table, and which of them are feasible.

    Each keeps its starts and stops. Its output is moved inside the unit's limits and ramps, and it offers all the
    reserve that is left.
    """
    found = Schedules.zeros(on.shape, kinds, unit)
    found.on[:], found.output_mw[:] = on, output_mw * on
    feasible = np.zeros(len(unit), bool)
    units = (table.limits, table.curves, table.restart_cost, table.first_start_cost)
    _refit(found.unit, *units, found.on, found.output_mw, found.reserve_mw, found.cost, feasible)
    return found, feasible


def plain_schedules(table: UnitTable, prices: Floats, reserve_prices: Floats) -> Schedules:
    """Those of three simple plans that are feasible: never on, always on, and on from the first gain to the last."""
    full_load_cost = table.curves[table.limits["curve_last"], VALUE]
    gains = prices[table.limits["zone"]] * table.sizes_mw[:, None] > full_load_cost[:, None]
    between = np.maximum.accumulate(gains, axis=1) & np.maximum.accumulate(gains[:, ::-1], axis=1)[:, ::-1]
    on = np.concatenate([np.zeros_like(gains), np.ones_like(gains), between])
    output_mw = np.tile(gains * table.sizes_mw[:, None], (3, 1))
    found, feasible = refit(table, np.tile(np.arange(len(gains)), 3), on, output_mw, len(reserve_prices))
    return found.take(np.flatnonzero(feasible))


@compiled
def _refit(
    rows: Ints,
    limits: Any,
    curves: Floats,
    restart_cost: Floats,
    first_start_cost: Floats,
    on: Bools,
    output: Floats,
    offers: Floats,
    cost: Floats,
    feasible: Bools,
) -> None:
    """Costs are booked to the same periods as the dynamic program books them."""
    periods = on.shape[1]
    for index in range(len(rows)):
        row = rows[index]
        unit = limits[row]
        fine, stop = True, -1  # the last stop, if there was one
        if not (on[index, 0] or unit.may_begin_off):
            fine, stop = unit.may_stop_at_once, 0
            cost[index, 0] += unit.stop_cost
        if len(offers) > 1:
            for t in range(unit.down if stop == 0 else unit.owed_off, periods):
                offers[STANDBY, index, t] = unit.standby
        for first in range(periods):
            if not on[index, first] or (first > 0 and on[index, first - 1]):
                continue
            starts = first > 0 or not unit.may_begin_on
            if starts:
                paid = first_start_cost[row, first] if stop < 0 else restart_cost[row, first - stop]
                free = stop < 0 and unit.may_stop_at_once and first >= unit.down and unit.standby == 0
                if free and unit.stop_cost + restart_cost[row, first] < paid:  # it may claim to have just stopped
                    paid = restart_cost[row, first]
                    cost[index, 0] += unit.stop_cost
                fine &= unit.start_cap >= -TOLERANCE_MW and paid < np.inf and (stop < 0 or first - stop >= unit.down)
                cost[index, max(first - 1, 0)] += paid
            stop = first + 1
            while stop < periods and on[index, stop]:
                stop += 1
            if stop < periods:
                fine &= unit.stop_cap >= -TOLERANCE_MW and stop >= (first + unit.up if starts else unit.owed_on)
                cost[index, stop] += unit.stop_cost
            low, high = (0.0, 0.0) if starts else (unit.initial_low, unit.initial_high)  # the output before period t
            for t in range(first, stop):
                cap = top = unit.start_cap if starts and t == first else unit.span
                if stop < periods:
                    top = min(top, min(unit.stop_cap, unit.ramp_down) + (stop - 1 - t) * unit.ramp_down)
                    cap = min(cap, unit.stop_cap) if t == stop - 1 else cap
                least, most = max(0.0, low - unit.ramp_down), min(top, high + unit.ramp_up)
                fine &= least <= most + TOLERANCE_MW
                mw = output[index, t] - unit.minimum
                if not least - _ROUNDING_MW <= mw <= most + _ROUNDING_MW:
                    mw = max(least, min(mw, most))
                    output[index, t] = unit.minimum + mw
                last = min(high, mw + unit.ramp_down)
                offers[HEADROOM, index, t] = max(0.0, min(cap, last + unit.ramp_up) - mw)
                if len(offers) > 1:
                    offers[DOWN, index, t] = max(0.0, mw - max(0.0, last - unit.ramp_down))
                piece = unit.curve_first
                while piece < unit.curve_last - 1 and curves[piece + 1, MW] <= mw:
                    piece += 1
                cost[index, t] += curves[piece, VALUE] + curves[piece, SLOPE] * (mw - curves[piece, MW])
                low = high = mw
            if len(offers) > 1:
                for t in range(first, min(stop + unit.down, periods)):
                    offers[STANDBY, index, t] = 0.0
        feasible[index] = fine
