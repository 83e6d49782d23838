"""Merit-order prices: where every method starts, and what breaks ties among optimal prices."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from models.arrays import Ints, sum_by
from models.case import Floats
from models.market.balance import BalanceProgram
from models.market.dual import DualFunction
from models.market.market import Steps
from models.units.costs import convex_curve, lower_envelope


@dataclass(frozen=True, eq=False)
class MeritOrder:
    prices: Floats
    asset_profit: float
    constraints: Ints  # the flow-based constraints that bind


def merit_order(dual: DualFunction, deadline: float) -> MeritOrder:
    """Clear the market with each thermal unit as supply steps that spread its no-load cost, and without reserve."""
    market, table = dual.market, dual.table
    blocks, must_run_mw = [], np.zeros(len(table.units))
    for row, unit in enumerate(table.units):
        points = [(mw, cost) for mw, cost, _ in convex_curve(unit)]
        must_run_mw[row] = unit.minimum_mw * unit.must_run
        if not unit.must_run:
            points.insert(0, (0.0, 0.0))
        blocks += [(row, right[0] - left[0], left[2]) for left, right in pairwise(lower_envelope(points))]
    kind, width_mw, cost = np.array(blocks, np.float64).reshape(-1, 3).T
    kind, periods = kind.astype(np.int64), market.case.periods
    thermal = Steps(dual.rows[kind].ravel(), (width_mw * table.copies[kind]).repeat(periods), cost.repeat(periods))

    balance = BalanceProgram(market, _merged(market.steps + thermal))
    given_mw = sum_by(dual.rows.ravel(), (must_run_mw * table.copies).repeat(periods), market.size)
    given_mw[market.energy_rows :] = market.need_mw[market.energy_rows :] + 1.0
    balance.commit(given_mw, 0.0)
    balance.pull_towards(np.zeros(market.size))
    balance.confine(market.floor, market.cap)
    balance.solve(deadline)
    return MeritOrder(balance.prices, balance.asset_profit, np.flatnonzero(balance.assets.shadow_prices))


def _merged(steps: Steps) -> Steps:
    """Steps of one row and one cost as a single step."""
    order = np.lexsort((steps.cost, steps.row))
    row, cost = steps.row[order], steps.cost[order]
    first = np.ones(len(row), bool)
    first[1:] = (row[1:] != row[:-1]) | (cost[1:] != cost[:-1])
    return Steps(row[first], sum_by(np.cumsum(first) - 1, steps.width_mw[order], int(first.sum())), cost[first])
