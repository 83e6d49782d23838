"""The exact best schedule of each thermal unit at given prices.

The program walks forward in time with one label for each start that may still be best. A label holds the best
profit so far as a concave function of output. It is dropped when an older label is at least as good at every
output, or when even a future without ramps could not lift it to the profit of the unit's previous schedule.
"""

from typing import Any

import numpy as np

from models.arrays import Bools, Ints
from models.case import Floats
from models.compiled import compiled
from models.units.concave import MW, SLOPE, VALUE, advance, dominates
from models.units.initial import TOLERANCE_MW

BEFORE = -1  # as a start or a stop: in that state since before the horizon
OFFSET, POINTS, START, FREE_AT, STOP_BEFORE, START_BEFORE = range(6)  # rows of the integer workspace
RUNNING, ON_BOUND, OFF_BOUND, STOPPED, PEAK, BEST_LAST = range(6)  # rows of the float workspace
OUT_OF_SPACE = -2


@compiled
def _bound_future(
    unit: Any, curves: Floats, prices: Floats, reserve_prices: Floats, cheapest_start: float, values: Floats
) -> None:
    """Bound the profit from each period on, by dropping ramps and charging every start the least."""
    periods = len(prices)
    values[RUNNING, 0] = 0.0
    for t in range(periods):
        best = -np.inf
        for point in range(unit.curve_first, unit.curve_last + 1):
            best = max(best, (prices[t] - reserve_prices[t]) * curves[point, MW] - curves[point, VALUE])
        values[RUNNING, t + 1] = values[RUNNING, t] + best + prices[t] * unit.minimum + reserve_prices[t] * unit.span
    values[ON_BOUND, periods] = values[OFF_BOUND, periods] = 0.0
    for t in range(periods - 1, -1, -1):
        stay = values[RUNNING, t + 1] - values[RUNNING, t] + values[ON_BOUND, t + 1]
        values[ON_BOUND, t] = max(stay, values[OFF_BOUND, min(t + unit.down, periods)] - unit.stop_cost)
        free_at = min(t + unit.up, periods)
        start = values[RUNNING, free_at] - values[RUNNING, t] + values[ON_BOUND, free_at] - cheapest_start
        values[OFF_BOUND, t] = max(values[OFF_BOUND, t + 1], start)


@compiled
def _seed(work: Floats, row: int, unit: Any, start: int, value: float) -> int:
    """Write the function that precedes an on-interval, and return its number of points."""
    work[row, MW] = unit.initial_low if start == BEFORE else 0.0
    work[row, VALUE], work[row, SLOPE] = value, 0.0
    if start == BEFORE and unit.initial_high > unit.initial_low:
        work[row + 1, MW], work[row + 1, VALUE], work[row + 1, SLOPE] = unit.initial_high, value, 0.0
        return 2
    return 1


