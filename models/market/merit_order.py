"""Merit-order prices: where every method starts, and what breaks ties among optimal prices."""

import time
from itertools import pairwise

import numpy as np

from models.arrays import Ints, sum_by
from models.case import Floats
from models.market.asset_block import AssetState
from models.market.balance import Balance
from models.market.dual import DualFunction
from models.market.market import Market
from models.market.steps import Steps, pull_steps
from models.programs.penalty import PenaltyProgram
from models.programs.program import Program
from models.programs.simplex import LinearProgram
from models.units.costs import convex_curve, lower_envelope

_ROUGH_FROM = 1000  # columns of storage and network. A smaller market is solved exactly at once
_ROUGH_ROUNDS = 16
_PENALTY = 0.05  # in typical prices for each typical unit of imbalance
_SETTLED = 0.005  # mean price move, in typical prices, below which the rough solve ends
_LEAST_RADIUS = 0.05  # in typical prices
_REACH = 0.3  # share by which a price may move in one rough round


def merit_order(dual: DualFunction, deadline: float) -> Balance:
    """Clear the market without reserve, with each thermal unit as supply steps that spread its no-load cost.

    Most steps lie far from the price, so a large market is first solved roughly, and then exactly in a box around that.
    """
    market, steps, program = dual.market, _all_steps(dual), LinearProgram()
    prices, radius, constraints = copper_plate(dual, steps), market.cap - market.floor, None
    if len(market.assets.cost) >= _ROUGH_FROM:
        prices, radius, assets = _roughly(dual, steps, prices, deadline)
        program.expect(np.append(prices, assets.duals))
        constraints = assets.constraints
    balance = _without_reserve(market, program, prices, steps, constraints)
    balance.pull(pull_steps(np.zeros(market.size), np.zeros(1)), prices)
    while True:
        balance.confine(prices - radius, prices + radius)
        balance.solve(deadline)
        if not balance.pressed.any():
            return balance
        radius = radius * np.where(balance.pressed, 16, 4)


def _roughly(dual: DualFunction, steps: Steps, prices: Floats, deadline: float) -> tuple[Floats, Floats, AssetState]:
    """Better prices, how far off each may still be, and the assets at them."""
    scale = dual.typical_price(prices)
    program = PenaltyProgram(_PENALTY * scale / dual.typical_mw)
    balance = _without_reserve(dual.market, program, prices, steps, None)
    program.multipliers[:] = dual.market.assets.duals_at(prices)
    for _ in range(_ROUGH_ROUNDS):
        reach = _REACH * np.maximum(scale, np.abs(prices))
        balance.confine(prices - reach, prices + reach)
        program.solve()
        move, prices = np.abs(balance.prices - prices), balance.prices
        balance.assets.enforce(balance.assets.overloaded())
        if move.mean() < _SETTLED * scale or time.perf_counter() >= deadline:
            break
    return prices, np.maximum(_LEAST_RADIUS * scale, 2 * move), balance.assets.state


def _without_reserve(market: Market, program: Program, near: Floats, steps: Steps, constraints: Ints | None) -> Balance:
    balance = Balance(market, program, near, constraints, steps)
    balance.commit(np.where(np.arange(market.size) < market.energy_rows, 0.0, market.need_mw + 1.0), 0.0)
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
