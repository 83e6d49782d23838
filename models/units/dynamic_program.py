"""The exact best schedule of each thermal unit at given prices.

The program walks forward in time with one label for each start that may still be best. A label holds the best
profit so far as a concave function of output. It is dropped when an older label is at least as good at every
output, or when even a future without ramps could not lift it to the profit of the unit's previous schedule.

Standby income is counted backwards: the unit gets all of it in advance, and gives back the periods in which it is on
or serving its minimum down time. That keeps an off unit's profit constant.
"""

from typing import Any

import numpy as np

from models.arrays import Bools, Ints
from models.case import Floats
from models.compiled import compiled
from models.reserves import DOWN, HEADROOM, STANDBY
from models.units.concave import MW, SLOPE, VALUE, advance, dominates
from models.units.initial import TOLERANCE_MW

BEFORE = -1  # as a start or a stop: in that state since before the horizon
OFFSET, POINTS, START, FREE_AT, STOP_BEFORE, START_BEFORE = range(6)  # rows of the integer workspace
RUNNING, ON_BOUND, OFF_BOUND, STOPPED, PEAK, BEST_LAST = range(6)  # rows of the float workspace
ENERGY_PRICE, UP_PRICE, DOWN_PRICE, FORGONE, STOP_COST = range(5)  # rows of a unit's quotes, by period
OUT_OF_SPACE = -2


@compiled
def _write_quotes(unit: Any, prices: Floats, offer_prices: Floats, quotes: Floats) -> float:
    """Write what the unit faces into `quotes`, and return its standby income if it never ran."""
    periods, all_kinds = prices.shape[1], len(offer_prices) > 1
    income = 0.0
    for t in range(periods):
        quotes[ENERGY_PRICE, t], quotes[UP_PRICE, t] = prices[unit.zone, t], offer_prices[HEADROOM, unit.zone, t]
        quotes[DOWN_PRICE, t], quotes[FORGONE, t], quotes[STOP_COST, t] = 0.0, 0.0, unit.stop_cost
        if all_kinds:
            quotes[DOWN_PRICE, t] = offer_prices[DOWN, unit.zone, t]
            if t >= unit.owed_off:
                quotes[FORGONE, t] = unit.standby * offer_prices[STANDBY, unit.zone, t]
                income += quotes[FORGONE, t]
    if income > 0.0:
        for t in range(periods):
            for barred in range(t, min(t + unit.down, periods)):
                quotes[STOP_COST, t] += quotes[FORGONE, barred]
    return income