@compiled
def _search(
    unit: Any,
    curves: Floats,
    restart_cost: Floats,
    first_start_cost: Floats,
    prices: Floats,
    reserve_prices: Floats,
    enough: float,
    work: Floats,
    labels: Ints,
    values: Floats,
) -> tuple[int, int]:
    """Find the best on-intervals. Returns the last one's start and stop; `labels` links to the earlier ones."""
    periods = len(prices)
    third = len(work) // 3
    growth = unit.curve_last - unit.curve_first + 5
    may_start, may_stop = unit.start_cap >= -TOLERANCE_MW, unit.stop_cap >= -TOLERANCE_MW
    values[STOPPED, 0] = -unit.stop_cost if unit.may_stop_at_once else -np.inf
    cold_value, cold_stop = -np.inf, BEFORE
    count, used = 0, third
    if unit.may_begin_on:
        labels[OFFSET, 0], labels[START, 0], labels[FREE_AT, 0] = used, BEFORE, unit.owed_on
        labels[POINTS, 0] = _seed(work, used, unit, labels[START, 0], 0.0)
        count, used = 1, used + 2
    for t in range(periods):
        if may_start:
            value, stop = -first_start_cost[t], BEFORE
            if t >= unit.cold:
                if values[STOPPED, t - unit.cold] > cold_value:
                    cold_value, cold_stop = values[STOPPED, t - unit.cold], t - unit.cold
                if cold_value - restart_cost[unit.cold] > value:
                    value, stop = cold_value - restart_cost[unit.cold], cold_stop
            for off in range(unit.down, min(unit.cold, t + 1)):
                if values[STOPPED, t - off] - restart_cost[off] > value:
                    value, stop = values[STOPPED, t - off] - restart_cost[off], t - off
            free_at = min(t + unit.up, periods)
            bound = value + values[RUNNING, free_at] - values[RUNNING, t] + values[ON_BOUND, free_at]
            if value > -np.inf and bound >= enough:
                labels[STOP_BEFORE, t] = stop
                labels[OFFSET, count], labels[START, count], labels[FREE_AT, count] = used, t, free_at
                labels[POINTS, count] = _seed(work, used, unit, t, value)
                count += 1

        used = third * (2 - t % 2)  # this period's functions go to the other half of the work array
        limit = used + third
        values[STOPPED, t + 1] = -np.inf
        stop_needs = enough + unit.stop_cost - values[OFF_BOUND, min(t + 1 + unit.down, periods)]
        kept, leader = 0, -1
        for label in range(count):
            source, points, start = labels[OFFSET, label], labels[POINTS, label], labels[START, label]
            if used + points + growth > limit:
                return OUT_OF_SPACE, OUT_OF_SPACE
            cap = unit.start_cap if start == t else unit.span
            size, peak, _, _ = advance(work, source, points, used, unit, curves, prices[t], reserve_prices[t], cap, cap)
            free_at = max(labels[FREE_AT, label], t + 1)
            bound = peak + values[RUNNING, free_at] - values[RUNNING, t + 1] + values[ON_BOUND, free_at]
            if size == 0 or bound < enough:
                continue
            worth_stopping = peak >= stop_needs and peak - unit.stop_cost > values[STOPPED, t + 1]
            if may_stop and free_at == t + 1 and t + 1 < periods and worth_stopping:
                last, last_cap = peak, min(cap, unit.stop_cap)
                top = min(last_cap, unit.ramp_down)
                if top < cap:
                    if used + size + points + growth > limit:
                        return OUT_OF_SPACE, OUT_OF_SPACE
                    _, last, _, _ = advance(
                        work, source, points, used + size, unit, curves, prices[t], reserve_prices[t], last_cap, top
                    )
                if last - unit.stop_cost > values[STOPPED, t + 1]:
                    values[STOPPED, t + 1], labels[START_BEFORE, t + 1] = last - unit.stop_cost, start
            if leader >= 0:
                rival, rival_points = labels[OFFSET, leader], labels[POINTS, leader]
                if peak <= values[PEAK, leader]:
                    if labels[FREE_AT, leader] <= free_at and dominates(work, rival, rival_points, used, size):
                        continue
                elif free_at == t + 1 and leader == kept - 1 and dominates(work, used, size, rival, rival_points):
                    kept -= 1
            labels[OFFSET, kept], labels[POINTS, kept] = used, size
            labels[START, kept], labels[FREE_AT, kept] = start, free_at
            if leader < 0 or leader == kept or peak > values[PEAK, leader]:
                leader = kept
            values[PEAK, kept] = peak
            kept, used = kept + 1, used + size
        count = kept

    best, start, stop = 0.0 if unit.may_begin_off else -np.inf, BEFORE, BEFORE
    labels[START_BEFORE, 0] = BEFORE
    for t in range(periods):
        if values[STOPPED, t] > best:
            best, start, stop = values[STOPPED, t], labels[START_BEFORE, t], t
    for label in range(count):
        if values[PEAK, label] > best:
            best, start, stop = values[PEAK, label], labels[START, label], periods
    return start, stop


