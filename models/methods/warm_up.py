"""A first-order warm-up that brings the level method near the optimum before the first simplex solve.

Far from the optimum the master is large and its pivots are slow, while the oracle is cheap. So the master is
solved only roughly, between many oracle calls, and rebuilt around the latest schedules to keep its detours short.
"""

import time
from dataclasses import dataclass

import numpy as np

from models.arrays import Ints, dot
from models.case import Floats
from models.market.master import Master
from models.programs.penalty import PenaltyProgram
from models.search import Search
from models.units.oracle import Schedules

_STAGES = 10
_ROUNDS = 8  # oracle calls in a stage
_REMEMBERED = 10  # oracle answers that seed the next master
_PENALTY = 0.3  # in typical prices for each typical unit of imbalance
_REACH = 0.3  # share by which a price may move in one round


@dataclass(frozen=True, eq=False)
class WarmStart:
    prices: Floats
    schedules: list[Schedules]  # the last one answers `prices`
    constraints: Ints
    movement: Floats  # how far each price moved in the last stage


def warm_up(search: Search, deadline: float) -> WarmStart:
    dual, market, scale = search.dual, search.market, search.price_scale
    sizes_mw = dual.table.sizes_mw
    typical_mw = dot(dual.table.copies, sizes_mw**2) / max(dot(dual.table.copies, sizes_mw), 1e-9)
    prices, answers, constraints = search.best.prices, [search.best.schedules], search.constraints
    movement = np.zeros(market.size)
    previous: Master | None = None
    for stage in range(_STAGES if typical_mw > 0 else 0):
        program = PenaltyProgram(_PENALTY * scale / typical_mw * 1.0**stage)
        master = Master(dual, program, prices, answers[-1], constraints)
        master.assets.resume(previous.assets if previous else search.merit.assets, program.multipliers)
        program.multipliers[: market.size] = prices
        for schedules in answers[:-1]:
            master.add(schedules)
        began, learnt = prices, 0
        for _ in range(_ROUNDS):
            if time.perf_counter() >= deadline:
                return WarmStart(prices, answers, constraints, movement)
            reach = _REACH * np.maximum(scale, np.abs(prices))
            master.confine(prices - reach, prices + reach)
            program.solve()
            prices, constraints = master.prices, master.assets.tight()
            answers = [*answers[1 - _REMEMBERED :], dual.oracle(*market.unflatten(prices))]
            master.assets.enforce(master.assets.overloaded())
            new = master.add(answers[-1])
            learnt += new
        previous, movement = master, np.abs(prices - began)
        if movement.mean() < 1e-3 * scale:
            break
    return WarmStart(prices, answers, constraints, movement)
