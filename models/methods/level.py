"""The level methods: project onto the prices at which the model reaches a level between the bounds."""

import time

import numpy as np

from models.arrays import dot
from models.case import Floats
from models.market.master import Master
from models.methods.box_step import climb
from models.methods.projection import Projector
from models.methods.warm_up import seeded_master, warm_up
from models.search import Search

_SHARE = 0.2  # of the gap, above the lower bound
_PROMISES = 2.5  # the gap that sets the level is at most this many times the gain that the last step still promises
_SLACK = 0.25  # how closely a projection must hit the level, as a share of its height above the centre
_GROWTH = (2.0, 4.0)  # the least and the most by which a side of the box grows between two solves


def level(search: Search) -> None:
    if search.options.projection == "box":
        climb(search, _LevelInBox(search))
    else:
        _fixed_levels(search, proximal=False)


def proximal_level(search: Search) -> None:
    """Project the last point, and let the level fall only once the gap has shrunk by a fixed share."""
    _fixed_levels(search, proximal=True)


class _LevelInBox:
    """The doubly stabilised step of de Oliveira and Solodov, with a box in place of their quadratic term.

    The level lies a fixed share of the way from the lower bound to the upper. The step goes to the model's maximiser
    in the box if that reaches the level, and otherwise the box grows until it does. Every solve may lower the upper
    bound, and so the level. In particular, a level that no prices reach brings the bound down to the model's maximum.

    While the box binds, the upper bound charges the price cap for what is left unserved, and a level taken from it
    alone would throw prices far from a good start. So the level's height is also limited by the last step's promise.
    """

    def __init__(self, search: Search) -> None:
        self._search = search
        # The model's last known maximum. The proven bound stays a little above it while ties are being broken.
        self._summit = np.inf
        self._promised = np.inf

    def __call__(self, master: Master, centre: Floats, radius: Floats) -> Floats:
        search = self._search
        lower, share = search.best.value, search.options.step or _SHARE
        widest = _PROMISES * max(self._promised - lower, 0.0)
        while True:
            master.confine(centre - radius, centre + radius)
            master.solve(search.deadline)
            search.bound_by_master(master)
            self._promised = promised = master.model_value
            if lower == -np.inf:  # a warm start has no value yet from which to set a level
                return radius
            if widest == np.inf and search.warm:  # the first box lies around good prices, so its promise counts
                widest = _PROMISES * max(promised - lower, 0.0)
            pressed = master.pressed
            if not pressed.any():
                self._summit = promised
            target = lower + share * min(max(min(self._summit, search.upper_bound) - lower, 0.0), widest)
            if promised >= target:
                search.record(target, promised)
                return radius
            if not pressed.any():  # the model promises no gain anywhere, so this step only breaks ties
                return radius
            newton = 1 + (target - promised) / dot(np.abs(master.pressure_mw), radius)
            radius = np.where(pressed, np.clip(newton, *_GROWTH), 1.0) * radius


def _fixed_levels(search: Search, proximal: bool) -> None:
    market, (warm, _) = search.market, warm_up(search, (time.perf_counter() + search.deadline) / 2)
    # Two copies keep two good bases: the bound's solution lies far from the projection's.
    bounding, projecting = seeded_master(search, warm), seeded_master(search, warm)
    projecting.confine(warm.prices - warm.radius, warm.prices + warm.radius)
    projecting.solve(search.deadline)
    last = search.try_master(projecting)
    bounding.confine(market.floor, market.cap)
    projector = Projector(projecting, search.deadline)
    project = projector.euclidean if search.options.projection == "euclidean" else projector.max_norm
    share = search.options.step or _SHARE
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
        promised = project(centre.prices, summit, height, _SLACK * (height - search.best.value))
        search.record(height, promised)
        last = search.evaluate(projecting.prices, projecting.assets.profit)
        found = last.schedules
        if not projecting.add(found):  # the model is exact here, so it may be at its maximiser too
            found = search.evaluate(summit, summit_profit).schedules
            projecting.add(found)
        bounding.add(found)
