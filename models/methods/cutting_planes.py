"""The unstabilised methods, which step to the model's maximiser."""

import numpy as np

from models.arrays import dot
from models.market.balance import Balance
from models.market.master import Master
from models.programs.program import Entries
from models.programs.simplex import LinearProgram
from models.search import Search


def column_generation(search: Search) -> None:
    """Dantzig-Wolfe: a convex combination of whole schedules for each unit."""
    best, market = search.best, search.market
    master = Master(
        search.dual, LinearProgram(), best.prices, best.schedules, search.guess.assets.constraints, split=False
    )
    master.confine(market.floor, market.cap)
    for _ in search.rounds(5000):
        master.solve(search.deadline)
        point = search.try_master(master)
        if search.converged or not master.add(point.schedules):
            return


def kelley(search: Search) -> None:
    """One cut an iteration for all thermal units together: a convex combination of whole fleet schedules."""
    dual, market, point = search.dual, search.market, search.best
    balance = Balance(market, LinearProgram(), point.prices, search.guess.assets.constraints)
    balance.confine(market.floor, market.cap)
    first_mw, first_cost = dual.supply_mw(point.schedules), dot(dual.table.copies, point.schedules.cost.sum(axis=1))
    balance.commit(first_mw, first_cost)
    shares = balance.program.add_rows(-np.inf, 1.0)
    for _ in search.rounds(2000):
        balance.solve(search.deadline)
        point = search.try_prices_of(balance)
        if search.converged:
            return
        cost = dot(dual.table.copies, point.schedules.cost.sum(axis=1)) - first_cost
        entries = Entries.of((np.arange(market.size), 0, dual.supply_mw(point.schedules) - first_mw), (shares, 0, 1.0))
        balance.program.add_columns(np.array([cost]), 0.0, np.inf, entries)
