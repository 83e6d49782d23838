"""One thermal unit in the tight three-binary formulation, with start-up types as in PGLib-UC."""

import math
from itertools import pairwise
from typing import Any

import pyomo.core as pyo

from models.arrays import Bools
from models.case import ThermalUnit
from models.reserves import DOWN, NON_SPINNING


def add_unit(block: Any, unit: ThermalUnit, needed: Bools) -> None:
    """Give `block` the variables `on`, `above` (output over the minimum) and `offers(block)` by period, and `cost`.

    `needed` says which kinds of reserve the zone needs in which periods. Period -1 is the state before the horizon.
    """
    periods = range(needed.shape[1])
    upward = [any(kinds) for kinds in needed[::NON_SPINNING].T.tolist()]  # spinning or non-spinning
    span = unit.maximum_mw - unit.minimum_mw
    block.on = pyo.Var([-1, *periods], within=pyo.Binary)
    block.start = pyo.Var(periods, within=pyo.Binary)
    block.stop = pyo.Var(periods, within=pyo.Binary)
    block.above = pyo.Var([-1, *periods], bounds=(0, span))
    block.headroom = pyo.Var(periods, bounds=lambda _, t: (0, span * upward[t]))
    block.cost = pyo.Var()
    block.rows = pyo.ConstraintList()
    _initial_state(block, unit, periods)
    _minimum_times(block, unit, periods)
    if len(needed) > 1:
        _further_reserves(block, unit, periods, needed)
    _output_limits(block, unit, periods)
    stopping = unit.shutdown_cost * pyo.quicksum(block.stop.values())
    block.rows.add(block.cost == _production_cost(block, unit, periods) + _start_cost(block, unit, periods) + stopping)


def output(block: Any, unit: ThermalUnit, t: int) -> Any:
    return unit.minimum_mw * block.on[t] + block.above[t]


def offers(block: Any) -> list[Any]:
    return [getattr(block, name) for name in ("headroom", "downward", "standby") if hasattr(block, name)]


def _pin(variable: Any, value: float) -> None:
    variable.bounds = (value, value)


def _initial_state(block: Any, unit: ThermalUnit, periods: range) -> None:
    if initial := unit.initial:
        _pin(block.on[-1], int(initial.on))
        within_mw = min(max(initial.output_mw, unit.minimum_mw), unit.maximum_mw)
        _pin(block.above[-1], initial.on * (within_mw - unit.minimum_mw))
        minimum = unit.minimum_up_periods if initial.on else unit.minimum_down_periods
        for t in periods[: max(0, minimum - initial.periods_in_state)]:
            _pin(block.on[t], int(initial.on))
    if unit.must_run:
        for t in periods:
            _pin(block.on[t], 1)


def _minimum_times(block: Any, unit: ThermalUnit, periods: range) -> None:
    on, start, stop = block.on, list(block.start.values()), list(block.stop.values())
    up, down = max(unit.minimum_up_periods, 1), max(unit.minimum_down_periods, 1)
    for t in periods:
        block.rows.add(on[t] - on[t - 1] - start[t] + stop[t] == 0)
        block.rows.add(sum(start[max(0, t - up + 1) : t + 1]) - on[t] <= 0)
        block.rows.add(sum(stop[max(0, t - down + 1) : t + 1]) + on[t] <= 1)


def _further_reserves(block: Any, unit: ThermalUnit, periods: range, needed: Bools) -> None:
    """Downward reserve lies above the minimum. Standby needs a unit that is off and could start in this period."""
    span, down = unit.maximum_mw - unit.minimum_mw, max(unit.minimum_down_periods, 1)
    block.downward = pyo.Var(periods, bounds=lambda _, t: (0, span * bool(needed[DOWN, t])))
    block.standby = pyo.Var(periods)
    initial, stop = unit.initial, list(block.stop.values())
    barred = unit.minimum_down_periods - initial.periods_in_state if initial and not initial.on else 0
    for t in periods:
        able = needed[NON_SPINNING, t] and t >= barred and unit.startup_limit_mw >= unit.minimum_mw - 1e-9
        most = unit.non_spinning_maximum_mw * bool(able)
        block.standby[t].bounds = (0, most)
        block.rows.add(block.standby[t] + most * (block.on[t] + sum(stop[max(0, t - down + 1) : t + 1])) <= most)
        block.rows.add(block.downward[t] - block.above[t] <= 0)


