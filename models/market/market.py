"""A case's requirements and convex parts in matrix form.

A price vector is flat: every zone's energy prices, then the reserve prices of the zone-periods that need reserve.
Elsewhere a reserve price of zero is always optimal.
"""

import numpy as np

from models.arrays import Ints, dot
from models.case import Case, Floats
from models.market.assets import Assets
from models.market.steps import Steps
from models.programs.program import Entries


class Market:
    def __init__(self, case: Case) -> None:
        self.case = case
        self.energy_rows = case.demand_mw.size
        self._reserve_cells = np.flatnonzero(case.reserve_mw > 0)
        self.size = self.energy_rows + len(self._reserve_cells)
        self.reserve_row = np.full(self.energy_rows, -1)  # by zone-period; -1 where none is needed
        self.reserve_row[self._reserve_cells] = np.arange(self.energy_rows, self.size)
        self.floor = self.flatten(np.full_like(case.demand_mw, case.price_floor, float), 0.0 * case.reserve_mw)
        self.cap = np.full(self.size, float(case.price_cap))
        self.assets = Assets(case, self.size)

        self.need_mw = self.flatten(case.demand_mw, case.reserve_mw)
        units = case.convex_units
        self.steps = Steps(
            self.zone_rows([unit.zone for unit in units]).ravel(),
            np.array([unit.minimum_mw for unit in units], np.float64).ravel(),
            np.array([unit.maximum_mw for unit in units], np.float64).ravel(),
            np.array([unit.marginal_cost for unit in units], np.float64).ravel(),
        )

    def zone_rows(self, zones: list[str]) -> Ints:
        """The energy price rows of the named zones, as zones by periods."""
        index = {zone: place for place, zone in enumerate(self.case.zones)}
        periods = self.case.periods
        return np.array([index[zone] for zone in zones], np.int64)[:, None] * periods + np.arange(periods)

    def flatten(self, energy: Floats, reserve: Floats) -> Floats:
        return np.concatenate([energy.ravel(), reserve.ravel()[self._reserve_cells]]).astype(np.float64)

    def unflatten(self, vector: Floats) -> tuple[Floats, Floats]:
        reserve = np.zeros(self.energy_rows)
        reserve[self._reserve_cells] = vector[self.energy_rows :]
        shape = self.case.demand_mw.shape
        return vector[: self.energy_rows].reshape(shape).copy(), reserve.reshape(shape)

    def clip(self, prices: Floats) -> Floats:
        return np.clip(prices, self.floor, self.cap)

    def supply_entries(self, energy_rows: Ints, columns: Ints, output_mw: Floats, reserve_mw: Floats) -> Entries:
        """Matrix entries for output and reserve offered in the zone-periods `energy_rows`."""
        reserve_rows = self.reserve_row[energy_rows]
        return Entries.of((energy_rows, columns, output_mw), (reserve_rows, columns, reserve_mw * (reserve_rows >= 0)))

    def imbalance_cost(self, shortage_mw: Floats) -> float:
        return dot(shortage_mw, np.where(shortage_mw > 0, self.cap, self.floor))
