"""Quantiles and the chances of a negative price and a spike, from the spread of earlier days' errors.

Auction prices stick near zero, where much plant bids. So errors are measured on a scale that is stretched there, and
divided by a width that a small regression expects for each hour: one above the forecast, and one below. Each zone's
recent errors then give the quantiles.
"""

import numpy as np

from models.case import Floats
from pipeline.common.market_time import SPIKE_DAYS, SPIKE_LEAST_EUR_MWH
from pipeline.common.plausibility.days import quietly
from pipeline.correction.panel import Panel
from pipeline.known.lags import Predictors, daily_mean, last_day, matrix, sampled

QUANTILES = {"q05": 0.05, "q10": 0.1, "q25": 0.25, "q50": 0.5, "q75": 0.75, "q90": 0.9, "q95": 0.95}

_STICKY_EUR_MWH, _STRETCH = 2.0, 6.0
# The convex hull price misses by a little under half as much as yesterday's price does.
_ROUGH_ERROR_SHARE, _ROUGH_DAYS = 0.45, 30
_WIDTH_RIDGE, _WIDTH_ROWS, _MODELLED_WEIGHT = 150.0, 60_000, 3.0
# The width may bend at these prices, given as multiples of the price scale.
_PRICE_KNOTS = (-0.4, 0, 0.4, 0.8, 1.2, 1.6)
_WIDTH_HALF_LIFE_DAYS, _HALF_LIFE_DAYS = 240, 60
_LEAST_HOURS, _ENOUGH_LIKE_DAYS = 7 * 24, 21
# Further ahead a whole day errs together, so a fit on few days is too sure. With this many, its bands are doubled.
_CAUTION_DAYS = 3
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


class ErrorModel:
    def __init__(self, panel: Panel) -> None:
        error = _error(panel)
        self._typical = float(np.nanmean(np.abs(error))) + 1e-6
        columns = _width_predictors(panel, self._typical)
        weights = np.isfinite(error) * panel.weights(_ENOUGH_LIKE_DAYS, _WIDTH_HALF_LIFE_DAYS)
        weights[panel.modelled] *= _MODELLED_WEIGHT
        cells = sampled(weights, _WIDTH_ROWS)
        rows, seen = matrix(columns, cells).astype(float), error[cells] / self._typical
        self._coefficients = np.array([_gamma_fit(rows[side], np.abs(seen[side])) for side in (seen < 0, seen >= 0)])
        below, above = (
            self._typical * np.exp(sum(weight * column for weight, column in zip(side, columns.values(), strict=True)))
            for side in self._coefficients
        )
        relative = error / np.where(error < 0, below, above)
        caution = 1 + (_CAUTION_DAYS / panel.scored_days if panel.table.lags.lead_days > 1 else 0)
        self._spreads = caution * _spreads(relative, panel.weights(_ENOUGH_LIKE_DAYS, _HALF_LIFE_DAYS))

    def errors(self, panel: Panel, cells: tuple[np.ndarray, np.ndarray], left: Floats, extra: Floats) -> Floats:
        """A row of equally likely errors for each zone and hour of `cells` on the panel's last day.

        `left` is the share of each zone's error that early auctions leave. `extra` is the error within the hour.
        """
        rows = matrix(_width_predictors(panel, self._typical), last_day(len(panel.zones)))
        widths = self._typical * np.exp(self._coefficients @ rows.T).reshape(2, -1, 24)
        below, above = np.hypot((widths * left[:, None])[:, *cells], extra)[..., None]
        spreads = self._spreads[cells[0]]
        return spreads * np.where(spreads < 0, below, above)


def rough_errors(panel: Panel) -> Floats:
    """A row for each zone, without earlier runs: a share of the recent changes from the last known day."""
    prices = _stretched(panel.observed)
    change = (prices - panel.table.lags.last(prices))[:, 1 - _ROUGH_DAYS :]
    return _ROUGH_ERROR_SHARE * _spreads(change, np.ones((change.shape[1], 1)))


def _error(panel: Panel) -> Floats:
    """That of the first guess, which no learner saw."""
    return _stretched(panel.observed) - _stretched(panel.guess)


def _width_predictors(panel: Panel, typical: float) -> Predictors:
    guess, size, recent = panel.guess, np.abs(_error(panel)), panel.table.lags.recent
    members = _stretched(panel.members)
    above, below = members.max(axis=0) - _stretched(guess), _stretched(guess) - members.min(axis=0)
    change = np.abs(guess - panel.table.lags.last(panel.past_prices))
    sizes = {
        "members_above": above.clip(min=0),
        "members_below": below.clip(min=0),
        "members_apart_daily": daily_mean(above + below),
        "change_from_yesterday": change,
        "change_from_yesterday_daily": daily_mean(change),
        "hourly_slope": np.abs(np.gradient(guess, axis=-1)),
        "spread": np.abs(guess - guess[panel.modelled].mean(axis=0)),
        "above_baseload": (guess - daily_mean(guess)).clip(min=0),
        "below_baseload": (daily_mean(guess) - guess).clip(min=0),
        "recent_error": recent(size, 14),
        "latest_error_daily": recent(daily_mean(size), 3),
        "recent_error_daily": recent(daily_mean(size), 14),
    }
    columns = {name: np.log(np.nan_to_num(grid / typical, nan=1.0) + 0.3) for name, grid in sizes.items()}
    level = guess / panel.table.scale_eur_mwh
    columns |= {f"price_above_{knot}": (level - knot).clip(0, 0.4) * 2.5 for knot in _PRICE_KNOTS}
    return columns | {
        "modelled": 1.0 * panel.modelled[:, None, None],
        "after_midnight": np.exp(-np.arange(24) / 3),
        "rest_day": panel.table.rest,
        "constant": np.ones(1),
    }


def _gamma_fit(rows: Floats, sizes: Floats) -> Floats:
    """The mean size is the exponential of the rows times the result. The last column is the constant."""
    penalty = np.diag([_WIDTH_RIDGE] * (rows.shape[1] - 1) + [1.0])
    curvature = rows.T @ rows + penalty
    coefficients = np.zeros(rows.shape[1])
    for _ in range(8):
        surprise = (sizes * np.exp(-rows @ coefficients) - 1).clip(max=5)
        coefficients += np.linalg.solve(curvature, rows.T @ surprise - penalty @ coefficients)
    return coefficients


def _spreads(errors: Floats, day_weights: Floats) -> Floats:
    """For each zone, evenly spaced quantiles of its errors about their median; of all zones' if it has too few."""
    spreads = np.full((len(errors), len(_LEVELS)), np.nan)
    for spread, own in zip(spreads, errors, strict=True):
        used = own if (np.isfinite(own) & (day_weights > 0)).sum() >= _LEAST_HOURS else errors
        if (seen := np.isfinite(used) & (day_weights > 0)).any():
            weights = np.broadcast_to(day_weights, used.shape)[seen]
            found = np.quantile(used[seen], _LEVELS, weights=weights, method="inverted_cdf")
            spread[:] = found - np.median(found)
    return spreads
