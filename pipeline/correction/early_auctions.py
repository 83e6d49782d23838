"""Moving the forecast towards the auctions that have already closed.

An early auction's surprise is how far it lay from what we expected of it. For each zone, a median regression learns
from earlier days how much of each surprise reached the coupled auction. The constants were chosen on 2023.
"""

import numpy as np

from models.case import Floats
from pipeline.correction.median_fit import median_fit
from pipeline.correction.panel import Panel
from pipeline.known.cleaning import CleanInputs
from pipeline.known.lags import daily_mean
from pipeline.store.inputs.datasets import HISTORY_DAYS

_LEAST_HOURS, _LEAST_PAST_DAYS = 20, 14
# A surprise beyond this counts less and less: it is more often the early auction's own accident.
_LARGE_SURPRISE_EUR_MWH = 30.0
# EXAA auctions Sunday and Monday on Friday, so its prices for them are stale.
_STALE_WEEKDAYS = (6, 0)
# Two zones are likely to share a price, or a zone to stick at zero, if they are expected within about this of it.
_NEAR_EUR_MWH = 15.0
# How much of the weights in `_terms` a zone starts with.
_REACH = {"plant": 1.0, "supply_curve": 0.5, "statistical": 0.0}
# The pull towards those weights is worth about a week of history.
_PULL, _HALF_LIFE_DAYS = 2000.0, 120
# The past is that of the first guess, which has more to gain than the final forecast: in its price, and in its bands.
_PRICE_SHARE, _BAND_SHARE = 0.95, 0.6


def early_move(inputs: CleanInputs, panel: Panel, price: Floats) -> tuple[Floats, Floats]:
    """What to add to the day's `price`, zones by hours, and for each zone the share of its error that is left."""
    move, left, market = np.zeros_like(price), np.ones(len(price)), inputs.market
    if not (auctions := _auctions(inputs, panel)):
        return move, left
    expected = np.concatenate([panel.guess[:, :-1], price[:, None]], axis=1)
    surprises = [(zone, _tamed(early - expected[zone])) for zone, early in auctions]
    surprised = np.any([surprise for _, surprise in surprises], axis=0)
    recency = np.broadcast_to(0.5 ** (np.arange(len(surprised))[::-1, None] / _HALF_LIFE_DAYS), surprised.shape)
    # Outside the coupling, an early auction is the zone's own.
    settled = {zone: early for zone, early in auctions if not market.all_zones[panel.zones[zone]].coupled}
    for zone, error in enumerate(panel.observed - expected):
        seen = np.isfinite(error) & surprised
        if zone in settled:
            fitted, price_share, band_share = np.nan_to_num(settled[zone] - expected[zone]), 1.0, 1.0
        else:
            terms, prior = zip(*_terms(panel, expected, zone, surprises), strict=True)
            rows = np.stack(np.broadcast_arrays(*terms), axis=-1)
            own_prior = _REACH[market.modelled_as(panel.zones[zone])] * np.array(prior)
            fitted = rows @ median_fit(rows[seen], error[seen], recency[seen], own_prior, _PULL)
            price_share, band_share = _PRICE_SHARE, _BAND_SHARE
        move[zone] = price_share * fitted[-1]
        if seen.sum() >= 24 * _LEAST_PAST_DAYS:
            before, after = (recency[seen] @ np.abs(it[seen]) for it in (error, error - fitted))
            left[zone] = 1 - band_share * max(0.0, 1 - after / (before + 1e-9))
    return move, left


def _terms(
    panel: Panel, expected: Floats, zone: int, surprises: list[tuple[int, Floats]]
) -> list[tuple[Floats, float]]:
    """What a zone's error is regressed on, each with its weight when there is no history."""
    stale, terms = np.isin(panel.table.dates.day_of_week, _STALE_WEEKDAYS)[:, None], []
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
    return terms


def _auctions(inputs: CleanInputs, panel: Panel) -> list[tuple[int, Floats]]:
    """Those that are out for the day: each one's place among the zones, and its prices by days and hours."""
    if not inputs.known.series("early_prices", 0).shape[1]:
        return []
    table = inputs.known.series("early_prices", HISTORY_DAYS)
    grids = ((zone, series.to_numpy()[panel.table.positions]) for (zone, _), series in table.items())
    return [
        (panel.zones.index(zone), grid)
        for zone, grid in grids
        if zone in panel.zones and np.isfinite(grid[-1]).sum() >= _LEAST_HOURS
    ]


def _tamed(surprise: Floats) -> Floats:
    return _LARGE_SURPRISE_EUR_MWH * np.arcsinh(np.nan_to_num(surprise) / _LARGE_SURPRISE_EUR_MWH)
