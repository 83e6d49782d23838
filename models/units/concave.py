"""Concave piecewise-linear functions of a unit's output above its minimum: the state of the dynamic program.

A function is a run of rows (MW, value, slope to the right) in one work array, whose first rows are scratch.
"""

from typing import Any

import numpy as np

from models.case import Floats
from models.compiled import compiled
from models.units.initial import TOLERANCE_MW

MW, VALUE, SLOPE = 0, 1, 2


@compiled
def advance(
    work: Floats,
    source: int,
    points: int,
    target: int,
    unit: Any,
    curves: Floats,
    quote: tuple[float, float, float, float],
    cap: float,
    top: float,
) -> tuple[int, float, float, float]:
    """Turn the best profit by last period's output into the best profit by this period's.

    `quote` holds the prices of energy, headroom and downward reserve, and the standby income forgone by being on.
    Output is at most `top`, and output plus headroom at most `cap`. The headroom is
    min(cap, last output + ramp up) - output, and the downward reserve is output - max(0, last output - ramp down),
    so the revenue of each splits into one term for each period.
    Returns the new function's points (0 if no output is feasible), its peak, the output there,
    and the last output that is best when ramps do not bind.
    """
    price, reserve_price, down_price, forgone = quote
    up, down = unit.ramp_up, unit.ramp_down
    kink = cap - up
    mw = work[source, MW]
    value = work[source, VALUE] + reserve_price * min(cap, mw + up) - down_price * max(0.0, mw - down) - forgone
    shift = -down  # the rising side moves down by one ramp and the falling side up, leaving a plateau
    rising = True
    best_last = mw
    size = 0
    row = source
    while row < source + points - 1:
        end, slope = work[row + 1, MW], work[row, SLOPE]
        onward = 1  # 0 where a kink in the reserve's revenue cuts this piece short
        if reserve_price > 0.0 and mw < kink - TOLERANCE_MW:
            slope += reserve_price
            if end > kink + TOLERANCE_MW:
                end, onward = kink, 0
        if down_price > 0.0:
            if mw >= down - TOLERANCE_MW:
                slope -= down_price
            elif end > down + TOLERANCE_MW:
                end, onward = down, 0
        row += onward
        if rising and slope <= 0.0:
            work[size, MW], work[size, VALUE], work[size, SLOPE] = mw - down, value, 0.0
            size += 1
            rising, shift, best_last = False, up, mw
        work[size, MW], work[size, VALUE], work[size, SLOPE] = mw + shift, value, slope
        size += 1
        value += slope * (end - mw)
        mw = end
    if rising:
        work[size, MW], work[size, VALUE], work[size, SLOPE] = mw - down, value, 0.0
        size += 1
        best_last = mw
    work[size, MW] = mw + up

    high = min(top, mw + up)
    mw = max(0.0, work[0, MW])
    if mw > high + TOLERANCE_MW:
        return 0, -np.inf, 0.0, 0.0
    row, piece = 0, unit.curve_first
    margin = price - reserve_price + down_price
    peak, best = -np.inf, mw
    count = 0
    while True:
        while row < size - 1 and work[row + 1, MW] <= mw + TOLERANCE_MW:
            row += 1
        while piece < unit.curve_last - 1 and curves[piece + 1, MW] <= mw + TOLERANCE_MW:
            piece += 1
        value = work[row, VALUE] + work[row, SLOPE] * (mw - work[row, MW]) + price * unit.minimum + margin * mw
        value -= curves[piece, VALUE] + curves[piece, SLOPE] * (mw - curves[piece, MW])
        work[target + count, MW] = mw
        work[target + count, VALUE] = value
        work[target + count, SLOPE] = work[row, SLOPE] + margin - curves[piece, SLOPE]
        count += 1
        if value > peak:
            peak, best = value, mw
        if mw >= high - TOLERANCE_MW:
            return count, peak, best, best_last
        mw = high
        if row < size - 1:
            mw = min(mw, work[row + 1, MW])
        if piece < unit.curve_last - 1:
            mw = min(mw, curves[piece + 1, MW])


@compiled
def dominates(work: Floats, upper: int, upper_points: int, lower: int, lower_points: int) -> bool:
    """Whether one function is defined, and at least as high, wherever the other is."""
    last = upper + upper_points - 1
    if work[upper, MW] > work[lower, MW] + TOLERANCE_MW:
        return False
    if work[last, MW] < work[lower + lower_points - 1, MW] - TOLERANCE_MW:
        return False
    row = upper
    for point in range(lower, lower + lower_points):
        mw = work[point, MW]
        while row < last and work[row + 1, MW] <= mw:
            row += 1
        if work[row, VALUE] + work[row, SLOPE] * (mw - work[row, MW]) < work[point, VALUE]:
            return False
    return True
