"""What every method shares: the dual function, the best point, the bound, the stopping rule and the trace."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from models.arrays import Ints, dot
from models.case import Floats
from models.market.dual import DualFunction, Point
from models.market.linear_program import OutOfTime
from models.market.merit_order import merit_order
from models.result import Dispatch, Progress


@dataclass(frozen=True)
class Settings:
    gap: float
    deadline: float  # on the time.perf_counter scale
    max_iterations: int | None
    step: float | None = None
    projection: str = "max"


class Search:
    """A method calls `evaluate` and `bound` inside a loop over `rounds`; the caller reads the outcome here."""

    best: Point

    def __init__(self, dual: DualFunction, settings: Settings, began: float) -> None:
        self.dual, self.market, self.settings, self.deadline = dual, dual.market, settings, settings.deadline
        self._began = began
        self.upper_bound = np.inf
        self.iterations = 0
        self.trace: list[Progress] = []
        self.anchor: Floats = self.market.clip(np.zeros(self.market.size))  # ties go to the prices nearest these
        self.constraints: Ints = np.zeros(0, np.int64)  # flow-based constraints likely to bind
        self.dispatch: Callable[[], Dispatch] | None = None  # builds the schedule that proves the bound
        self.warm = False

    def begin(self, start: Floats | None) -> None:
        """Evaluate the first point: the merit order's prices, or `start` if that is better."""
        try:
            merit = merit_order(self.dual, self.deadline)
        except OutOfTime:
            self.best, slope = self.dual.with_slope(self.anchor if start is None else start)
            self.bound_by_slope(self.best, slope)
            raise
        self.anchor, self.constraints = merit.prices, merit.constraints
        self.best = self.dual.at(merit.prices, merit.asset_profit)
        if start is not None:
            self.warm = self.evaluate(start) is self.best
        self._record()

    def rounds(self, default_limit: int) -> Iterator[int]:
        """Count iterations from 1, up to the iteration limit. Raises `OutOfTime` at the time limit."""
        limit = self.settings.max_iterations or default_limit
        while self.iterations < limit:
            if time.perf_counter() >= self.deadline:
                raise OutOfTime
            self.iterations += 1
            yield self.iterations
            self._record()

    def evaluate(self, prices: Floats, asset_profit: float | None = None) -> Point:
        return self.keep(self.dual.at(prices, asset_profit))

    def evaluate_with_slope(self, prices: Floats) -> tuple[Point, Floats]:
        point, slope = self.dual.with_slope(prices)
        return self.keep(point), slope

    def keep(self, point: Point) -> Point:
        if point.value >= self.best.value:
            self.best = point
        return point

    def bound(self, value: float, dispatch: Callable[[], Dispatch] | None = None) -> None:
        if value <= self.upper_bound:
            self.upper_bound, self.dispatch = value, dispatch

    def bound_by_slope(self, point: Point, slope: Floats) -> None:
        """The weak bound from one tangent plane, at its highest within the price limits."""
        self.bound(point.value + self.market.imbalance_cost(slope) - dot(slope, point.prices))

    @property
    def tolerance(self) -> float:
        """The gap asked for, in money."""
        return self.settings.gap * max(1.0, abs(self.best.value))

    @property
    def converged(self) -> bool:
        allowed = self.settings.gap * max(1.0, abs(self.upper_bound))
        return bool(np.isfinite(self.upper_bound) and self.upper_bound - self.best.value <= allowed)

    @property
    def price_scale(self) -> float:
        """A typical price, for default step sizes. Prices at the limits say nothing about costs."""
        market = self.market
        inside = (self.anchor > market.floor) & (self.anchor < market.cap) & (self.anchor != 0)
        for sizes in (self.anchor[inside], self.dual.table.curves[:, 2], market.steps.cost):
            if sizes.any():
                return float(np.median(np.abs(sizes[sizes != 0])))
        return 1.0

    def _record(self) -> None:
        bound = float(self.upper_bound) if np.isfinite(self.upper_bound) else None
        self.trace.append(Progress(time.perf_counter() - self._began, self.best.value, bound))

    def finish(self) -> None:
        self._record()
