"""The level methods: project onto the prices at which the model reaches a level between the bounds."""

import time

import numpy as np

from models.methods.box_steps import box_steps
from models.methods.projection import Projector
from models.methods.warm_up import seeded_master, warm_up
from models.search import Search

_SHARE = 0.2  # of the gap, above the lower bound
_SLACK = 0.25  # how closely a projection must hit the level, as a share of its height above the centre


def level(search: Search) -> None:
    if search.settings.projection == "box":
        box_steps(search)
    else:
        _fixed_levels(search, proximal=False)


def proximal_level(search: Search) -> None:
    """Project the last point, and let the level fall only once the gap has shrunk by a fixed share."""
    _fixed_levels(search, proximal=True)


def _fixed_levels(search: Search, proximal: bool) -> None:
    market, warm = search.market, warm_up(search, (time.perf_counter() + search.deadline) / 2)
    # Two copies keep two good bases: the bound's solution lies far from the projection's.
    bounding, projecting = seeded_master(search, warm), seeded_master(search, warm)
    projecting.confine(warm.prices - warm.radius, warm.prices + warm.radius)
    projecting.solve(search.deadline)
    last = search.try_master(projecting)
    bounding.confine(market.floor, market.cap)
    projector = Projector(projecting, search.deadline)
    project = projector.euclidean if search.settings.projection == "euclidean" else projector.max_norm
    share = search.settings.step or _SHARE
    height, gap_at_reset = -np.inf, np.inf
    for _ in search.rounds(2000):
        bounding.solve(search.deadline)
        search.bound_by_master(bounding)
        if search.converged:
            return
        gap = search.upper_bound - search.best.value
        target = search.best.value + share * gap
        if proximal and gap > (1 - share) * gap_at_reset and height < search.upper_bound:
            height = max(height, target)
        else:
            height, gap_at_reset = target, gap
        centre = last if proximal else search.best
        summit, summit_profit = bounding.prices, bounding.assets.profit
        project(centre.prices, summit, height, _SLACK * (height - search.best.value))
        last = search.evaluate(projecting.prices, projecting.assets.profit)
        found = last.schedules
        if not projecting.add(found):  # the model is exact here, so it may be at its maximiser too
            found = search.evaluate(summit, summit_profit).schedules
            projecting.add(found)
        bounding.add(found)
