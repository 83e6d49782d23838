"""Merit-order prices: where every method starts, and what breaks ties among optimal prices."""

from itertools import pairwise

import numpy as np

from models.arrays import sum_by
from models.case import Floats
from models.market.balance import Balance
from models.market.dual import DualFunction
from models.market.steps import Steps, pull_steps
from models.programs.simplex import LinearProgram
from models.units.costs import convex_curve, lower_envelope


def merit_order(dual: DualFunction, deadline: float) -> Balance:
    """Clear the market without reserve, with each thermal unit as supply steps that spread its no-load cost."""
    market = dual.market
    steps = _all_steps(dual)
    prices = copper_plate(dual, steps)
    balance = Balance(market, LinearProgram(), prices, steps=steps)
    balance.commit(np.where(np.arange(market.size) < market.energy_rows, 0.0, market.need_mw + 1.0), 0.0)
    balance.pull(pull_steps(np.zeros(market.size), np.zeros(1)), prices)
    balance.confine(market.floor, market.cap)
    balance.solve(deadline)
    return balance


def copper_plate(dual: DualFunction, steps: Steps | None = None) -> Floats:
    """Prices of the market as one zone without storage: a first guess at which steps are full."""
    market, periods = dual.market, dual.market.case.periods
    steps = steps or _all_steps(dual)
    period = steps.row % periods
    need_mw = market.case.demand_mw.sum(axis=0) - sum_by(period, steps.low_mw, periods)
    order = np.lexsort((steps.cost, period))
    bounds = np.searchsorted(period[order], np.arange(periods + 1))
    prices = np.zeros(periods)
    for t, (first, stop) in enumerate(pairwise(bounds)):
        if stop > first:
            ranked = order[first:stop]
            marginal = np.searchsorted(np.cumsum(steps.high_mw[ranked] - steps.low_mw[ranked]), need_mw[t])
            prices[t] = steps.cost[ranked[min(marginal, len(ranked) - 1)]]
    shape = market.case.demand_mw.shape
    return market.clip(market.flatten(np.broadcast_to(prices, shape), 0.0 * market.reserve_mw))


def _all_steps(dual: DualFunction) -> Steps:
    table, convex, periods = dual.table, dual.market.steps, dual.market.case.periods
    blocks = []
    for row, unit in enumerate(table.units):
        points = [(mw, cost) for mw, cost, _ in convex_curve(unit)]
        if unit.must_run:
            blocks.append((row, unit.minimum_mw, unit.minimum_mw, 0.0))
        else:
            points.insert(0, (0.0, 0.0))
        blocks += [(row, 0.0, right[0] - left[0], left[2]) for left, right in pairwise(lower_envelope(points))]
    rows, low_mw, high_mw, cost = np.array(blocks, np.float64).reshape(-1, 4).T
    kind = rows.astype(np.int64)
    return _merged(
        Steps(
            np.append(convex.row, dual.rows[kind]),
            np.append(convex.low_mw, (low_mw * table.copies[kind]).repeat(periods)),
            np.append(convex.high_mw, (high_mw * table.copies[kind]).repeat(periods)),
            np.append(convex.cost, cost.repeat(periods)),
        )
    )


def _merged(steps: Steps) -> Steps:
    """Steps of one row and one cost as a single step."""
    order = np.lexsort((steps.cost, steps.row))
    row, cost = steps.row[order], steps.cost[order]
    first = np.ones(len(row), bool)
    first[1:] = (row[1:] != row[:-1]) | (cost[1:] != cost[:-1])
    low_mw, high_mw = (sum_by(np.cumsum(first) - 1, mw[order], 0) for mw in (steps.low_mw, steps.high_mw))
    return Steps(row[first], low_mw, high_mw, cost[first])
