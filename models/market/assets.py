"""Storage, links and the flow-based region as columns of a linear program."""

from dataclasses import dataclass

import numpy as np

from models.arrays import Ints, sum_by
from models.case import Case, Floats
from models.market.domain import exchange_ends
from models.programs.program import Entries, Part


@dataclass(frozen=True, eq=False)
class AssetProfit:
    """The best profit of storage, links and the region at some prices, with the duals that prove it."""

    total: float
    shadow_prices: Floats


class Assets:
    """Columns, in blocks of items by periods. Rows are the price rows, then storage and region balances.

    Only the periods with an intuitive constraint have columns for the exchanges between the region's zones.
    """

    def __init__(self, case: Case, price_rows: int) -> None:
        periods, stores, links = case.periods, case.storage_units, case.links
        self.region = case.flow_based if case.flow_based and case.flow_based.zones else None
        members = self.region.zones if self.region else ()
        ends = np.cumsum([len(stores), len(stores), len(stores), len(links), len(members)])
        grid = np.arange(ends[-1] * periods).reshape(-1, periods)
        self.turbine, self.pump, self.level, self.flow, self.export = np.split(grid, ends[:-1])
        self.intuitive = np.zeros(len(self.region.names) if self.region else 0, bool)
        self.intuitive[list(self.region.intuitive) if self.region else []] = True
        self._traded = np.unique(self.region.periods[self.intuitive]) if self.region else np.zeros(0, np.int64)
        sending, receiving = exchange_ends(len(members))
        shape = (len(self._traded), len(sending))
        self._exchange = grid.size + np.arange(shape[0] * shape[1]).reshape(shape)
        self.bounded = grid.size - self.export.size  # the later columns have no limits, so they break even
        self.cost, self.lower, self.upper = np.zeros((3, grid.size + self._exchange.size))
        self.price_rows = price_rows
        balances = (len(stores) + bool(members)) * periods
        self.balance = np.zeros(balances + len(self._traded) * len(members))  # the right side of the assets' own rows

        time = np.arange(periods)
        energy = {zone: index * periods + time for index, zone in enumerate(case.zones)}
        parts: list[Part] = []
        for index, store in enumerate(stores):
            turbine, pump, level = self.turbine[index], self.pump[index], self.level[index]
            self.cost[turbine], self.upper[turbine] = store.turbine_cost, store.turbine_maximum_mw
            self.cost[pump], self.upper[pump] = store.pump_cost, store.pump_maximum_mw
            self.upper[turbine[: store.idle_periods]] = self.upper[pump[: store.idle_periods]] = 0.0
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
        self.upper[self._exchange] = np.inf
        net = price_rows + np.arange(balances, len(self.balance)).reshape(len(self._traded), len(members))
        parts += [(net, self.export.T[self._traded], 1.0)]
        parts += [(net[:, sending], self._exchange, -1.0), (net[:, receiving], self._exchange, 1.0)]
        self.entries = Entries.of(*parts)
        self.ram_mw = self.region.ram_mw if self.region else np.zeros(0)
        # Exports sum to zero, so a constant may be taken off each constraint's factors; what is left gets length 1.
        centred = self.region.ptdf - self.region.ptdf.mean(axis=1, keepdims=True) if self.region else np.zeros((0, 0))
        self.constraint_scale = 1 / np.maximum(np.sqrt((centred**2).sum(axis=1)), 1e-3)
        self.directions = centred * self.constraint_scale[:, None]
        self.distances_mw = self.ram_mw * self.constraint_scale

    def exchanges(self, periods: Ints) -> Ints:
        """The columns of the exchanges in each of these periods."""
        return self._exchange[np.searchsorted(self._traded, periods)]

    def duals_at(self, prices: Floats) -> Floats:
        """The prices, then a first guess at the duals of the assets' own rows: the mean price that each trades at."""
        entries, own = self.entries, self.entries.row >= self.price_rows
        traded = sum_by(entries.column[~own], np.abs(prices[entries.row[~own]]), len(self.cost))
        duals, stores = np.zeros(len(self.balance)), self.level.size
        duals[:stores] = -traded[self.turbine].mean(axis=1).repeat(self.level.shape[1])
        if self.export.size:
            duals[stores : stores + self.export.shape[1]] = traded[self.export].mean(axis=0)
        return np.append(prices, duals)

    def supply_mw(self, values: Floats) -> Floats:
        """What the assets put into each price row."""
        entries = self.entries
        rows = self.price_rows + len(self.balance)
        return sum_by(entries.row, entries.value * values[entries.column], rows)[: self.price_rows]

    def margins(self, row_duals: Floats) -> Floats:
        """Each column's revenue less its cost, at the duals of the price rows and the assets' own."""
        entries = self.entries
        return sum_by(entries.column, entries.value * row_duals[entries.row], len(self.cost)) - self.cost