@compiled
def _bound_future(unit: Any, curves: Floats, quotes: Floats, cheapest_start: float, values: Floats) -> None:
    """Bound the profit from each period on, by dropping ramps and charging every start the least."""
    periods = quotes.shape[1]
    values[RUNNING, 0] = 0.0
    for t in range(periods):
        best, margin = -np.inf, quotes[ENERGY_PRICE, t] - quotes[UP_PRICE, t] + quotes[DOWN_PRICE, t]
        for point in range(unit.curve_first, unit.curve_last + 1):
            best = max(best, margin * curves[point, MW] - curves[point, VALUE])
        best += quotes[ENERGY_PRICE, t] * unit.minimum + quotes[UP_PRICE, t] * unit.span - quotes[FORGONE, t]
        values[RUNNING, t + 1] = values[RUNNING, t] + best
    values[ON_BOUND, periods] = values[OFF_BOUND, periods] = 0.0
    for t in range(periods - 1, -1, -1):
        stay = values[RUNNING, t + 1] - values[RUNNING, t] + values[ON_BOUND, t + 1]
        values[ON_BOUND, t] = max(stay, values[OFF_BOUND, min(t + unit.down, periods)] - quotes[STOP_COST, t])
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
    quotes: Floats,
    enough: float,
    work: Floats,
    labels: Ints,
    values: Floats,
) -> tuple[int, int]:
    """Find the best on-intervals. Returns the last one's start and stop; `labels` links to the earlier ones."""
    periods = quotes.shape[1]
    third = len(work) // 3
    growth = unit.curve_last - unit.curve_first + 5
    may_start, may_stop = unit.start_cap >= -TOLERANCE_MW, unit.stop_cap >= -TOLERANCE_MW
    if unit.may_begin_on and 2 + periods * growth <= third:  # the replay will have room, so no search may be needed
        with_a_stop = values[OFF_BOUND, 0] if unit.may_begin_off else -np.inf
        for t in range(periods if may_stop or unit.may_stop_at_once else 0):
            after = values[OFF_BOUND, min(t + unit.down, periods)] - quotes[STOP_COST, t]
            with_a_stop = max(with_a_stop, values[RUNNING, t] + after)
        if with_a_stop < enough:
            return BEFORE, periods
    values[STOPPED, 0] = -quotes[STOP_COST, 0] if unit.may_stop_at_once else -np.inf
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
        quote = (quotes[ENERGY_PRICE, t], quotes[UP_PRICE, t], quotes[DOWN_PRICE, t], quotes[FORGONE, t])
        stop_cost = quotes[STOP_COST, min(t + 1, periods - 1)]
        stop_needs = enough + stop_cost - values[OFF_BOUND, min(t + 1 + unit.down, periods)]
        kept, leader = 0, -1
        for label in range(count):
            source, points, start = labels[OFFSET, label], labels[POINTS, label], labels[START, label]
            if used + points + growth > limit:
                return OUT_OF_SPACE, OUT_OF_SPACE
            cap = unit.start_cap if start == t else unit.span
            size, peak, _, _ = advance(work, source, points, used, unit, curves, quote, cap, cap)
            free_at = max(labels[FREE_AT, label], t + 1)
            bound = peak + values[RUNNING, free_at] - values[RUNNING, t + 1] + values[ON_BOUND, free_at]
            if size == 0 or bound < enough:
                continue
            worth_stopping = peak >= stop_needs and peak - stop_cost > values[STOPPED, t + 1]
            if may_stop and free_at == t + 1 and t + 1 < periods and worth_stopping:
                last, last_cap = peak, min(cap, unit.stop_cap)
                top = min(last_cap, unit.ramp_down)
                if top < cap:
                    if used + size + points + growth > limit:
                        return OUT_OF_SPACE, OUT_OF_SPACE
                    _, last, _, _ = advance(work, source, points, used + size, unit, curves, quote, last_cap, top)
                if last - stop_cost > values[STOPPED, t + 1]:
                    values[STOPPED, t + 1], labels[START_BEFORE, t + 1] = last - stop_cost, start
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
    quotes: Floats,
    start: int,
    stop: int,
    work: Floats,
    values: Floats,
    output: Floats,
    offers: Floats,
    cost: Floats,
) -> None:
    """Replay one on-interval, then read its outputs backwards."""
    periods, third, first = quotes.shape[1], len(work) // 3, max(start, 0)
    source = third
    points = _seed(work, source, unit, start, 0.0)
    mw = 0.0
    for t in range(first, stop):
        cap = top = unit.start_cap if t == start else unit.span
        if t == stop - 1 and stop < periods:
            cap = min(cap, unit.stop_cap)
            top = min(cap, unit.ramp_down)
        target = 3 * third - source
        quote = (quotes[ENERGY_PRICE, t], quotes[UP_PRICE, t], quotes[DOWN_PRICE, t], quotes[FORGONE, t])
        points, _, mw, values[BEST_LAST, t] = advance(work, source, points, target, unit, curves, quote, cap, top)
        source, offers[HEADROOM, t] = target, cap
    for t in range(stop - 1, first - 1, -1):
        last = min(max(values[BEST_LAST, t], mw - unit.ramp_up), mw + unit.ramp_down)
        if t == start:
            last = 0.0
        elif t == first and quotes[DOWN_PRICE, t] <= 0.0:  # the highest earlier output leaves the most headroom
            last = min(unit.initial_high, mw + unit.ramp_down)
        piece = unit.curve_first
        while piece < unit.curve_last - 1 and curves[piece + 1, MW] <= mw:
            piece += 1
        output[t] = unit.minimum + mw
        offers[HEADROOM, t] = max(0.0, min(offers[HEADROOM, t], last + unit.ramp_up) - mw)
        if len(offers) > 1:
            offers[DOWN, t] = max(0.0, mw - max(0.0, last - unit.ramp_down))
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
    offer_prices: Floats,
    known_profit: Floats,
    work: Floats,
    labels: Ints,
    values: Floats,
    on: Bools,
    output: Floats,
    offers: Floats,
    cost: Floats,
    profit: Floats,
) -> int:
    """Fill the zeroed schedules of `rows`. Returns how many were done before `work` ran out of space.

    A start's cost is booked to the period before it, and a stop's to the period after it.
    """
    periods, kinds = prices.shape[1], len(offer_prices)
    quotes = np.empty((5, periods))
    for done in range(len(rows)):
        row = rows[done]
        unit = limits[row]
        standby_income = _write_quotes(unit, prices, offer_prices, quotes)
        cheapest_start = np.inf
        for t in range(periods):
            cheapest_start = min(cheapest_start, restart_cost[row, t], first_start_cost[row, t])
        _bound_future(unit, curves, quotes, cheapest_start, values)
        margin = 1e-6 * (1.0 + abs(known_profit[row]) + abs(values[RUNNING, periods]) + standby_income)
        enough = known_profit[row] - standby_income - margin
        start, stop = _search(
            unit, curves, restart_cost[row], first_start_cost[row], quotes, enough, work, labels, values
        )
        if stop == OUT_OF_SPACE:
            return done
        if kinds > 1:
            for t in range(unit.owed_off, periods):
                offers[STANDBY, row, t] = unit.standby
        while stop != BEFORE:
            if stop < periods:
                cost[row, stop] += unit.stop_cost
            _dispatch(unit, curves, quotes, start, stop, work, values, output[row], offers[:, row], cost[row])
            for t in range(max(start, 0), stop):
                on[row, t] = True
            if kinds > 1:
                for t in range(max(start, 0), min(stop + unit.down, periods)):
                    offers[STANDBY, row, t] = 0.0
            if start == BEFORE:
                break
            stop = labels[STOP_BEFORE, start]
            paid = first_start_cost[row, start] if stop == BEFORE else restart_cost[row, start - stop]
            cost[row, max(start - 1, 0)] += paid
            start = labels[START_BEFORE, max(stop, 0)]
        for t in range(periods):
            revenue = quotes[ENERGY_PRICE, t] * output[row, t]
            for kind in range(kinds):
                revenue += offer_prices[kind, unit.zone, t] * offers[kind, row, t]
            profit[row] += revenue - cost[row, t]
    return len(rows)
