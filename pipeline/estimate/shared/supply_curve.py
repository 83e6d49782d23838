"""Convex offers over the window: how they would have answered past prices, and their place in the case."""

from dataclasses import dataclass

import numpy as np

from models.case import ConvexUnit, Floats
from pipeline.common.market_settings import Bids
from pipeline.estimate.shared.offer import Offer
from pipeline.estimate.shared.window import Window

# An offer at about the auction's price was partly accepted.
_MARGIN_EUR_MWH = 1.5
_INFLEXIBLE_BID_EUR_MWH = -400.0


@dataclass(frozen=True, eq=False)
class SupplyCurve:
    """A supply curve: one row a step, one column an hour."""

    zone: str
    label: str
    offer: Offer
    sizes_mw: Floats
    prices_eur_mwh: Floats
    period_sizes_mw: Floats | None = None  # where finer figures than the hourly ones are known

    def output_mw(self, prices_eur_mwh: Floats) -> Floats:
        accepted = 0.5 + (prices_eur_mwh - self.prices_eur_mwh) / (2 * _MARGIN_EUR_MWH)
        return (self.sizes_mw * accepted.clip(0, 1)).sum(axis=0)

    def units(self, window: Window) -> list[ConvexUnit]:
        sizes_mw = window.steps(self.sizes_mw) if self.period_sizes_mw is None else self.period_sizes_mw
        prices = window.bid(window.steps(np.broadcast_to(self.prices_eur_mwh, self.sizes_mw.shape)))
        return [
            ConvexUnit(f"{self.zone} {self.label} {step + 1}", self.zone, 0 * size, size.round(1), price)
            for step, (size, price) in enumerate(zip(sizes_mw, prices, strict=True))
            if size.max() >= 0.5
        ]


def bid_steps(
    zone: str, label: str, offer: Offer, bids: Bids, mw: Floats, period_mw: Floats | None = None
) -> SupplyCurve:
    """A quantity offered in fixed shares at fixed prices."""
    prices, shares = np.array(bids, dtype=float).reshape(-1, 2).T[:, :, None]
    return SupplyCurve(zone, label, offer, shares * mw, prices, None if period_mw is None else shares * period_mw)


def above_inflexible(prices: Floats) -> Floats:
    """The steps' prices, after a first step that runs at almost any price."""
    return np.vstack([np.full(prices.shape[1], _INFLEXIBLE_BID_EUR_MWH), prices])
