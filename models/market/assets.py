"""Storage, links and the flow-based region as columns of a linear program."""

import numpy as np

from models.arrays import Ints, dot, sum_by
from models.case import Case, Floats
from models.market.linear_program import Entries, LinearProgram

_OVERLOAD_MW = 1e-6
_ROWS_A_PERIOD = 3  # violated flow-based constraints that join in one round


class Assets:
    """Columns, in blocks of items by periods. Rows are the price rows, then storage and region balances."""

    def __init__(self, case: Case, price_rows: int) -> None:
        periods, stores, links = case.periods, case.storage_units, case.links
        self.region = case.flow_based if case.flow_based and case.flow_based.zones else None
        members = self.region.zones if self.region else ()
        ends = np.cumsum([len(stores), len(stores), len(stores), len(links), len(members)])
        grid = np.arange(ends[-1] * periods).reshape(-1, periods)
        self.turbine, self.pump, self.level, self.flow, self.export = np.split(grid, ends[:-1])
        self.cost, self.lower, self.upper = np.zeros(grid.size), np.zeros(grid.size), np.zeros(grid.size)
        self.price_rows = price_rows
        self.balance = np.zeros((len(stores) + bool(members)) * periods)  # the right side of the assets' own rows

        time = np.arange(periods)
        energy = {zone: index * periods + time for index, zone in enumerate(case.zones)}
        parts: list[tuple[Ints | int, Ints | int, Floats | float]] = []
        for index, store in enumerate(stores):
            turbine, pump, level = self.turbine[index], self.pump[index], self.level[index]
            self.cost[turbine], self.upper[turbine] = store.turbine_cost, store.turbine_maximum_mw
            self.cost[pump], self.upper[pump] = store.pump_cost, store.pump_maximum_mw
            self.upper[level] = store.level_maximum
            self.lower[level[-1]] = self.upper[level[-1]] = store.final_level
            self.balance[index * periods] = store.initial_level
            rows = price_rows + index * periods + time
            parts += [(energy[store.zone], turbine, 1.0), (energy[store.zone], pump, -1.0)]
            parts += [(rows, level, 1.0), (rows[1:], level[:-1], -1.0)]
            parts += [(rows, turbine, 1 / store.turbine_efficiency), (rows, pump, -store.pump_efficiency)]
        for link, flow in zip(links, self.flow, strict=True):
            self.upper[flow] = link.capacity_mw
            parts += [(energy[link.from_zone], flow, -1.0), (energy[link.to_zone], flow, 1.0)]
        for zone, export in zip(members, self.export, strict=True):
            self.lower[export], self.upper[export] = -np.inf, np.inf
            parts += [(energy[zone], export, -1.0), (price_rows + len(stores) * periods + time, export, 1.0)]
        self.entries = Entries.of(*parts)
        self.ram_mw = self.region.ram_mw if self.region else np.zeros(0)

    def supply_mw(self, values: Floats) -> Floats:
        """What the assets put into each price row."""
        entries = self.entries
        rows = self.price_rows + len(self.balance)
        return sum_by(entries.row, entries.value * values[entries.column], rows)[: self.price_rows]

    def margins(self, row_duals: Floats) -> Floats:
        """Each column's revenue less its cost, at the duals of the price rows and the assets' own."""
        entries = self.entries
        return sum_by(entries.column, entries.value * row_duals[entries.row], len(self.cost)) - self.cost

    def profit_bound(self, row_duals: Floats, shadow_prices: Floats) -> float:
        """A bound from above on the assets' best profit, from duals under which exports break even.

        It is the profit itself when the duals solve a program that holds the assets and overloads no constraint.
        """
        bounded = len(self.cost) - self.export.size
        margins = self.margins(row_duals)[:bounded]
        profit = dot(margins, np.where(margins > 0, self.upper[:bounded], self.lower[:bounded]))
        return profit - dot(row_duals[self.price_rows :], self.balance) + dot(shadow_prices, self.ram_mw)


class AssetBlock:
    """The assets inside one program, whose first rows are the price rows. Flow-based rows join once violated."""

    def __init__(self, assets: Assets, program: LinearProgram, constraints: Ints | None = None) -> None:
        self._assets, self._program = assets, program
        program.add_rows(assets.balance, assets.balance)
        self.columns = program.add_columns(assets.cost, assets.lower, assets.upper, assets.entries)
        self.constraints: Ints = np.zeros(0, np.int64)
        self._rows: Ints = np.zeros(0, np.int64)
        if constraints is not None:
            self.enforce(constraints)

    @property
    def values(self) -> Floats:
        return self._program.values[self.columns]

    @property
    def row_duals(self) -> Floats:
        return self._program.duals[: self._assets.price_rows + len(self._assets.balance)]

    @property
    def shadow_prices(self) -> Floats:
        prices = np.zeros(len(self._assets.ram_mw))
        prices[self.constraints] = np.maximum(-self._program.duals[self._rows], 0.0)
        return prices

    def enforce(self, constraints: Ints) -> None:
        if region := self._assets.region:
            columns = self.columns[self._assets.export[:, region.periods[constraints]].T]
            entries = Entries.of((np.arange(len(constraints))[:, None], columns, region.ptdf[constraints]))
            rows = self._program.add_rows(-np.inf, region.ram_mw[constraints], entries)
            self.constraints = np.concatenate([self.constraints, constraints])
            self._rows = np.concatenate([self._rows, rows])

    def overloaded(self) -> Ints:
        """The few worst violated constraints of each period."""
        region = self._assets.region
        if region is None:
            return np.zeros(0, np.int64)
        exports = self.values[self._assets.export].T
        excess_mw = np.einsum("cz,cz->c", region.ptdf, exports[region.periods]) - region.ram_mw
        excess_mw[self.constraints] = 0.0
        found = np.flatnonzero(excess_mw > _OVERLOAD_MW)
        spread = np.ptp(region.ptdf[found], axis=1) + 1e-9
        found = found[np.lexsort((-excess_mw[found] / spread, region.periods[found]))]
        periods = region.periods[found]
        return found[np.arange(len(found)) - np.searchsorted(periods, periods) < _ROWS_A_PERIOD]

    def solve(self, deadline: float = np.inf) -> None:
        """Solve the whole program until no flow-based constraint is violated."""
        self._program.solve(deadline)
        while len(overloaded := self.overloaded()):
            self.enforce(overloaded)
            self._program.solve(deadline)