@compiled
def _dispatch(
    unit: Any,
    curves: Floats,
    prices: Floats,
    reserve_prices: Floats,
    start: int,
    stop: int,
    work: Floats,
    values: Floats,
    output: Floats,
    reserve: Floats,
    cost: Floats,
) -> None:
    """Replay one on-interval, then read its outputs backwards."""
    periods, third, first = len(prices), len(work) // 3, max(start, 0)
    source = third
    points = _seed(work, source, unit, start, 0.0)
    mw = 0.0
    for t in range(first, stop):
        cap = top = unit.start_cap if t == start else unit.span
        if t == stop - 1 and stop < periods:
            cap = min(cap, unit.stop_cap)
            top = min(cap, unit.ramp_down)
        target = 3 * third - source
        points, _, mw, values[BEST_LAST, t] = advance(
            work, source, points, target, unit, curves, prices[t], reserve_prices[t], cap, top
        )
        source, reserve[t] = target, cap
    for t in range(stop - 1, first - 1, -1):
        last = min(max(values[BEST_LAST, t], mw - unit.ramp_up), mw + unit.ramp_down)
        if t == first:
            last = min(unit.initial_high, mw + unit.ramp_down) if start == BEFORE else 0.0
        piece = unit.curve_first
        while piece < unit.curve_last - 1 and curves[piece + 1, MW] <= mw:
            piece += 1
        output[t] = unit.minimum + mw
        reserve[t] = max(0.0, min(reserve[t], last + unit.ramp_up) - mw)
        cost[t] += curves[piece, VALUE] + curves[piece, SLOPE] * (mw - curves[piece, MW])
        mw = last


@compiled
def best_schedules(
    rows: Ints,
    limits: Any,
    curves: Floats,
    restart_cost: Floats,
    first_start_cost: Floats,
    prices: Floats,
    reserve_prices: Floats,
    known_profit: Floats,
    work: Floats,
    labels: Ints,
    values: Floats,
    on: Bools,
    output: Floats,
    reserve: Floats,
    cost: Floats,
    profit: Floats,
) -> int:
    """Fill the zeroed schedules of `rows`. Returns how many were done before `work` ran out of space.

    A start's cost is booked to the period before it, and a stop's to the period after it.
    """
    periods = prices.shape[1]
    for done in range(len(rows)):
        row = rows[done]
        unit = limits[row]
        energy, spinning = prices[unit.zone], reserve_prices[unit.zone]
        cheapest_start = np.inf
        for t in range(periods):
            cheapest_start = min(cheapest_start, restart_cost[row, t], first_start_cost[row, t])
        _bound_future(unit, curves, energy, spinning, cheapest_start, values)
        margin = 1e-6 * (1.0 + abs(known_profit[row]) + abs(values[RUNNING, periods]))
        enough = known_profit[row] - margin
        start, stop = _search(
            unit, curves, restart_cost[row], first_start_cost[row], energy, spinning, enough, work, labels, values
        )
        if stop == OUT_OF_SPACE:
            return done
        while stop != BEFORE:
            if stop < periods:
                cost[row, stop] += unit.stop_cost
            _dispatch(unit, curves, energy, spinning, start, stop, work, values, output[row], reserve[row], cost[row])
            for t in range(max(start, 0), stop):
                on[row, t] = True
            if start == BEFORE:
                break
            stop = labels[STOP_BEFORE, start]
            paid = first_start_cost[row, start] if stop == BEFORE else restart_cost[row, start - stop]
            cost[row, max(start - 1, 0)] += paid
            start = labels[START_BEFORE, max(stop, 0)]
        for t in range(periods):
            profit[row] += energy[t] * output[row, t] + spinning[t] * reserve[row, t] - cost[row, t]
    return len(rows)
