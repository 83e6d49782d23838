"""A thermal unit's production and start costs."""

from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from models.arrays import Ints
from models.case import Floats, ThermalUnit
from models.units.initial import TOLERANCE_MW, periods_owed


def lower_envelope(points: Iterable[tuple[float, float]]) -> list[tuple[float, float, float]]:
    """The convex function under points sorted by MW, as (MW, cost, slope to the right)."""
    hull: list[tuple[float, float]] = []
    for mw, cost in points:
        if hull and mw - hull[-1][0] <= TOLERANCE_MW:
            cost = min(cost, hull.pop()[1])
        while len(hull) > 1:
            (mw0, cost0), (mw1, cost1) = hull[-2:]
            if (cost1 - cost0) * (mw - mw1) < (cost - cost1) * (mw1 - mw0):
                break
            hull.pop()
        hull.append((mw, cost))
    slopes = [(right[1] - left[1]) / (right[0] - left[0]) for left, right in pairwise(hull)]
    return [(mw, cost, slope) for (mw, cost), slope in zip(hull, [*slopes, 0.0], strict=True)]


def convex_curve(unit: ThermalUnit) -> list[tuple[float, float, float]]:
    """The cost curve with rounding noise removed: exactly convex, and exactly from minimum to maximum."""
    low, high = unit.minimum_mw, unit.maximum_mw
    inner = [(min(max(mw, low), high), cost) for mw, cost in unit.cost_curve[1:-1]]
    return lower_envelope([(low, unit.cost_curve[0][1]), *inner, (high, unit.cost_curve[-1][1])])


def start_cost(unit: ThermalUnit, periods_off: Ints) -> Floats:
    costs = np.full(len(periods_off), unit.start_costs[0][1] if unit.start_costs else 0.0, np.float64)
    for lag, cost in unit.start_costs[1:]:
        costs[periods_off >= lag] = cost
    return costs


def first_start_cost(unit: ThermalUnit, periods: Ints) -> Floats:
    """The cost of a first start in each period for a unit off before the horizon; infinite where not allowed."""
    if unit.initial is None:
        costs = start_cost(unit, periods + 1)
        for lag, cost in unit.start_costs[1:]:  # the unit may claim any longer time off
            costs[(periods < lag) & (costs > cost)] = cost
    elif unit.initial.on:
        return np.full(len(periods), np.inf)
    else:
        costs = start_cost(unit, periods + unit.initial.periods_in_state)
        costs[periods < periods_owed(unit)] = np.inf
    if unit.must_run:
        costs[periods > 0] = np.inf
    return costs
