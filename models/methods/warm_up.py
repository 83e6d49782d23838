"""A first-order warm-up that brings the level method near the optimum before the first simplex solve.

Far from the optimum the master is large and its pivots are slow, while the oracle is cheap. So the master is
solved only roughly, between many oracle calls, and rebuilt around the latest schedules to keep its detours short.
"""

import time
from dataclasses import dataclass

import numpy as np

from models.arrays import Ints, dot
from models.case import Floats
from models.market.balance import Balance
from models.market.master import Master
from models.programs.penalty import PenaltyProgram
from models.programs.simplex import LinearProgram
from models.search import Search
from models.units.oracle import Schedules

_STAGES = 10
_ROUNDS = 8  # oracle calls in a stage
_REMEMBERED = 10  # oracle answers that seed the next master
_PENALTY = 0.2  # in typical prices for each typical unit of imbalance
_SETTLED = 3e-3  # mean price move in a stage, in typical prices, below which the warm-up ends
_LEAST_RADIUS = 0.01  # in typical prices
_REACH = 0.3  # share by which a price may move in one round


@dataclass(frozen=True, eq=False)
class WarmStart:
    prices: Floats
    schedules: list[Schedules]  # the last one answers `prices`
    constraints: Ints
    radius: Floats  # how far off each price may still be
    master: Master | None


def warm_up(search: Search, deadline: float) -> WarmStart:
    table = search.dual.table
    typical_mw = dot(table.copies, table.sizes_mw**2) / max(dot(table.copies, table.sizes_mw), 1e-9)
    least_radius = np.full(search.market.size, _LEAST_RADIUS * search.price_scale)
    state = WarmStart(search.best.prices, [search.best.schedules], search.constraints, least_radius, None)
    for _ in range(_STAGES if typical_mw > 0 else 0):
        if time.perf_counter() >= deadline:
            break
        before, state = (
            state,
            _stage(search, state, PenaltyProgram(_PENALTY * search.price_scale / typical_mw), deadline),
        )
        if np.abs(state.prices - before.prices).mean() < _SETTLED * search.price_scale:
            break
    return state


def _stage(search: Search, state: WarmStart, program: PenaltyProgram, deadline: float) -> WarmStart:
    dual, market = search.dual, search.market
    prices, answers = state.prices, state.schedules
    master = Master(dual, program, prices, answers[-1], state.constraints)
    master.assets.resume((state.master or search.merit).assets, program.multipliers)
    program.multipliers[: market.size] = prices
    for schedules in answers[:-1]:
        master.add(schedules)
    for _ in range(_ROUNDS):
        reach = _REACH * np.maximum(search.price_scale, np.abs(prices))
        master.confine(prices - reach, prices + reach)
        program.solve()
        prices = master.prices
        answers = [*answers[1 - _REMEMBERED :], dual.oracle(*market.unflatten(prices))]
        master.assets.enforce(master.assets.overloaded())
        master.add(answers[-1])
        if time.perf_counter() >= deadline:
            break
    radius = np.maximum(_LEAST_RADIUS * search.price_scale, np.abs(prices - state.prices))
    return WarmStart(prices, answers, master.assets.tight(), radius, master)


def seeded_master(search: Search, warm: WarmStart) -> Master:
    master = Master(search.dual, LinearProgram(), warm.prices, warm.schedules[-1], warm.constraints)
    for schedules in warm.schedules[:-1]:
        master.add(schedules)
    return master


def bank(search: Search, warm: WarmStart) -> None:
    """Turn the warm-up into a value and a bound, by a small LP in which the fleet's schedule is fixed."""
    if warm.master:
        balance = Balance(search.market, LinearProgram(), warm.prices, warm.constraints)
        balance.commit(*warm.master.fleet())
        radius = 2 * _LEAST_RADIUS * search.price_scale
        for low, high in ((warm.prices - radius, warm.prices + radius), (search.market.floor, search.market.cap)):
            balance.confine(low, high)
            balance.solve(search.deadline)
            search.try_prices_of(balance)
            search.record()
