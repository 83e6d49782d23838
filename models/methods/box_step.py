"""The box-step method: maximise the model in a box around the best prices. `level` runs the same loop.

A step takes one LP. Once the box no longer binds, that LP also proves the upper bound.
"""

import time
from collections import deque
from collections.abc import Callable

import numpy as np

from models.case import Floats
from models.market.dual import Point
from models.market.master import Master
from models.market.steps import pull_steps
from models.methods.warm_up import bank, seeded_master, warm_up
from models.programs.simplex import LinearProgram
from models.search import Search
from models.units.oracle import Schedules

_TIE_DISTANCES = np.append(0.0, 2.0 ** np.arange(-7, 5))  # where the charge for ties steepens, in typical prices
_SUCCESS = 3.0, 1.0  # how the sides of the box that bind, and the others, grow after a step that gains
_FAILURE = 1.5, 0.95
_SCHEDULE_CHARGE = 1e-6  # in typical prices: it chooses among equally cheap schedules
_PATIENCE = 40  # steps before the master is built anew; it doubles each time, so that the method stays finite
_REMEMBERED = 20  # oracle answers that seed the new master

# Given the box's centre and radii, leaves the master solved at the next prices and returns the radii that it used.
BoxRule = Callable[[Master, Floats, Floats], Floats]


def box_step(search: Search) -> None:
    def maximise_in_box(master: Master, centre: Floats, radius: Floats) -> Floats:
        master.confine(centre - radius, centre + radius)
        master.solve(search.deadline)
        return radius

    climb(search, maximise_in_box)


def climb(search: Search, next_prices: BoxRule) -> None:
    master, prices, first_radius = _first_box(search)
    ties = pull_steps(search.anchor, search.price_scale * _TIE_DISTANCES)
    master.pull(ties, prices)
    pulled = True

    def worth(point: Point) -> float:
        return point.value - pulled * ties.profit(point.prices)

    # The share of the gap at which to end. Within it rounding can still move prices, and a convex market's last steps
    # are few.
    spare = 0.02 if search.options.rule == "dispatch" else 0.5
    centre: Point | None = None
    radius, patience = first_radius, _PATIENCE
    answers: deque[Schedules] = deque(maxlen=_REMEMBERED)
    for step in search.rounds(2000):
        if centre and step > patience:
            master = _master_anew(search, master, centre, [*answers, centre.schedules])
            radius, patience = np.maximum(radius, first_radius), 2 * patience
            if pulled:
                master.pull(ties, prices)
        search.radius = radius = next_prices(master, prices, radius)
        point = search.try_master(master)
        gained = worth(point) - worth(centre) if centre else np.inf
        if centre is None or gained >= -0.01 * search.tolerance:
            centre, prices = point, point.prices
        pressed = master.pressed
        exhausted = master.value - worth(centre) <= spare * search.tolerance
        learnt = master.add(point.schedules)
        answers.append(point.schedules)
        if not pressed.any() and (exhausted or not learnt):
            stuck = not (pulled or learnt or gained > 0)  # rounding error is larger than the gap asked for
            if pulled:  # the bound and the dispatch must not lean on the tie-breaking steps
                pulled = False
                master.release()
                master.solve(search.deadline)
                search.bound_by_master(master)
            if search.settle_on(centre):
                cost = master.break_ties(_SCHEDULE_CHARGE * search.price_scale, search.deadline)
                if cost - search.best.value <= search.tolerance:
                    search.dispatch = master.dispatch()
            if search.converged or stuck:
                return
        success = gained > 0 or exhausted or not learnt
        radius = radius * (np.where(pressed, *_SUCCESS) if success else np.where(pressed, *_FAILURE))


def _first_box(search: Search) -> tuple[Master, Floats, Floats]:
    """The master after the warm-up, with the box's centre and radii."""
    began = time.perf_counter()
    warm, rough = warm_up(search, (began + search.deadline) / 2)
    search.warm |= rough is not None
    now = time.perf_counter()
    if rough and search.deadline - now < 2 * (now - began):  # the first simplex solve may not finish
        bank(search, warm, rough)
    return seeded_master(search, warm), warm.prices, warm.radius


def _master_anew(search: Search, stalled: Master, centre: Point, answers: list[Schedules]) -> Master:
    """Where a unit's reference is off, its outputs cannot recombine, and each step learns one pattern of very many.

    So the new reference of each unit is the answer in which it runs longest.
    """
    master = Master(search.dual, LinearProgram(), centre.prices, Schedules.longest_on(answers), stalled.assets.tight())
    master.add(*answers)
    return master
