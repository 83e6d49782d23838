"""Moving the forecast towards the auctions that have already closed.

An early auction's surprise is how far it lay from what we expected of it. For each zone, a median regression learns
from earlier days how much of each surprise reached the coupled auction. The constants were chosen on 2023.
"""

from dataclasses import replace

import numpy as np

from models.case import Floats
from pipeline.common.periods import clock_positions
from pipeline.correction.panel import Panel
from pipeline.correction.predictors import first_guess
from pipeline.estimate.neighbours.price_regression import regress
from pipeline.known.cleaning import CleanInputs
from pipeline.known.lags import daily_mean
from pipeline.store.inputs.datasets import HISTORY_DAYS

_LEAST_HOURS, _LEAST_PAST_DAYS = 20, 14
# A surprise beyond this counts less and less: it is more often the early auction's own accident.
_LARGE_SURPRISE_EUR_MWH = 30.0
# EXAA auctions Sunday and Monday on Friday, so its prices for them are stale.
_STALE_WEEKDAYS = (6, 0)
# Weights with no history, for the hour's surprise and the day's mean: at home, at home when stale, and abroad.
_AT_HOME, _WHEN_STALE, _ABROAD = (0.35, 0.2), (-0.3, -0.1), (0.2, 0.0)
# The pull towards those weights is worth about a week of history.
_PULL, _HALF_LIFE_DAYS = 2000.0, 120
_ROUNDS, _LEAST_RESIDUAL_EUR_MWH = 5, 1.5
# The past is that of the first guess, which has more to gain than the final forecast: in its price, and in its bands.
_PRICE_SHARE, _BAND_SHARE = 0.9, 0.7


def early_move(inputs: CleanInputs, panel: Panel, price: Floats) -> tuple[Floats, Floats]:
    """What to add to the day's `price`, zones by hours, and for each zone the share of its error that is left."""
    expected = np.concatenate([first_guess(panel)[:, :-1], price[:, None]], axis=1)
    at_home, abroad = _surprises(inputs, panel, expected)
    stale = np.isin(panel.table.dates.day_of_week, _STALE_WEEKDAYS)[:, None]
    groups = ((at_home, _AT_HOME), ([it * stale for it in at_home], _WHEN_STALE), (abroad, _ABROAD))
    terms = [term for found, _ in groups for it in found for term in (it, daily_mean(it) + 0 * it)]
    move, left = np.zeros_like(price), np.ones(len(price))
    if not terms:
        return move, left
    prior = np.array([weight / len(found) for found, weights in groups for _ in found for weight in weights])
    rows, age_days = np.stack(terms, axis=-1), np.arange(len(stale))[::-1, None]
    recency = np.broadcast_to(0.5 ** (age_days / _HALF_LIFE_DAYS), rows.shape[:2])
    for zone, error in enumerate(panel.observed - expected):
        seen = np.isfinite(error) & rows.any(axis=-1)
        weights = _median_fit(rows[seen], error[seen], recency[seen], prior)
        move[zone] = _PRICE_SHARE * rows[-1] @ weights
        if seen.sum() >= 24 * _LEAST_PAST_DAYS:
            before, after = (recency[seen] @ np.abs(it) for it in (error[seen], error[seen] - rows[seen] @ weights))
            left[zone] = 1 - _BAND_SHARE * max(0.0, 1 - after / (before + 1e-9))
    return move, left


def _surprises(inputs: CleanInputs, panel: Panel, expected: Floats) -> tuple[list[Floats], list[Floats]]:
    """Of the auctions that are out for the day: those in modelled zones, and the others. Zero where unknown."""
    if not inputs.known.series("early_prices", 0).shape[1]:
        return [], []
    table = inputs.known.series("early_prices", HISTORY_DAYS)
    at_home, abroad, position = [], [], clock_positions(table.index)[1]
    for (zone, _), series in table.items():
        early = series.to_numpy()[position]
        if np.isfinite(early[-1]).sum() < _LEAST_HOURS:
            continue
        if zone in panel.zones:
            at_home.append(_tamed(early - expected[panel.zones.index(zone)]))
            continue
        past = np.where(np.isnan(early), panel.table.prices.get(zone, np.nan), early)
        past[-1] = np.nan
        if np.isfinite(past).any(axis=1).sum() >= _LEAST_PAST_DAYS:
            # We have no model of such a zone, so we expect of it what the neighbours' regression would.
            with_it = replace(panel.table, prices=panel.table.prices | {zone: past})
            abroad.append(_tamed(early - regress(with_it, inputs.market)[zone]))
    return at_home, abroad


def _tamed(surprise: Floats) -> Floats:
    return _LARGE_SURPRISE_EUR_MWH * np.arcsinh(np.nan_to_num(surprise) / _LARGE_SURPRISE_EUR_MWH)


def _median_fit(rows: Floats, target: Floats, recency: Floats, prior: Floats) -> Floats:
    """Least absolute error by reweighted least squares, with a ridge towards the prior."""
    weights, pull = prior, _PULL * np.eye(len(prior))
    for _ in range(_ROUNDS):
        weighted = rows.T * recency / np.maximum(np.abs(target - rows @ weights), _LEAST_RESIDUAL_EUR_MWH)
        weights = np.linalg.solve(weighted @ rows + pull, weighted @ target + pull @ prior).astype(float)
    return weights
