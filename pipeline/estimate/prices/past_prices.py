"""What all the statistical models read of the past prices. Arrays are zones by days by hours."""

from functools import cached_property

import numpy as np

from models.case import Floats
from pipeline.known.clock_table import ClockTable
from pipeline.known.lags import daily_mean, gapless

_VOLATILITY_HALF_LIFE_DAYS = 14


class PastPrices:
    def __init__(self, table: ClockTable) -> None:
        self.table, self.zones = table, list(table.prices)
        self.usable = np.isfinite(list(table.prices.values())) & table.published
        self.prices = np.array([gapless(grid) for grid in table.prices.values()])
        self.last, self.usual = table.lags.last(self.prices), table.lags.usual(self.prices)
        self.persistence = (self.last + self.usual) / 2

    @cached_property
    def scale_eur_mwh(self) -> Floats:
        """Zones by days by one. Changes divided by it can be compared across zones and years."""
        change = daily_mean(np.abs(self.prices - self.persistence))
        return 0.5 * self.table.scale_eur_mwh + 2 * self.table.lags.usual(change, _VOLATILITY_HALF_LIFE_DAYS)

    @cached_property
    def changes(self) -> Floats:
        """What the pooled models learn: the price less its persistence, on the zone's scale."""
        return (self.prices - self.persistence) / self.scale_eur_mwh

    @cached_property
    def likeness(self) -> Floats:
        """Zones by zones, from 0 to 1: how far their prices change together. It stands in for a map."""
        changes = (self.changes.clip(-1, 1) * self.usable).reshape(len(self.zones), -1)
        products = changes @ changes.T + 1e-9 * np.eye(len(changes))
        return np.asarray((products / np.sqrt(np.outer(products.diagonal(), products.diagonal()))).clip(min=0))

    def recency(self, half_life_days: float) -> Floats:
        return 0.5 ** (np.arange(len(self.table.dates))[::-1] / half_life_days)
