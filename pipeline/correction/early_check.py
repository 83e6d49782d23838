"""Checking the day's early auctions against our own forecast."""

from dataclasses import replace

from models.case import Floats
from pipeline.common.fallbacks import POOR_DOUBT, Notes
from pipeline.common.plausibility.prices import contradicts_forecast
from pipeline.known.prices import Prices


def with_sound_auctions(prices: Prices, zones: tuple[str, ...], expected: Floats, notes: Notes) -> Prices:
    """`expected` is zones by hours. It takes the place of an auction that contradicts it: one of the two is far off."""
    early = dict(prices.early_prices)
    for (zone, auction), grid in prices.early_prices.items():
        own = expected[zones.index(zone)] if zone in zones else None
        modelled = zone in prices.market.zones
        if own is not None and contradicts_forecast(grid[-1], own, prices.scale_eur_mwh[-1, 0], modelled):
            early[zone, auction] = grid.copy()
            early[zone, auction][-1] = own
            detail = f"{prices.day} ({auction}) is too far from our own forecast for both to be right; left out"
            notes.blame("early_prices", zone, detail, POOR_DOUBT, prices.day, auction)
    return replace(prices, early_prices=early)
