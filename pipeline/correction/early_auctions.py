"""Moving the forecast towards the auctions that have already closed.

An early auction's surprise is how far it lay from what we expected of it. For each zone, a median regression learns
from earlier days how much of each surprise reached the coupled auction. The constants were chosen on 2023.
"""

from dataclasses import dataclass

import numpy as np

from models.case import Floats
from pipeline.correction.panel import Panel
from pipeline.known.prices import Prices
from pipeline.learning.lags import daily_mean, recency
from pipeline.learning.regressions import median_fit

_LEAST_HOURS, _LEAST_PAST_DAYS = 20, 14
# A surprise beyond this counts less and less: it is more often the early auction's own accident.
_LARGE_SURPRISE_EUR_MWH = 30.0
# Two zones are likely to share a price, or a zone to stick at zero, if they are expected within about this of it.
_NEAR_EUR_MWH = 15.0
# How much of the weights in `_terms` a zone starts with.
_REACH = {"plant": 1.0, "supply_curve": 0.5, "statistical": 0.0}
# The pull towards those weights is worth about a week of history.
_PULL, _HALF_LIFE_DAYS = 2000.0, 120
# The past is that of the first guess, which has more to gain than the final forecast: in its price, and in its bands.
_PRICE_SHARE, _BAND_SHARE = 0.95, 0.6


@dataclass(frozen=True, eq=False)
class EarlyFit:
    weights: dict[int, Floats]  # by a zone's place, for its terms. Empty until an auction is out
    error_left: Floats  # by zone, the share of its error that the auctions leave


def fit_early(prices: Prices, panel: Panel) -> EarlyFit:
    weights, left = {}, np.ones(len(panel.zones))
    auctions = _auctions(prices, panel)
    surprises = [(zone, _tamed(early - panel.guess[zone])) for zone, early in auctions]
    surprised, settled = np.any([surprise for _, surprise in surprises], axis=0), _settled(prices, panel, auctions)
    day_weights = np.broadcast_to(recency(len(panel.scored), _HALF_LIFE_DAYS)[:, None], panel.guess.shape[1:])
    for zone, error in enumerate(panel.observed - panel.guess if auctions else ()):
        seen = np.isfinite(error) & surprised
        if zone in settled:
            fitted, band_share = np.nan_to_num(settled[zone] - panel.guess[zone]), 1.0
        else:
            rows, prior = _terms(panel, panel.guess, zone, surprises)
            prior = _REACH[prices.market.modelled_as(panel.zones[zone])] * prior
            weights[zone] = median_fit(rows[seen], error[seen], day_weights[seen], prior, _PULL)
            fitted, band_share = rows @ weights[zone], _BAND_SHARE
        if seen.sum() >= 24 * _LEAST_PAST_DAYS:
            before, after = (day_weights[seen] @ np.abs(it[seen]) for it in (error, error - fitted))
            left[zone] = 1 - band_share * max(0.0, 1 - after / (before + 1e-9))
    return EarlyFit(weights, left)


def early_move(fit: EarlyFit, prices: Prices, panel: Panel, price: Floats) -> Floats:
    """What to add to `price`, which is zones by hours on the panel's one day."""
    move, auctions = np.zeros_like(price), _auctions(prices, panel)
    surprises = [(zone, _tamed(early - price[zone])) for zone, early in auctions]
    for zone, weights in fit.weights.items():
        move[zone] = _PRICE_SHARE * _terms(panel, price[:, None], zone, surprises)[0][-1] @ weights
    for zone, early in _settled(prices, panel, auctions).items():
        move[zone] = np.nan_to_num(early[-1] - price[zone])
    return move


def _settled(prices: Prices, panel: Panel, auctions: list[tuple[int, Floats]]) -> dict[int, Floats]:
    """Outside the coupling, an early auction is the zone's own."""
    return {zone: early for zone, early in auctions if not prices.market.all_zones[panel.zones[zone]].coupled}


def _terms(panel: Panel, expected: Floats, zone: int, surprises: list[tuple[int, Floats]]) -> tuple[Floats, Floats]:
    """What a zone's error is regressed on, each with its weight when there is no history."""
    stale, terms = panel.stale_early, []
    for source, surprise in surprises:
        shared, sticky = (
            np.nan_to_num(np.exp(-np.abs(expected[zone] - it) / _NEAR_EUR_MWH)) for it in (expected[source], 0)
        )
        if panel.modelled[source]:
            daily = daily_mean(surprise)
            found = [(surprise, 0.3), (daily, 0.2), (surprise * stale, -0.3), (daily * stale, -0.15)]
            found.append((surprise * shared * ~stale, 0.06))
        else:
            found = [(surprise, 0.12), (surprise * shared, 0.2), (surprise * sticky, -0.1)]
        alike = sum(panel.modelled[other] == panel.modelled[source] for other, _ in surprises)
        terms += [(term, weight / alike) for term, weight in found]
    return np.stack(np.broadcast_arrays(*(term for term, _ in terms)), axis=-1), np.array([it for _, it in terms])


def _auctions(prices: Prices, panel: Panel) -> list[tuple[int, Floats]]:
    """Those that are out for the day: each one's place among the zones, and its prices by days and hours."""
    return [
        (panel.zones.index(zone), grid[-len(panel.scored) :])
        for (zone, _), grid in prices.early_prices.items()
        if zone in panel.zones and np.isfinite(grid[-1]).sum() >= _LEAST_HOURS
    ]


def _tamed(surprise: Floats) -> Floats:
    return _LARGE_SURPRISE_EUR_MWH * np.arcsinh(np.nan_to_num(surprise) / _LARGE_SURPRISE_EUR_MWH)
