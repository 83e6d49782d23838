"""The default level method: choose the radius of the projection, and read off the level that it reaches.

The model's maximiser in a box around the best prices is their projection, in a weighted max norm, onto the model's
level set at that maximum. This takes one LP a step, where a level fixed beforehand takes several. Once the box no
longer binds, the same LP proves the upper bound.
"""

import time

import numpy as np

from models.market.dual import Point
from models.market.master import Master
from models.market.steps import pull_steps
from models.methods.warm_up import warm_up
from models.programs.simplex import LinearProgram
from models.search import Search

_PRESSED_MW = 1e-7
_TIE_DISTANCES = np.append(0.0, 2.0 ** np.arange(-7, 5))  # in typical prices


def box_steps(search: Search) -> None:
    now = time.perf_counter()
    warm = warm_up(search, now + 0.6 * (search.deadline - now))
    if np.isfinite(search.deadline):  # something to show if the first LP does not finish
        search.bound_by_slope(*search.evaluate_with_slope(warm.prices))
    master = Master(search.dual, LinearProgram(), warm.prices, warm.schedules[-1], warm.constraints)
    for schedules in warm.schedules[:-1]:
        master.add(schedules)
    ties = pull_steps(search.anchor, search.price_scale * _TIE_DISTANCES)
    master.pull(ties, warm.prices)
    pulled = True

    def worth(point: Point) -> float:
        return point.value - pulled * ties.profit(point.prices)

    radius = np.maximum(0.01 * search.price_scale, 1.0 * warm.movement)
    centre: Point | None = None
    for _ in search.rounds(2000):
        prices = centre.prices if centre else warm.prices
        master.confine(prices - radius, prices + radius)
        master.solve(search.deadline)
        point = search.try_master(master)
        pressed = np.abs(master.pressure_mw) > _PRESSED_MW
        gained, promised = (worth(point) - worth(centre), master.value - worth(centre)) if centre else (1.0, 1.0)
        if centre is None or gained >= -0.01 * search.tolerance:
            centre = point
        if not pressed.any() and master.value - worth(centre) <= 0.5 * search.tolerance:
            if pulled:  # the bound and the dispatch must not lean on the tie-breaking steps
                pulled = False
                master.release()
                master.solve(search.deadline)
                search.bound_by_master(master)
            if search.settle_on(centre):
                return
        learnt = master.add(point.schedules)
        if not (learnt or pressed.any() or pulled or gained > 0):
            return
        if gained > 0 or not learnt or promised < search.tolerance:
            radius = radius * np.where(pressed, 3.0, 1.0)
        else:
            radius = radius * np.where(pressed, 1.5, 0.95)
