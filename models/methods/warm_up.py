"""A first-order warm-up that brings the level method near the optimum before the first simplex solve.

Far from the optimum the master is large and its pivots are slow, while the oracle is cheap. So the master is
solved only roughly, between many oracle calls, and rebuilt around the latest schedules to keep its detours short.
"""

import time
from dataclasses import replace

import numpy as np

from models.arrays import dot
from models.market.balance import Balance
from models.market.guess import Guess
from models.market.master import Master
from models.programs.penalty import PenaltyProgram
from models.programs.program import Program
from models.programs.simplex import LinearProgram
from models.search import Search

_STAGES = 10
_ROUNDS = 8  # oracle calls in a stage
_REMEMBERED = 10  # oracle answers that seed the next master
_PENALTY = 0.2  # in typical prices for each typical unit of imbalance
_SETTLED = 3e-3  # mean price move in a stage, in typical prices, below which the warm-up ends
_LEAST_RADIUS = 0.01  # in typical prices
_REACH = 0.3  # share by which a price may move in one round


def warm_up(search: Search, deadline: float) -> tuple[Guess, Master | None]:
    """A better guess than the search's own, and the rough master that gave it."""
    table, scale = search.dual.table, search.price_scale
    typical_mw = dot(table.copies, table.sizes_mw**2) / max(dot(table.copies, table.sizes_mw), 1e-9)
    guess, master = replace(search.guess, radius=np.full(search.market.size, _LEAST_RADIUS * scale)), None
    for _ in range(_STAGES if typical_mw > 0 else 0):
        if time.perf_counter() >= deadline:
            break
        before = guess.prices
        guess, master = _stage(search, guess, PenaltyProgram(_PENALTY * scale / typical_mw), deadline)
        if np.abs(guess.prices - before).mean() < _SETTLED * scale:
            break
    return guess, master


def _stage(search: Search, guess: Guess, program: PenaltyProgram, deadline: float) -> tuple[Guess, Master]:
    prices, answers = guess.prices, [*guess.schedules, guess.reference]
    master = seeded_master(search, guess, program)
    master.assets.resume(guess.assets, program.multipliers)
    program.multipliers[: len(prices)] = prices
    for _ in range(_ROUNDS):
        reach = _REACH * np.maximum(search.price_scale, np.abs(prices))
        master.confine(prices - reach, prices + reach)
        program.solve()
        prices = master.prices
        answers.append(search.dual.respond(prices))
        master.assets.enforce(master.assets.overloaded())
        master.add(answers[-1])
        if time.perf_counter() >= deadline:
            break
    radius = np.maximum(_LEAST_RADIUS * search.price_scale, np.abs(prices - guess.prices))
    return Guess(prices, radius, answers[-1], answers[-_REMEMBERED:-1], master.assets.state), master


def seeded_master(search: Search, guess: Guess, program: Program | None = None) -> Master:
    master = Master(search.dual, program or LinearProgram(), guess.prices, guess.reference, guess.assets.constraints)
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
