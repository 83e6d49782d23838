"""Convex offers over the window: how they would have answered past prices, and their place in the case."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from models.case import ConvexUnit, Floats
from pipeline.common.market_settings import Bids
from pipeline.known.window import Window

# An offer at about the auction's price was partly accepted.
_MARGIN_EUR_MWH = 5.0
INFLEXIBLE_BID_EUR_MWH = -400.0


@dataclass(frozen=True)
class Offer:
    """What a unit of the case stands for. The two costs are parts of its marginal cost, per MWh of power."""

    technology: str  # a generation technology, or neighbour
    fuel: str | None = None
    fuel_eur_mwh: float = 0.0
    carbon_eur_mwh: float = 0.0


@dataclass(frozen=True, eq=False)
class SupplyCurve:
    """One row a step, one column an hour."""

    zone: str
    label: str
    offer: Offer
    sizes_mw: Floats
    prices_eur_mwh: Floats
    period_sizes_mw: Floats | None = None  # where finer figures than the hourly ones are known
    names: Sequence[str] = ()  # if its steps are real units
    minimum_share: float = 0.0  # of each step, which runs whatever the price

    def output_mw(self, prices_eur_mwh: Floats) -> Floats:
        accepted = (0.5 + (prices_eur_mwh - self.prices_eur_mwh) / (2 * _MARGIN_EUR_MWH)).clip(0, 1)
        return (self.sizes_mw * (self.minimum_share + (1 - self.minimum_share) * accepted)).sum(axis=0)

    def units(self, window: Window) -> list[ConvexUnit]:
        sizes_mw = window.steps(self.sizes_mw) if self.period_sizes_mw is None else self.period_sizes_mw
        prices = window.bid(window.steps(np.broadcast_to(self.prices_eur_mwh, self.sizes_mw.shape)))
        names = self.names or [f"{self.zone} {self.label} {step + 1}" for step in range(len(prices))]
        return [
            ConvexUnit(name, self.zone, (self.minimum_share * size).round(1), size.round(1), price)
            for name, size, price in zip(names, sizes_mw, prices, strict=True)
            if size.max() >= 0.5
        ]


def bid_steps(
    zone: str, label: str, offer: Offer, bids: Bids, mw: Floats, period_mw: Floats | None = None
) -> SupplyCurve:
    """A quantity offered in fixed shares at fixed prices."""
    prices, shares = np.array(bids, dtype=float).reshape(-1, 2).T[:, :, None]
    return SupplyCurve(zone, label, offer, shares * mw, prices, None if period_mw is None else shares * period_mw)
