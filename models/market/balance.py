"""A linear program that balances supply and demand, with prices held in a box.

It is the LP dual of a maximisation over prices: the prices are the duals of its first rows, and the sides of the
box are the costs of shortage and surplus.
"""

import numpy as np

from models.arrays import Ints, dot, sum_by
from models.case import Floats
from models.market.assets import AssetBlock
from models.market.linear_program import Entries, LinearProgram
from models.market.market import Market, Steps

PULL_MW = 1e-4  # far below any real quantity, far above HiGHS's tolerance


class BalanceProgram:
    """Holds the convex parts exactly. Callers add the thermal units as columns of `program`."""

    def __init__(self, market: Market, steps: Steps, constraints: Ints | None = None) -> None:
        self.market, self._steps = market, steps
        self.program = LinearProgram(simplex_dual_edge_weight_strategy=1)
        self._need_mw = market.need_mw.copy()
        self._fixed_cost = market.fixed_cost
        self._rows = rows = self.program.add_rows(self._need_mw, self._need_mw)
        self.assets = AssetBlock(market.assets, self.program, constraints)
        self._shortage = self.program.add_columns(market.cap, 0.0, np.inf, Entries.of((rows, rows, 1.0)))
        self._surplus = self.program.add_columns(-market.floor, 0.0, np.inf, Entries.of((rows, rows, -1.0)))
        self._pull = self.program.add_columns(np.zeros(market.size), 0.0, 0.0, Entries.of((rows, rows, 1.0)))
        self._low, self._high = market.floor, market.cap
        self._anchor: Floats = np.zeros(market.size)
        # A step stays out of the program, empty or full, until the box first reaches its cost.
        self._step_column = np.full(len(steps.row), -1)
        self._step_full: np.ndarray | None = None

    def commit(self, supply_mw: Floats, cost: float) -> None:
        """Take supply as given."""
        self._need_mw -= supply_mw
        self._fixed_cost += cost
        self.program.set_row_bounds(self._rows, self._need_mw, self._need_mw)

    def pull_towards(self, anchor: Floats, strength_mw: float = PULL_MW) -> None:
        """Among equally good prices prefer those nearest `anchor`, by trading a sliver of power at it."""
        self._anchor = anchor
        self.program.set_costs(self._pull, anchor)
        self.program.set_bounds(self._pull, -strength_mw, strength_mw)

    def confine(self, low: Floats, high: Floats) -> None:
        self._low, self._high = low, high = self.market.clip(low), self.market.clip(high)
        self.program.set_costs(np.concatenate([self._shortage, self._surplus]), np.concatenate([high, -low]))
        steps = self._steps
        if self._step_full is None:
            self._step_full = steps.cost < (low + high)[steps.row] / 2
            full_mw = steps.width_mw * self._step_full
            self.commit(sum_by(steps.row, full_mw, self.market.size), dot(full_mw, steps.cost))
        reached = np.where(self._step_full, steps.cost > low[steps.row], steps.cost < high[steps.row])
        new = np.flatnonzero(reached & (self._step_column < 0))
        lower = -steps.width_mw[new] * self._step_full[new]
        entries = Entries.of((steps.row[new], np.arange(len(new)), 1.0))
        self._step_column[new] = self.program.add_columns(steps.cost[new], lower, lower + steps.width_mw[new], entries)

    def release_pull(self) -> None:
        self.program.set_bounds(self._pull, 0.0, 0.0)

    def solve(self, deadline: float) -> None:
        self.assets.solve(deadline)

    @property
    def prices(self) -> Floats:
        return np.clip(self.program.duals[: self.market.size], self._low, self._high) + 0.0

    @property
    def value(self) -> float:
        """The model's maximum within the box."""
        return self.program.objective + self._fixed_cost

    @property
    def asset_profit(self) -> float:
        return self.market.assets.profit_bound(self.assets.row_duals, self.assets.shadow_prices)

    @property
    def shortage_mw(self) -> Floats:
        values = self.program.values
        return values[self._shortage] - values[self._surplus] + values[self._pull]

    @property
    def pressure_mw(self) -> Floats:
        """For each price, how fast `value` grows as its side of the box moves out. Negative means downwards."""
        values, market = self.program.values, self.market
        return values[self._shortage] * (self._high < market.cap) - values[self._surplus] * (self._low > market.floor)

    @property
    def step_mw(self) -> Floats:
        held_mw = self._steps.width_mw * self._step_full
        return held_mw + np.where(self._step_column >= 0, self.program.values[self._step_column], 0.0)

    @property
    def cost(self) -> float:
        """The solution's cost with imbalances at the true price limits: an upper bound on the dual optimum."""
        values = self.program.values
        traded = dot(values[self._shortage], self._high) - dot(values[self._surplus], self._low)
        pulled = dot(values[self._pull], self._anchor)
        return self.value - traded - pulled + self.market.imbalance_cost(self.shortage_mw)
