"""The extreme-point subdifferential method: steepest ascent from one edge of the dual function to the next."""

import time
from dataclasses import dataclass

import numpy as np
from scipy.optimize import nnls
from threadpoolctl import threadpool_limits

from models.arrays import dot, norm
from models.case import Floats
from models.programs.program import OutOfTime
from models.search import Search

_FIRST_TIE = 0.1  # responses whose profits differ by this share of the dual value count as tied at first
_REACH = 30  # how far the optimum may lie, in typical prices
_PROBES = 30  # the most in one line search
_SPARE = 50  # responses kept beside those that the last direction used


@dataclass(frozen=True, eq=False)
class _Response:
    """Everyone's best response to `prices`. It leaves `slope` unserved, an extreme point of the superdifferential."""

    prices: Floats
    value: float
    slope: Floats

    def value_at(self, prices: Floats) -> float:
        return self.value + dot(self.slope, prices - self.prices)


def extreme_point(search: Search) -> None:
    known: list[_Response] = []
    here = _probe(search, search.best.prices, known)
    tie, distance, reach = _FIRST_TIE * max(1.0, abs(here.value)), search.price_scale, _REACH * search.price_scale
    with threadpool_limits(1):
        for _ in search.rounds(5000):
            direction = _steepest(search, here, known, tie)
            # Once the near ties leave no direction worth following, only closer ties count.
            while norm(direction) * reach < tie and tie > search.tolerance / 2:
                tie = max(tie / 4, search.tolerance / 2)
                direction = _steepest(search, here, known, tie)
            if search.converged or not direction.any():
                return
            before, here = here, _next_edge(search, here, direction / norm(direction), distance, known)
            distance = max(2 * norm(here.prices - before.prices), distance / 4, 1e-6 * search.price_scale)


def _probe(search: Search, prices: Floats, known: list[_Response]) -> _Response:
    if time.perf_counter() >= search.deadline:
        raise OutOfTime
    point, slope = search.evaluate_with_slope(prices)
    known.append(_Response(prices, point.value, slope))
    return known[-1]


def _steepest(search: Search, here: _Response, known: list[_Response], tie: float) -> Floats:
    """The shortest mixture of the slopes of the responses that are nearly best here. The mixture also gives a bound.

    This is one round of Wolfe's nearest-point method. If a tied response is missing, the line search finds it.
    """
    market = search.market
    tied = [here, *(other for other in known if other is not here and other.value_at(here.prices) - here.value <= tie)]
    slopes = np.array([response.slope for response in tied]).T
    size_mw = norm(here.slope) or 1.0
    # A price at its limit cannot follow its part of a slope outwards, so that part may be cancelled at no cost.
    # One that is nearly there counts too, or it would cut every step short.
    near = min(tie / search.dual.size_mw / market.size, 0.01 * search.price_scale)
    at_floor, at_cap = here.prices <= market.floor + near, here.prices >= market.cap - near
    rows = np.concatenate([np.flatnonzero(at_floor), np.flatnonzero(at_cap)])
    # Least squares with weights from zero up, asked to make their sum one, finds the nearest point up to its scale.
    matrix = np.zeros((market.size + 1, len(tied) + len(rows)))
    matrix[:-1, : len(tied)], matrix[-1, : len(tied)] = slopes / size_mw, 1.0
    matrix[rows, len(tied) + np.arange(len(rows))] = np.repeat([1.0, -1.0], [at_floor.sum(), at_cap.sum()])
    weights = nnls(matrix, np.append(np.zeros(market.size), 1.0), maxiter=100 * matrix.shape[1])[0][: len(tied)]
    weights /= weights.sum()

    unserved_mw = slopes @ weights
    cost = dot(weights, np.array([response.value_at(0.0 * here.prices) for response in tied]))
    search.bound(cost + market.imbalance_cost(unserved_mw))
    used = [response for response, weight in zip(tied, weights, strict=True) if weight > 0]
    known[:] = dict.fromkeys([*used, *known[-_SPARE:]])
    return np.where(np.where(unserved_mw > 0, at_cap, at_floor), 0.0, unserved_mw)


def _next_edge(
    search: Search, here: _Response, direction: Floats, distance: float, known: list[_Response]
) -> _Response:
    """Follow the direction to the edge where the function stops rising, or to a price limit."""
    market, moving = search.market, direction != 0
    furthest = ((np.where(direction > 0, market.cap, market.floor) - here.prices)[moving] / direction[moving]).min()
    rising, falling, step = here, None, min(distance, furthest)
    for _ in range(_PROBES):
        found = _probe(search, market.clip(here.prices + step * direction), known)
        if falling and found.value >= rising.value_at(found.prices) - 1e-3 * search.tolerance:
            break
        rising, falling = (found, falling) if dot(found.slope, direction) > 0 else (rising, found)
        if falling:  # try where the two tangents meet
            closing = dot(rising.slope - falling.slope, direction)
            lead = falling.value_at(here.prices) - rising.value_at(here.prices)
            step = min(max(lead / closing, 0.0), furthest) if closing > 0 else 0.0
        elif step < furthest:
            step = min(4 * step, furthest)
        else:
            break
    return found
