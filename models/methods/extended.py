"""The extended formulation, whole (`extended`) or grown from the oracle's intervals (`column-and-row`)."""

import time

import numpy as np

from models.market.balance import Balance
from models.programs.program import OutOfTime
from models.programs.simplex import LinearProgram
from models.search import Search
from models.units.intervals import IntervalHull, Links, all_intervals, intervals_of


def extended(search: Search) -> None:
    balance, hulls = _hulls(search)
    for row, hull in enumerate(hulls):
        if time.perf_counter() >= search.deadline:
            raise OutOfTime
        hull.add(all_intervals(search.dual.table, row))
    balance.assets.enforce(np.setdiff1d(np.arange(len(search.market.assets.ram_mw)), search.guess.assets.constraints))
    for _ in search.rounds(1):
        balance.solve(search.deadline)
        search.try_prices_of(balance)
        return


def column_and_row(search: Search) -> None:
    balance, hulls = _hulls(search)
    table, point = search.dual.table, search.best
    for iteration in search.rounds(2000):
        added = sum(hull.add(intervals_of(table, row, point.schedules.on[row])) for row, hull in enumerate(hulls))
        if iteration > 1 and not added:
            return
        balance.solve(search.deadline)
        point = search.try_prices_of(balance)
        if search.converged:
            return


def _hulls(search: Search) -> tuple[Balance, list[IntervalHull]]:
    dual, market, program = search.dual, search.market, LinearProgram.with_highs_defaults()
    balance = Balance(market, program, search.best.prices, search.guess.assets.constraints)
    balance.confine(market.floor, market.cap)
    links = [Links(rows, market.offer_row[:, rows], np.full(len(rows), -1)) for rows in dual.rows]
    return balance, [
        IntervalHull(dual.table, row, program, links[row], dual.table.copies[row]) for row in range(len(links))
    ]
