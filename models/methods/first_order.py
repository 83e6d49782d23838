"""Supergradient methods. They prove no bound, so they run to their iteration or time limit."""

import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from models.arrays import dot, norm
from models.case import Floats
from models.market.dual import Point
from models.programs.program import OutOfTime
from models.search import Search

ITERATIONS = 1000

Step = Callable[[int, Point, Floats], Floats]  # iteration, its point and its supergradient to the next prices


def _origin(search: Search) -> Floats:
    """The LP relaxation's prices, unless the caller gave a start or they take more than half of the time."""
    if not search.warm:
        from models.formulation.relaxation import solve_relaxation
        from models.formulation.solution import read_prices

        with suppress(OutOfTime):
            relaxation = solve_relaxation(search.market.case, (time.perf_counter() + search.deadline) / 2)
            search.evaluate(search.market.clip(read_prices(relaxation)))
    return search.best.prices


def ascend(search: Search, prices: Floats, step: Step) -> None:
    """Follow `step` from `prices`, then try the mean of the last tenth of the points."""
    recent: deque[Floats] = deque()
    try:
        for iteration in search.rounds(ITERATIONS):
            point, slope = search.evaluate_with_slope(prices)
            outward = np.where(slope > 0, prices >= search.market.cap, prices <= search.market.floor)
            slope = slope * ~outward  # the limits undo these parts, which would only shorten the others
            if not slope.any():
                search.bound(point.value)
                return
            recent.append(prices)
            if len(recent) > max(1, iteration // 10):
                recent.popleft()
            prices = search.market.clip(step(iteration, point, slope))
    finally:
        if recent:
            search.evaluate(search.market.clip(sum(recent, 0.0 * prices) / len(recent)))


def _distance(search: Search, share: float) -> float:
    """The step parameter: the caller's, or the length of a change by `share` in every price."""
    return search.options.step or share * search.price_scale * np.sqrt(search.market.size)


def subgradient(search: Search) -> None:
    length = _distance(search, 0.2)
    ascend(search, _origin(search), lambda k, point, slope: point.prices + length / k * slope / norm(slope))


def polyak(search: Search) -> None:
    hope = search.options.step or 1.5e-3 * search.price_scale * np.abs(search.market.need_mw).sum() or 1.0

    def step(k: int, point: Point, slope: Floats) -> Floats:
        return point.prices + slope * (search.best.value + hope / k - point.value) / dot(slope, slope)

    ascend(search, _origin(search), step)


def last_iterate(search: Search) -> None:
    radius, planned = _distance(search, 0.1), search.options.max_iterations or ITERATIONS

    def step(k: int, point: Point, slope: Floats) -> Floats:
        return point.prices + radius * (planned + 1 - k) / (planned + 1) ** 1.5 * slope / norm(slope)

    ascend(search, _origin(search), step)


def d_adaptation(search: Search) -> None:
    origin, estimate = _origin(search), _distance(search, 0.03)
    total, squares, correction, rate = np.zeros(len(origin)), 0.0, 0.0, 0.0

    def step(k: int, point: Point, slope: Floats) -> Floats:
        nonlocal estimate, total, squares, correction, rate
        square = dot(slope, slope)
        correction += (rate or square**-0.5) * estimate**2 * square
        total, squares = total + estimate * slope, squares + square
        rate = squares**-0.5
        if length := norm(total):
            estimate = max(estimate, (rate * length**2 - correction) / (2 * length))
        return origin + rate * total

    ascend(search, origin, step)


def dowg(search: Search) -> None:
    origin, furthest, weight = _origin(search), _distance(search, 0.03), 0.0

    def step(k: int, point: Point, slope: Floats) -> Floats:
        nonlocal furthest, weight
        furthest = max(furthest, norm(point.prices - origin))
        weight += furthest**2 * dot(slope, slope)
        return point.prices + slope * furthest**2 / np.sqrt(weight)

    ascend(search, origin, step)
