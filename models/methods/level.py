"""The level method in the max norm."""

import numpy as np

from models.market.master import Master
from models.search import Search


def solve(search: Search) -> None:
    master = Master(search.dual, search.best.schedules, search.constraints)
    master.pull_towards(search.anchor)
    radius = 0.05 * search.price_scale
    for _ in search.rounds(2000):
        centre = search.best
        master.confine(centre.prices - radius, centre.prices + radius)
        master.solve(search.deadline)
        point = search.evaluate(master.prices, master.asset_profit)
        promised = master.value - centre.value
        free = np.abs(master.pressure_mw).sum() < 1e-6
        search.bound(master.cost, master.dispatch())
        if (
            free
            and master.cost - master.value < 1e99
            and master.value - search.best.value < search.tolerance + 1e-4 * np.abs(point.prices - search.anchor).sum()
        ):
            master.release_pull()
            master.solve(search.deadline)
            search.bound(master.cost, master.dispatch())
            if search.converged:
                return
            master.pull_towards(search.anchor, 1e-4 if master.add(point.schedules) else 0.0)
            continue
        learnt = master.add(point.schedules)
        if point.value - centre.value > 0.5 * promised or not learnt:
            radius *= 2
        elif point.value < centre.value:
            radius *= 0.7
