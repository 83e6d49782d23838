"""The analytic centre cutting-plane method."""

import time

import numpy as np
from threadpoolctl import threadpool_limits

from models.arrays import dot, norm
from models.case import Floats
from models.programs.program import Entries
from models.programs.simplex import LinearProgram
from models.search import Search

_BOUND_EVERY = 10
_NEWTON_STEPS = 30


def accpm(search: Search) -> None:
    market = search.market
    free = market.cap > market.floor
    low, high = market.floor[free], market.cap[free]
    prices = (market.floor + market.cap) / 2
    normals, offsets = np.zeros((0, len(low))), np.zeros(0)  # normals @ prices >= offsets

    # The bound: the cheapest convex combination of the supplies seen, with its imbalance at the price limits.
    bound, rows = LinearProgram(), np.arange(market.size)
    bound.add_rows(np.append(np.zeros(market.size), 1.0), np.append(np.zeros(market.size), 1.0))
    bound.add_columns(market.cap, 0.0, np.inf, Entries.of((rows, rows, 1.0)))
    bound.add_columns(-market.floor, 0.0, np.inf, Entries.of((rows, rows, -1.0)))

    with threadpool_limits(1):
        for iteration in search.rounds(2000):
            point, slope = search.evaluate_with_slope(prices)
            cost = np.array([point.value - dot(slope, prices)])
            bound.add_columns(cost, 0.0, np.inf, Entries.of((rows, 0, -slope), (market.size, 0, 1.0)))
            centre = None
            if length := norm(slope[free]):
                direction = slope[free] / length
                start = _halfway(prices[free], direction, normals, offsets, low, high)
                normals, offsets = np.vstack([normals, direction]), np.append(offsets, direction @ prices[free])
                centre = _centre(start, normals, offsets, low, high, search.deadline)
            if centre is None or iteration % _BOUND_EVERY == 0:
                bound.solve(search.deadline)
                search.bound(bound.objective)
            if centre is None or search.converged:
                return
            prices = prices.copy()
            prices[free] = centre


def _slacks(prices: Floats, normals: Floats, offsets: Floats, low: Floats, high: Floats) -> Floats:
    return np.concatenate([prices - low, high - prices, normals @ prices - offsets])


def _halfway(prices: Floats, direction: Floats, normals: Floats, offsets: Floats, low: Floats, high: Floats) -> Floats:
    closing = -np.concatenate([direction, -direction, normals @ direction])
    return (
        prices
        + direction * (_slacks(prices, normals, offsets, low, high)[closing > 0] / closing[closing > 0]).min() / 2
    )


def _centre(
    prices: Floats, normals: Floats, offsets: Floats, low: Floats, high: Floats, deadline: float
) -> Floats | None:
    """Damped Newton steps on the log barrier. None once the region is thinner than rounding."""
    count = len(prices)
    for _ in range(_NEWTON_STEPS):
        slacks = _slacks(prices, normals, offsets, low, high)
        if slacks.min() <= 0:
            return None
        above, below, scaled = 1 / slacks[:count], 1 / slacks[count : 2 * count], normals / slacks[2 * count :, None]
        ascent = above - below + scaled.sum(axis=0)
        try:
            step = np.linalg.solve(scaled.T @ scaled + np.diag(above**2 + below**2), ascent)
        except np.linalg.LinAlgError:
            return None
        decrement = np.sqrt(abs(step @ ascent))
        if decrement < 1e-2 or time.perf_counter() >= deadline:
            break
        prices = prices + step / (1 + decrement)
    return prices if _slacks(prices, normals, offsets, low, high).min() > 0 else None
