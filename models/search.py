"""What every method shares: the dual function, the best point, the bound, the stopping rule and the trace."""

import time
from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from models.arrays import dot
from models.case import Floats
from models.market.assets import AssetProfit
from models.market.balance import Balance
from models.market.dual import DualFunction, Point
from models.market.guess import Guess, covers, recall, remember
from models.market.master import Master
from models.market.merit_order import copper_plate, merit_order
from models.options import Options
from models.programs.program import OutOfTime
from models.result import Dispatch, Progress
from models.warm_start import WarmStart

_ROUNDING = 1e-12  # a smaller gap cannot be told from zero
_KEPT_LOSS = 0.002  # in typical prices: a detour that loses less for each MW is handed on


class Search:
    """A method calls `evaluate` and `bound` inside a loop over `rounds`; the caller reads the outcome here."""

    best: Point
    guess: Guess

    def __init__(self, dual: DualFunction, options: Options) -> None:
        self.dual, self.market, self.options = dual, dual.market, options
        self._began = time.perf_counter()
        self.deadline = self._began + (options.time_limit or np.inf)
        self.upper_bound = np.inf
        self.crude_bound = np.inf  # for a run that ends before its method has a bound
        self.iterations = 0
        self.warm = False  # whether the first prices are the caller's or the warm-up's, and not the merit order's
        self.trace: list[Progress] = []
        self.anchor: Floats = self.market.clip(np.zeros(self.market.size))  # ties go to the prices nearest these
        self.master: Master | None = None  # the last that gave a bound
        self.radius = np.zeros(self.market.size)  # of the last box
        self.dispatch: Callable[[Point], Dispatch] | None = None  # builds the schedule that proves the bound

    def begin(self, start: WarmStart | Floats | None) -> None:
        """Set the first point and guess: a warm start's, else the better of `start` and the merit order's."""
        if isinstance(start, WarmStart) and start.on.shape[1] != self.market.case.periods:
            start = None
        if isinstance(start, WarmStart) and covers(start, self.market):
            self._resume(start)
        else:
            self._clear_merit_order(None if isinstance(start, WarmStart) else start)
            if isinstance(start, WarmStart):
                self._resume(start)

    def _clear_merit_order(self, start: Floats | None) -> None:
        try:
            merit = merit_order(self.dual, self.deadline)
        except OutOfTime:
            self.value_alone(copper_plate(self.dual) if start is None else start)
            raise
        self.anchor, assets = merit.prices, merit.assets.state
        self.best = self.dual.at(self.anchor, merit.assets.profit)
        self.crude_bound = self._cost_of(self.best, assets.values)
        if start is not None:
            self.warm = self.evaluate(start) is self.best
        self.guess = Guess(self.best.prices, self.radius, self.best.schedules, [], assets)
        self.record()

    def _resume(self, start: WarmStart) -> None:
        self.guess = guess = recall(self.dual, start, self.anchor)
        self.anchor, self.warm = guess.prices, True
        if self.options.climbs and len(self.market.assets.cost):
            # Their value would take an LP of its own, and the first master finds better prices anyway.
            self.best = Point(guess.prices, -np.inf, guess.reference, AssetProfit(0.0, guess.assets.shadow_prices))
        else:
            self.value_alone(guess.prices)
            self.record()

    def value_alone(self, prices: Floats) -> None:
        """Make these prices the best point, with no master's help."""
        asset_profit, asset_values = self.dual.best_assets(prices)
        self.best = self.dual.at(prices, asset_profit)
        self.crude_bound = self._cost_of(self.best, asset_values)

    def warm_start(self) -> WarmStart | None:
        if not (self.master and self.dispatch):
            return None
        return remember(self.dual, self.master, self.best.prices, self.radius, _KEPT_LOSS * self.price_scale)

    def rounds(self, default_limit: int) -> Iterator[int]:
        """Count iterations from 1, up to the iteration limit. Raises `OutOfTime` at the time limit."""
        while self.iterations < (self.options.max_iterations or default_limit):
            if time.perf_counter() >= self.deadline:
                raise OutOfTime
            self.iterations += 1
            yield self.iterations
            self.record()

    def evaluate(self, prices: Floats, asset_profit: AssetProfit | None = None) -> Point:
        point = self.dual.at(prices, asset_profit)
        if point.value >= self.best.value:
            self.best = point
        return point

    def evaluate_with_slope(self, prices: Floats) -> tuple[Point, Floats]:
        asset_profit, asset_values = self.dual.best_assets(prices)
        point = self.evaluate(prices, asset_profit)
        return point, self.dual.slope(point, asset_values)

    def bound(self, value: float, dispatch: Callable[[Point], Dispatch] | None = None) -> None:
        if value < np.inf and value <= self.upper_bound + _ROUNDING * abs(value):
            self.upper_bound, self.dispatch = value, dispatch

    def bound_by_master(self, master: Master) -> None:
        self.bound(master.imbalance()[1], master.dispatch())
        self.master = master

    def _cost_of(self, point: Point, asset_values: Floats) -> float:
        """What everyone's best response costs, with the imbalance at the price limits."""
        slope = self.dual.slope(point, asset_values)
        return point.value + self.market.imbalance_cost(slope) - dot(slope, point.prices)

    def try_master(self, master: Master) -> Point:
        """Take the bound and the dispatch of a solved master, and evaluate its prices."""
        self.bound_by_master(master)
        return self.evaluate(master.prices, master.assets.profit)

    def try_prices_of(self, balance: Balance) -> Point:
        """The same for a program that has no dispatch to offer."""
        self.bound(balance.imbalance()[1])
        return self.evaluate(balance.prices, balance.assets.profit)

    def settle_on(self, point: Point) -> bool:
        """Prefer `point` to a slightly better one if it too is within the gap. Returns whether the gap is proven."""
        best, self.best = self.best, point
        if not self.converged:
            self.best = best
        return self.converged

    @property
    def tolerance(self) -> float:
        """The gap asked for, in money."""
        return max(self.options.gap, _ROUNDING) * max(1.0, abs(self.best.value))

    @property
    def converged(self) -> bool:
        allowed = max(self.options.gap, _ROUNDING) * max(1.0, abs(self.upper_bound))
        return bool(np.isfinite(self.upper_bound) and self.upper_bound - self.best.value <= allowed)

    @cached_property
    def price_scale(self) -> float:
        return self.dual.typical_price(self.anchor)

    def record(self, level: float | None = None, model_value: float | None = None) -> Progress:
        bound = float(max(self.upper_bound, self.best.value)) if np.isfinite(self.upper_bound) else None
        self.trace.append(
            Progress(time.perf_counter() - self._began, float(self.best.value), bound, level, model_value)
        )
        return self.trace[-1]
