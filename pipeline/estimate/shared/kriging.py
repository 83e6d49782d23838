"""Carrying an hourly series from the recent past into the day, by Gaussian-process regression.

Variances are relative to each other, so the series' unit does not matter.
"""

import numpy as np
from scipy.linalg import cho_factor, cho_solve, toeplitz

from models.case import Floats
from pipeline.common.market_time import BRUSSELS
from pipeline.estimate.shared.forecast_profiles import hourly_mw
from pipeline.estimate.shared.history import History
from pipeline.known.forecasts import KINDS
from pipeline.known.rest_days import rest_share

# (variance, hours over which it fades)
_LEVELS = ((2.0, 360), (1.5, 12))
_DAILY_SHAPES = ((0.7, 480), (0.2, 36))
_REST_DAY_LEVEL, _REST_DAY_SHAPE = 0.3, 0.2
_SHAPE_SMOOTHNESS = 0.4
_LINEAR = 10.0
_CURVED, _CURVE_LENGTH = 0.3, 0.5
_NOISE = 0.5


def shared_covariance(history: History) -> Floats:
    """A drifting level, a drifting daily shape, rest days, and the whole region's load, wind and solar."""
    local = history.window.hours.tz_convert(BRUSSELS).tz_localize(None)
    hour, lag = local.hour.to_numpy(), np.arange(len(local))
    alike = np.exp(-2 * (np.sin(np.pi * np.arange(24) / 24) / _SHAPE_SMOOTHNESS) ** 2)[np.abs(hour[:, None] - hour)]
    level, shape = (sum(size * np.exp(-lag / hours) for size, hours in parts) for parts in (_LEVELS, _DAILY_SHAPES))
    rest = rest_share(history.market, local.normalize().unique())[(local.normalize() - local[0]).days]
    shares = _drivers(history, list(history.market.zones))
    residual = shares @ [1, -1, -1]
    return (
        toeplitz(level)
        + alike * toeplitz(shape)
        + np.outer(rest, rest) * (_REST_DAY_LEVEL + _REST_DAY_SHAPE * alike)
        + _LINEAR * shares @ shares.T
        + _CURVED * np.exp(-np.abs(residual[:, None] - residual) / _CURVE_LENGTH)
    )


def own_covariance(history: History, zone: str) -> Floats:
    """Linear in one zone's load, wind and solar."""
    shares = _drivers(history, [zone])
    return _LINEAR * shares @ shares.T


def _drivers(history: History, zones: list[str]) -> Floats:
    mean_load_mw = sum(history.market.zones[zone].mean_load_mw for zone in zones)
    totals = np.array([sum(hourly_mw(history, kind, zone) for zone in zones) for kind in KINDS])
    return (totals - totals[:, : history.window.today.start].mean(axis=1, keepdims=True)).T / mean_load_mw


def krige(values: Floats, covariance: Floats) -> Floats:
    """The expected values over the whole window, for each row of `values`, from the hours that all rows hold."""
    seen = np.isfinite(values).all(axis=0)
    mean = values[:, seen].mean(axis=1, keepdims=True)
    among_seen = covariance[np.ix_(seen, seen)]
    among_seen[np.diag_indices_from(among_seen)] += _NOISE
    factor = cho_factor(among_seen, overwrite_a=True, check_finite=False)
    return mean + cho_solve(factor, (values[:, seen] - mean).T, check_finite=False).T @ covariance[seen]
