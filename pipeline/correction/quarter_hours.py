"""The shape of prices within each hour, for days of quarter-hours. Arrays are zones by days by hours by quarters."""

from dataclasses import dataclass

import numpy as np

from models.case import Floats
from pipeline.common.market_settings import MarketSettings
from pipeline.correction.features import HourlyFeatures
from pipeline.correction.panel import EarlierRuns, Panel
from pipeline.known.prices import SHAPE_DAYS, Prices
from pipeline.learning.lags import Lags, beside
from pipeline.learning.regressions import median_fit

_HALF_LIFE_DAYS = 10
_OFFSETS = np.array([-0.375, -0.125, 0.125, 0.375])
_BOW = _OFFSETS**2 - (_OFFSETS**2).mean()
# The weights with nothing to learn from, for the terms in `_terms`. They were chosen on October 2025.
_PRIOR = np.array([0.35, -0.8, 0.9, 0.5, 0.45])
_PULL = 600.0
# A shape is this much larger at twice a gas plant's cost, and smaller at zero.
_GROWTH = 0.3


@dataclass(frozen=True, eq=False)
class QuarterFit:
    conditions: Floats  # of the past hours
    sawtooth: Floats  # what the slope through the hours missed in them
    recency: Floats  # one by days
    weights: Floats  # zones by terms
    error_eur_mwh: Floats  # by zone


def fit_quarters(prices: Prices, panel: Panel, earlier: EarlierRuns) -> QuarterFit:
    guess, scale = panel.guess[:, -SHAPE_DAYS - 1 :], panel.scale_eur_mwh[-SHAPE_DAYS - 1 :]
    shapes, dates = np.full((2, *guess.shape, 4), np.nan), prices.dates.date[-guess.shape[1] : -1]
    observed = np.array([prices.quarter_shapes.get(zone, shapes[0, 0]) for zone in panel.zones])
    for place, day in enumerate(dates):
        if (run := earlier.features.get(day)) and run.shapes is not None:
            shapes[:, :, place] = run.in_zones(run.shapes, panel.zones)
    past = _conditions(guess, scale), observed - _slope(guess)
    recency = Lags(panel.lead_days).fading(guess.shape[1], _HALF_LIFE_DAYS)
    terms = _terms(prices.market, panel, shapes, *past, recency)
    seen = np.isfinite(observed) & np.isfinite(terms).all(axis=-1)
    weights, errors = np.zeros((len(guess), len(_PRIOR))), np.full(len(guess), np.nan)
    for zone, name in enumerate(panel.zones):
        rows, targets = terms[zone][seen[zone]], observed[zone][seen[zone]]
        # An auction outside the coupling may still trade hours.
        if len(rows) or not prices.market.all_zones[name].trades_hours(prices.day):
            weights[zone] = median_fit(rows, targets, np.ones(len(rows)), _PRIOR, _PULL)
        sizes = rows @ weights[zone] - targets if len(rows) else _slope(guess[zone]) * weights[zone].any()
        errors[zone] = np.abs(np.nan_to_num(sizes)).mean()
    return QuarterFit(past[0].astype(np.float32), past[1].astype(np.float32), recency[-1:], weights, errors)


def within_hour(fit: QuarterFit, market: MarketSettings, panel: Panel, run: HourlyFeatures) -> Floats:
    """Zones by hours by quarters: the day's prices less their hours' means."""
    assert run.shapes is not None
    shapes = run.in_zones(run.shapes, panel.zones)[:, :, None]
    terms = _terms(market, panel, shapes, fit.conditions, fit.sawtooth, fit.recency)
    return np.einsum("zhqt,zt->zhq", terms[:, -1], fit.weights)


def _slope(guess: Floats) -> Floats:
    return np.gradient(guess, axis=-1)[..., None] * _OFFSETS


def _conditions(guess: Floats, scale_eur_mwh: Floats) -> Floats:
    rise = np.gradient(guess, axis=-1)
    return np.nan_to_num([3 * guess / scale_eur_mwh, np.arcsinh(rise / 8), 3 * rise / scale_eur_mwh])


def _terms(
    market: MarketSettings, panel: Panel, shapes: Floats, past_conditions: Floats, sawtooth: Floats, recency: Floats
) -> Floats:
    """The shapes of `chp` and of wind and solar, the hourly slope and its bend, and what it missed in like hours.

    Wind and solar are the largest zone's. They are sold by the quarter-hour, and move all prices.
    """
    (chp, renewable_mw), largest = shapes, market.largest_zones[0]
    guess, scale = panel.guess[:, -len(recency) :], panel.scale_eur_mwh[-len(recency) :]
    share = np.nan_to_num(renewable_mw[panel.zones.index(largest)]) / market.zones[largest].mean_load_mw
    held, sawtooth = np.isfinite(sawtooth[..., :1]), np.nan_to_num(sawtooth)
    pairs = zip(_conditions(guess, scale), past_conditions, strict=True)
    weights = recency[..., None] / (1 + sum((now[:, :, None] - then[:, None]) ** 2 for now, then in pairs)) ** 2
    like = np.einsum("zdeh,zehq->zdhq", weights, sawtooth) / (np.einsum("zdeh,zehq->zdhq", weights, held) + 0.1)
    slope, bend = _slope(guess), (beside(guess) - guess).sum(axis=0)[..., None] * _BOW
    terms = np.broadcast_arrays(np.where(np.isnan(chp), slope, chp), share * scale[..., None], slope, bend, like)
    return np.stack(terms, axis=-1) * (1 + _GROWTH * (guess / scale - 1).clip(-1, 1))[..., None, None]
