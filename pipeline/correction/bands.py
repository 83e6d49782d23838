"""Quantiles and the chances of a negative price and a spike, from the spread of earlier days' errors.

Auction prices stick near zero, where much plant bids. So errors are measured on a scale that is stretched there, and
divided by a width that a small regression expects for each hour. Each zone's recent errors then give the quantiles.
"""

import numpy as np

from models.case import Floats
from pipeline.common.market_time import SPIKE_DAYS, SPIKE_LEAST_EUR_MWH
from pipeline.common.plausibility.days import quietly
from pipeline.correction.panel import Panel
from pipeline.correction.predictors import first_guess, matrix, past_prices
from pipeline.known.lags import daily_mean

QUANTILES = {"q05": 0.05, "q10": 0.1, "q25": 0.25, "q50": 0.5, "q75": 0.75, "q90": 0.9, "q95": 0.95}

_STICKY_EUR_MWH, _STRETCH = 2.0, 6.0
# Past errors are those of the first guess, which no learner saw; the final forecast misses by this share of them.
_FINAL_ERROR_SHARE = 0.92
# The convex hull price misses by a little under half as much as yesterday's price does.
_ROUGH_ERROR_SHARE, _ROUGH_DAYS = 0.45, 30
_WIDTH_RIDGE = 300.0
# The width may bend at these prices, given as multiples of the price scale.
_PRICE_KNOTS = (-0.4, 0, 0.4, 0.8, 1.2, 1.6)
_HALF_LIFE_DAYS = 60
_LEAST_HOURS, _ENOUGH_LIKE_DAYS = 7 * 24, 21
_LEVELS = (np.arange(200) + 0.5) / 200


def _stretched(price: Floats) -> Floats:
    return price + _STRETCH * np.arcsinh(price / _STICKY_EUR_MWH)


def _unstretched(value: Floats) -> Floats:
    prices = np.sinh(np.linspace(-11, 11, 4401))
    return np.asarray(np.interp(value, _stretched(prices), prices))


def bands(price: Floats, errors: Floats) -> dict[str, Floats]:
    """The quantiles, from a row of equally likely errors for each price."""
    outcomes = _stretched(price)[:, None] + errors
    found = _unstretched(np.quantile(outcomes, list(QUANTILES.values()), axis=1, method="hazen")).round(2)
    # Rounding must not put a quantile on the wrong side of the price, which is the median.
    return {
        name: price if level == 0.5 else np.minimum(values, price) if level < 0.5 else np.maximum(values, price)
        for (name, level), values in zip(QUANTILES.items(), found, strict=True)
    }


def chance_below(price: Floats, errors: Floats, limit: Floats) -> Floats:
    room = (_stretched(limit) - _stretched(price))[:, None] - errors
    return np.where(np.isnan(room[:, 0]), np.nan, (room > 0).mean(axis=1))


def spike_level(panel: Panel) -> Floats:
    """By zone, as the scores define a spike, from the days that are known."""
    with quietly():
        usual = np.nanmean(panel.observed[:, -SPIKE_DAYS - 1 : -1], axis=(1, 2))
    return np.asarray(usual + np.maximum(usual, SPIKE_LEAST_EUR_MWH))


def likely_errors(panel: Panel, zone: np.ndarray, hour: np.ndarray, error_left: Floats, extra_error: Floats) -> Floats:
    """A row for each of the day's periods. `error_left` is a share by zone, `extra_error` that within the hour."""
    error = _stretched(panel.observed) - _stretched(first_guess(panel))
    width = _expected_width(panel, error)
    today = np.hypot(width[zone, -1, hour] * _FINAL_ERROR_SHARE * error_left[zone], extra_error)
    return today[:, None] * _spreads(error / width, panel.likeness(_ENOUGH_LIKE_DAYS))[zone]


def rough_errors(panel: Panel) -> Floats:
    """A row for each zone, without earlier runs: a share of the recent changes from the last known day."""
    prices = _stretched(panel.observed)
    change = (prices - panel.table.lags.last(prices))[:, 1 - _ROUGH_DAYS :]
    return _ROUGH_ERROR_SHARE * _spreads(change, 1.0)


def _expected_width(panel: Panel, error: Floats) -> Floats:
    """The mean absolute error to expect, by a gamma regression with a logarithmic link."""
    guess, scale, size = first_guess(panel), panel.scale, np.abs(error)
    typical, recent = np.nanmean(size) + 1e-6, panel.table.lags.recent
    disagreement = np.abs(_stretched(panel.runs["chp_eur_mwh"]) - _stretched(panel.runs["regression_eur_mwh"]))
    change = np.abs(guess - panel.table.lags.last(past_prices(panel)))
    sizes = {
        "chp_from_regression": disagreement,
        "chp_from_regression_daily": daily_mean(disagreement),
        "change_from_yesterday": change,
        "change_from_yesterday_daily": daily_mean(change),
        "hourly_slope": np.abs(np.gradient(guess, axis=-1)),
        "spread": np.abs(guess - guess.mean(axis=0)),
        "distance_from_baseload": np.abs(guess - daily_mean(guess)),
        "recent_error": recent(size, 14),
        "latest_error_daily": recent(daily_mean(size), 3),
        "recent_error_daily": recent(daily_mean(size), 14),
    }
    columns = {name: np.log(np.nan_to_num(grid / typical, nan=1.0) + 0.3) for name, grid in sizes.items()}
    columns |= {f"price_above_{knot}": (guess / scale - knot).clip(0, 0.4) * 2.5 for knot in _PRICE_KNOTS}
    columns |= {"after_midnight": np.exp(-np.arange(24) / 3), "rest_day": panel.table.rest, "constant": np.ones(1)}
    seen = np.isfinite(error)
    rows, sizes_seen = matrix(columns, seen).astype(float), size[seen] / typical
    penalty = np.diag([_WIDTH_RIDGE] * (len(columns) - 1) + [1e-6])
    curvature = rows.T @ rows + penalty
    coefficients = np.zeros(len(columns))
    for _ in range(8):
        surprise = (sizes_seen * np.exp(-rows @ coefficients) - 1).clip(max=5)
        coefficients += np.linalg.solve(curvature, rows.T @ surprise - penalty @ coefficients)
    return typical * np.exp(sum(weight * column for weight, column in zip(coefficients, columns.values(), strict=True)))


def _spreads(errors: Floats, weight: Floats | float) -> Floats:
    """For each zone, evenly spaced quantiles of its errors about their median; of all zones' if it has too few."""
    spreads = np.full((len(errors), len(_LEVELS)), np.nan)
    recency = weight * 0.5 ** (np.arange(errors.shape[1])[::-1, None] / _HALF_LIFE_DAYS)
    for spread, own in zip(spreads, errors, strict=True):
        used = own if (np.isfinite(own) & (recency > 0)).sum() >= _LEAST_HOURS else errors
        if (seen := np.isfinite(used) & (recency > 0)).any():
            weights = np.broadcast_to(recency, used.shape)[seen]
            found = np.quantile(used[seen], _LEVELS, weights=weights, method="inverted_cdf")
            spread[:] = found - np.median(found)
    return spreads
