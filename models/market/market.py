"""A case's requirements and convex parts in matrix form.

A price vector is flat: every zone's energy prices, then the reserve prices of the zone-periods that need reserve,
kind after kind. Elsewhere a reserve price of zero is always optimal.
"""

from typing import Any

import numpy as np

from models.arrays import Ints, dot
from models.case import Case, Floats
from models.market.assets import Assets
from models.market.steps import Steps
from models.programs.program import Part
from models.reserves import HEADROOM, NON_SPINNING, PRICES, SPINNING, STANDBY, required_mw
from models.result import Commitment, Pricing


class Market:
    def __init__(self, case: Case) -> None:
        self.case = case
        self.energy_rows = case.demand_mw.size
        self.reserve_mw = required_mw(case)
        self.kinds = len(self.reserve_mw)
        self._reserve_cells = np.flatnonzero(self.reserve_mw > 0)
        self.size = self.energy_rows + len(self._reserve_cells)
        # The row that takes each kind of offer, by zone-period; -1 where none does.
        self.offer_row = np.full((len(self.reserve_mw), self.energy_rows), -1)
        self.offer_row.flat[self._reserve_cells] = np.arange(self.energy_rows, self.size)
        # Headroom goes to the spinning row if there is one, which can pass it on to the non-spinning row.
        self.passes: Ints = np.zeros((2, 0), np.int64)  # those pairs of rows
        if len(self.offer_row) > NON_SPINNING:
            upward = self.offer_row[[SPINNING, NON_SPINNING]]
            self.passes = upward[:, (upward >= 0).all(axis=0)]
            self.offer_row[HEADROOM] = np.where(upward[0] >= 0, *upward)
        self.floor = self.flatten(np.full_like(case.demand_mw, case.price_floor, float), 0.0 * self.reserve_mw)
        self.cap = np.full(self.size, float(case.price_cap))
        self.assets = Assets(case, self.size)

        self.need_mw = self.flatten(case.demand_mw, self.reserve_mw)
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

    def unit_price_rows(self) -> Ints:
        """The prices that each thermal unit faces, as units by energy and kinds of reserve by periods; -1 for none."""
        rows = np.full((1 + len(self.reserve_mw), self.energy_rows), -1)
        rows[0], rows[1:].flat[self._reserve_cells] = np.split(np.arange(self.size), [self.energy_rows])
        return rows[:, self.zone_rows([unit.zone for unit in self.case.thermal_units])].swapaxes(0, 1)

    def flatten(self, energy: Floats, reserve: Floats) -> Floats:
        return np.concatenate([energy.ravel(), reserve.ravel()[self._reserve_cells]]).astype(np.float64)

    def unflatten(self, vector: Floats) -> tuple[Floats, Floats]:
        reserve = np.zeros(self.reserve_mw.shape)
        reserve.flat[self._reserve_cells] = vector[self.energy_rows :]
        return vector[: self.energy_rows].reshape(self.case.demand_mw.shape).copy(), reserve

    def prices_of(self, result: Pricing | Commitment) -> Floats:
        return self.flatten(result.prices, PRICES.read(result))

    def named(self, prices: Floats) -> dict[str, Any]:
        """A price vector as the keyword arguments of a result."""
        energy, reserve = self.unflatten(prices)
        return {"prices": energy, **PRICES.named(reserve)}

    def clip(self, prices: Floats) -> Floats:
        return np.clip(prices, self.floor, self.cap)

    def supply_parts(self, energy_rows: Ints, columns: Ints, output_mw: Floats, reserve_mw: Floats) -> list[Part]:
        """Matrix entries for output and reserve offered in the zone-periods `energy_rows`."""
        reserve_rows = self.offer_row[:, energy_rows]
        if len(reserve_rows) > STANDBY:  # HiGHS takes one entry a place, so offers that share a row are added up
            shared = reserve_rows[HEADROOM] == reserve_rows[STANDBY]
            reserve_mw = reserve_mw.copy()
            reserve_mw[HEADROOM] += shared * reserve_mw[STANDBY]
            reserve_rows[STANDBY, shared] = -1
        offers = [(rows, columns, mw * (rows >= 0)) for rows, mw in zip(reserve_rows, reserve_mw, strict=True)]
        return [(energy_rows, columns, output_mw), *offers]

    def imbalance_cost(self, shortage_mw: Floats) -> float:
        return dot(shortage_mw, np.where(shortage_mw > 0, self.cap, self.floor))
