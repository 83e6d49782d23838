"""A first-order warm-up that brings the level method near the optimum before the first simplex solve.

Far from the optimum the master is large and its pivots are slow, while the oracle is cheap. So the master is
solved only roughly, between many oracle calls, and rebuilt around the latest schedules to keep its detours short.
"""

import time
from dataclasses import replace

import numpy as np

from models.case import Floats
from models.market.balance import Balance
from models.market.guess import Guess
from models.market.master import Master
from models.programs.penalty import PenaltyProgram
from models.programs.program import Program
from models.programs.simplex import LinearProgram
from models.search import Search

_STAGES = 16
_ROUNDS = 5  # oracle calls in a stage
_PENALTY = 0.1  # in typical prices for each typical unit of imbalance
_SETTLED = 0.07  # the warm-up ends when a stage moves prices by less, in typical prices over the root of their number
_LEAST_RADIUS = 0.01  # in typical prices
_MARGIN = 2  # the first box over the last stage's move
_REACH = 0.3  # share by which a price may move in one round


def warm_up(search: Search, deadline: float) -> tuple[Guess, Master | None]:
    """A better guess than the search's own, and the rough master that gave it."""
    dual, scale, rough = search.dual, search.price_scale, None
    guess = replace(search.guess, radius=np.maximum(search.guess.radius, _LEAST_RADIUS * scale))
    for _ in range(_STAGES if dual.table.sizes_mw.any() else 0):
        if time.perf_counter() >= deadline:
            break
        before = guess.prices
        guess, rough = _stage(search, guess, PenaltyProgram(_PENALTY * scale / dual.typical_mw), deadline)
        if _settled(search, before, guess.prices, 1.0):
            break
    return guess, rough


def _settled(search: Search, before: Floats, after: Floats, share: float) -> bool:
    """With more prices a simplex solve costs more, so more is done to spare it."""
    return bool(np.abs(after - before).mean() < share * _SETTLED * search.price_scale / np.sqrt(len(before)))


def _stage(search: Search, guess: Guess, program: PenaltyProgram, deadline: float) -> tuple[Guess, Master]:
    """The next guess has the last answer as its reference, and keeps only the detours that are still worth taking."""
    prices, master = guess.prices, seeded_master(search, guess, program)
    master.assets.resume(guess.assets, program.multipliers)
    program.multipliers[: len(prices)] = prices
    for done in range(1, _ROUNDS + 1):
        reach = _REACH * np.maximum(search.price_scale, np.abs(prices))
        master.confine(prices - reach, prices + reach)
        program.solve()
        prices = master.prices
        answer = search.dual.respond(prices)
        master.assets.enforce(master.assets.overloaded())
        master.add(answer)
        # A warm start's master is good from the first round, so a small change shows itself early.
        early = done > 1 and search.guess.schedules and _settled(search, guess.prices, prices, done / _ROUNDS)
        if early or time.perf_counter() >= deadline:
            break
    radius = _MARGIN * np.maximum(_LEAST_RADIUS * search.price_scale, np.abs(prices - guess.prices))
    radius = np.maximum(radius, search.guess.radius)
    return Guess(prices, radius, answer, [master.worth_keeping(0.0)], master.assets.state), master


def seeded_master(search: Search, guess: Guess, program: Program | None = None) -> Master:
    """A master for the simplex, or in `program`, with the guess's schedules and those of a warm start."""
    if program is None:
        program = LinearProgram()
        program.expect(np.append(guess.prices, guess.assets.duals))
    master = Master(search.dual, program, guess.prices, guess.reference, guess.assets.constraints)
    master.add(guess.reference, *guess.schedules, *search.guess.schedules)
    return master


def bank(search: Search, guess: Guess, rough: Master) -> None:
    """Turn the warm-up into a value and a bound, by a small LP in which the fleet's schedule is fixed."""
    balance = Balance(search.market, LinearProgram(), guess.prices, guess.assets.constraints)
    balance.commit(*rough.fleet())
    radius = 2 * _LEAST_RADIUS * search.price_scale
    for low, high in ((guess.prices - radius, guess.prices + radius), (search.market.floor, search.market.cap)):
        balance.confine(low, high)
        balance.solve(search.deadline)
        search.try_prices_of(balance)
        search.record()
