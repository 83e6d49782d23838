"""A linear program that balances supply and demand, with prices held in a box.

It is the LP dual of a maximisation over prices: the prices are the duals of its first rows, and the sides of the
box are the costs of shortage and surplus.
"""

import numpy as np

from models.arrays import Bools, Ints, dot, sum_by
from models.case import Floats
from models.market.asset_block import AssetBlock
from models.market.market import Market
from models.market.steps import StepPool, Steps
from models.programs.program import Entries, Program, Unbounded

_PRESSED_MW = 1e-7
_IRRATIONAL = 2**0.5


class Balance:
    """Holds the convex parts exactly. Callers add the thermal units as columns of `program`."""

    def __init__(
        self,
        market: Market,
        program: Program,
        near: Floats,
        constraints: Ints | None = None,
        steps: Steps | None = None,
    ) -> None:
        self.market, self.program = market, program
        self._need_mw, self._fixed_cost = market.need_mw.copy(), 0.0
        self._rows = rows = program.add_rows(self._need_mw, self._need_mw)
        self.assets = AssetBlock(market.assets, program, constraints)
        self._shortage = program.add_columns(market.cap, 0.0, np.inf, Entries.of((rows, rows, 1.0)))
        self._surplus = program.add_columns(-market.floor, 0.0, np.inf, Entries.of((rows, rows, -1.0)))
        passes = np.arange(market.passes.shape[1])
        spinning, non_spinning = market.passes  # spare spinning reserve serves as non-spinning, at no cost
        program.add_columns(
            np.zeros(len(passes)), 0.0, np.inf, Entries.of((spinning, passes, -1.0), (non_spinning, passes, 1.0))
        )
        self._low, self._high = market.floor, market.cap
        self.steps = StepPool(steps or market.steps, near, program)
        self.commit(self.steps.held_supply_mw, self.steps.held_cost)
        self._pull: tuple[Steps, StepPool] | None = None

    def commit(self, supply_mw: Floats, cost: float) -> None:
        """Take supply as given."""
        self._need_mw -= supply_mw
        self._fixed_cost += cost
        self.program.set_row_bounds(self._rows, self._need_mw, self._need_mw)

    def pull(self, steps: Steps, near: Floats) -> None:
        """Steer the prices with steps that are not part of the market. Call `confine` afterwards."""
        pool = StepPool(steps, near, self.program)
        self.commit(pool.held_supply_mw, pool.held_cost)
        self._pull = steps, pool

    def release(self) -> None:
        if self._pull:
            pool = self._pull[1]
            self.program.set_bounds(pool.columns, 0.0, 0.0)
            self.commit(-pool.held_supply_mw, -pool.held_cost)
            self._pull = None

    def confine(self, low: Floats, high: Floats) -> None:
        self._low, self._high = low, high = self.market.clip(low), self.market.clip(high)
        self.program.set_costs(np.concatenate([self._shortage, self._surplus]), np.concatenate([high, -low]))
        self.steps.reach(low, high)
        if self._pull:
            self._pull[1].reach(low, high)

    def solve(self, deadline: float) -> None:
        """Solve, in a wider box if no prices in this one fit the network and the order of the reserve prices."""
        while True:
            try:
                return self.assets.solve(deadline)
            except Unbounded:
                low, high, market = self._low, self._high, self.market
                if (low <= market.floor).all() and (high >= market.cap).all():
                    raise
                growth = np.maximum(high - low, 1e-6 * (market.cap - market.floor))
                self.confine(low - growth, high + growth)

    def break_ties(self, charge: float, deadline: float) -> float:
        """Solve again with an uneven charge of up to `charge` a MW on the convex parts, and return the true cost.

        Many schedules are equally cheap, and rounding would otherwise choose among them. The program stays changed.
        """
        assets, steps = self.market.assets, self.steps
        moving = np.concatenate([assets.turbine, assets.pump, assets.flow]).ravel()
        columns = np.append(self.assets.columns[moving], steps.columns)
        places = np.append(moving, len(assets.cost) + steps.joined)
        extra = charge * (1 + places * (places * _IRRATIONAL % 1) % 1) / 2
        self.program.set_costs(columns, np.append(assets.cost[moving], self.market.steps.cost[steps.joined]) + extra)
        self.solve(deadline)
        return self.imbalance()[1] - dot(extra, self.program.values[columns])

    @property
    def prices(self) -> Floats:
        return np.clip(self.program.duals[: self.market.size], self._low, self._high) + 0.0

    @property
    def value(self) -> float:
        """The model's maximum within the box, less the pull's charge."""
        return self.program.objective + self._fixed_cost

    @property
    def model_value(self) -> float:
        """The model's value at `prices`."""
        return self.value + (self._pull[0].profit(self.prices) if self._pull else 0.0)

    @property
    def pressed(self) -> Bools:
        """The prices that the box holds back."""
        return np.abs(self.pressure_mw) > _PRESSED_MW

    @property
    def pressure_mw(self) -> Floats:
        """For each price, how fast `value` would grow if the box gave way. Negative means downwards."""
        values, market = self.program.values, self.market
        return values[self._shortage] * (self._high < market.cap) - values[self._surplus] * (self._low > market.floor)

    def imbalance(self) -> tuple[Floats, float]:
        """The solution's shortage, and its cost with that at the true price limits: a bound on the dual optimum."""
        shortage_mw, surplus_mw = self.program.values[self._shortage], self.program.values[self._surplus]
        cost = self.value - dot(shortage_mw, self._high) + dot(surplus_mw, self._low)
        shortage_mw = shortage_mw - surplus_mw
        if self._pull:
            steps, pulled_mw = self._pull[0], self._pull[1].output_mw
            shortage_mw += sum_by(steps.row, pulled_mw, self.market.size)
            cost -= dot(pulled_mw, steps.cost)
        return shortage_mw, cost + self.market.imbalance_cost(shortage_mw)