def _output_limits(block: Any, unit: ThermalUnit, periods: range) -> None:
    on, start, stop, above, reserve = block.on, block.start, block.stop, block.above, block.headroom
    span = unit.maximum_mw - unit.minimum_mw
    up, down = min(unit.ramp_up_mw, span), min(unit.ramp_down_mw, span)
    first = min(unit.startup_limit_mw - unit.minimum_mw, up)  # below zero, these forbid the start or the stop
    last = min(unit.shutdown_limit_mw - unit.minimum_mw, span)
    block.rows.add(above[-1] - span * on[-1] + (span - last) * stop[0] <= 0)
    for t in periods:
        excess = above[t] + reserve[t] - span * on[t]
        stops = stop[t + 1] if t + 1 in periods else 0
        if unit.minimum_up_periods > 1 or span in (first, last):
            block.rows.add(excess + (span - first) * start[t] + (span - last) * stops <= 0)
        else:
            block.rows.add(excess + (span - first) * start[t] + max(first - last, 0) * stops <= 0)
            block.rows.add(excess + (span - last) * stops + max(last - first, 0) * start[t] <= 0)
        if up < span:
            block.rows.add(above[t] + reserve[t] - above[t - 1] - up * on[t] + (up - first) * start[t] <= 0)
        if down < span:
            fall = above[t - 1] - above[t] + (block.downward[t] if hasattr(block, "downward") else 0)
            block.rows.add(fall - down * on[t - 1] + max(down - last, 0) * stop[t] <= 0)


def _production_cost(block: Any, unit: ThermalUnit, periods: range) -> Any:
    lines = []  # (cost at the minimum, slope)
    for (mw, cost), (next_mw, next_cost) in pairwise(unit.cost_curve):
        if next_mw - mw > 1e-9:
            slope = (next_cost - cost) / (next_mw - mw)
            lines.append((cost - slope * (mw - unit.minimum_mw), slope))
    if len(lines) <= 1:
        base, slope = lines[0] if lines else (unit.cost_curve[0][1], 0.0)
        return pyo.quicksum(base * block.on[t] + slope * block.above[t] for t in periods)
    block.production = pyo.Var(periods)
    for t in periods:
        for base, slope in lines:
            block.rows.add(base * block.on[t] + slope * block.above[t] - block.production[t] <= 0)
    return pyo.quicksum(block.production.values())


def _start_cost(block: Any, unit: ThermalUnit, periods: range) -> Any:
    """A start is of the type whose window of times off holds the last stop."""
    costs = [cost for _, cost in unit.start_costs]
    if len(costs) <= 1:
        return sum(costs) * pyo.quicksum(block.start.values())
    windows = list(pairwise([0, *(lag for lag, _ in unit.start_costs[1:]), math.inf]))
    rising = costs == sorted(costs)  # then no start gains by claiming an earlier stop
    block.start_type = pyo.Var(range(len(costs)), periods, bounds=(0, 1))
    stop = list(block.stop.values())
    for t in periods:
        block.rows.add(sum(block.start_type[kind, t] for kind in range(len(costs))) - block.start[t] == 0)
        for kind, (least, beyond) in enumerate(windows[:-1] if rising else windows):
            if unit.initial:
                off_before = least <= t + unit.initial.periods_in_state < beyond
            else:
                off_before = max(t + 1, least) < beyond
            stops = sum(stop[t - off] for off in range(int(max(least, 1)), int(min(beyond, t + 1))))
            block.rows.add(block.start_type[kind, t] - stops - int(off_before) * (1 - block.on[-1]) <= 0)
            for off in range(1, 1 if rising else int(min(least, t + 1))):
                block.rows.add(block.start_type[kind, t] + stop[t - off] <= 1)
    return pyo.quicksum(costs[kind] * share for (kind, _), share in block.start_type.items())
