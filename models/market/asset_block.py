"""The assets inside one program, whose first rows are the price rows."""

from dataclasses import dataclass

import numpy as np

from models.arrays import Ints, dot
from models.case import Floats
from models.market.assets import AssetProfit, Assets
from models.market.domain import loads
from models.programs.program import Entries, Program

_OVERLOAD_MW = 1e-6
_TIGHT_MW = 150.0
_ROWS_A_PERIOD = 3  # violated flow-based constraints that join in one round


@dataclass(frozen=True, eq=False)
class AssetState:
    """The assets' part of a solution."""

    values: Floats
    duals: Floats  # of their own rows
    constraints: Ints  # the flow-based constraints that bind, or nearly
    shadow_prices: Floats


class AssetBlock:
    """Flow-based constraints get a row only once they are violated, or named in `constraints`."""

    def __init__(self, assets: Assets, program: Program, constraints: Ints | None = None) -> None:
        self._assets, self._program = assets, program
        self._own_rows = program.add_rows(assets.balance, assets.balance)
        self.columns = program.add_columns(assets.cost, assets.lower, assets.upper, assets.entries)
        self._constraints: Ints = np.zeros(0, np.int64)
        self._rows: Ints = np.zeros(0, np.int64)
        if constraints is not None:
            self.enforce(constraints)

    @property
    def values(self) -> Floats:
        return self._program.values[self.columns]

    @property
    def shadow_prices(self) -> Floats:
        prices, duals = np.zeros(len(self._assets.ram_mw)), self._program.duals
        solved = self._rows < len(duals)
        prices[self._constraints[solved]] = np.maximum(-duals[self._rows[solved]], 0.0)
        return prices * self._assets.constraint_scale

    @property
    def profit(self) -> AssetProfit:
        """The assets' best profit at the program's prices: by LP duality, the value of their part of its duals."""
        assets, duals, shadow_prices = self._assets, self._program.duals, self.shadow_prices
        bounded = assets.bounded
        margins = assets.margins(duals)[:bounded]
        total = dot(margins, np.where(margins > 0, assets.upper[:bounded], assets.lower[:bounded]))
        total += dot(shadow_prices, assets.ram_mw) - dot(duals[self._own_rows], assets.balance)
        return AssetProfit(total, shadow_prices)

    @property
    def state(self) -> AssetState:
        return AssetState(self.values, self._program.duals[self._own_rows], self.tight(), self.shadow_prices)

    def resume(self, state: AssetState, multipliers: Floats) -> None:
        """Start an iterative program from the solution of another."""
        self._program.values[self.columns] = np.clip(state.values, self._assets.lower, self._assets.upper)
        multipliers[self._own_rows] = state.duals
        multipliers[self._rows] = -(state.shadow_prices / self._assets.constraint_scale)[self._constraints]

    def enforce(self, constraints: Ints) -> None:
        assets = self._assets
        if assets.region and len(constraints):
            rows, periods = np.arange(len(constraints))[:, None], assets.region.periods[constraints]
            directions, intuitive = assets.directions[constraints], assets.intuitive[constraints]
            entries = Entries.of(
                (rows, self.columns[assets.export[:, periods].T], directions * ~intuitive[:, None]),
                (rows[intuitive], self.columns[assets.exchanges(periods[intuitive])], loads(directions[intuitive])),
            )
            self._rows = np.append(
                self._rows, self._program.add_rows(-np.inf, assets.distances_mw[constraints], entries)
            )
            self._constraints = np.append(self._constraints, constraints)

    def _excess_mw(self) -> Floats:
        assets = self._assets
        if assets.region is None:
            return np.zeros(0)
        values, periods, intuitive = self.values, assets.region.periods, assets.intuitive
        flow_mw = np.einsum("cz,cz->c", assets.directions, values[assets.export].T[periods])
        exchanges_mw = values[assets.exchanges(periods[intuitive])]
        flow_mw[intuitive] = (loads(assets.directions[intuitive]) * exchanges_mw).sum(axis=1)
        return flow_mw - assets.distances_mw

    def tight(self) -> Ints:
        """The constraints with a row that bind, or nearly."""
        near = (self._excess_mw() > -_TIGHT_MW) | (self.shadow_prices > 0)
        return self._constraints[near[self._constraints]]

    def overloaded(self) -> Ints:
        """The few worst violated constraints of each period."""
        region = self._assets.region
        if region is None:
            return np.zeros(0, np.int64)
        excess_mw = self._excess_mw()
        excess_mw[self._constraints] = 0.0
        found = np.flatnonzero(excess_mw > _OVERLOAD_MW)
        found = found[np.lexsort((-excess_mw[found], region.periods[found]))]
        periods = region.periods[found]
        return found[np.arange(len(found)) - np.searchsorted(periods, periods) < _ROWS_A_PERIOD]

    def solve(self, deadline: float = np.inf) -> None:
        """Solve the whole program until no flow-based constraint is violated."""
        self._program.solve(deadline)
        while len(overloaded := self.overloaded()):
            self.enforce(overloaded)
            self._program.solve(deadline)
