"""Carrying an hourly series from the recent past into the day, by Gaussian-process regression.

Variances are relative to each other, so the series' unit does not matter. The shared ones were fitted by
gradient descent to the errors of next-day demand and exports in 2023, and rounded.
"""

import numpy as np
from scipy.linalg import cho_factor, cho_solve, toeplitz

from models.case import Floats
from pipeline.common.market_time import BRUSSELS
from pipeline.estimate.shared.forecast_profiles import hourly_mw
from pipeline.estimate.shared.history import History
from pipeline.estimate.shared.kernels import clock_likeness, linear_and_distance
from pipeline.known.forecasts import KINDS
from pipeline.known.rest_days import rest_share

# (variance, hours over which it fades)
_LEVELS = ((0.25, 2500), (1.15, 9.3))
_DAILY_SHAPES = ((1.25, 8000), (0.14, 12))
_SMOOTH, _ROUGH, _ROUGH_SHAPE, _CURVE_HOURS = 3.1, 0.4, 0.27, 4000
_REST_DAY_LEVEL, _REST_DAY_SHAPE = 0.3, 0.3
_SHAPE_SMOOTHNESS = 0.7
_LINEAR = 10.0
_NOISE = 0.43


def shared_covariance(history: History) -> Floats:
    """A drifting level, a drifting daily shape, rest days, and the whole region's load, wind and solar."""
    local = history.window.hours.tz_convert(BRUSSELS).tz_localize(None)
    alike, lag = clock_likeness(local.hour.to_numpy(), _SHAPE_SMOOTHNESS), np.arange(len(local))
    level, shape = (sum(size * np.exp(-lag / hours) for size, hours in parts) for parts in (_LEVELS, _DAILY_SHAPES))
    rest = rest_share(history.market, local.normalize().unique())[(local.normalize() - local[0]).days]
    traits, linear, curved = (np.array(part).T for part in zip(*_traits(history), strict=True))
    straight, distance = linear_and_distance(traits - traits[: history.window.today.start].mean(axis=0), linear, curved)
    bent = np.exp(-distance) * (_SMOOTH * (1 + distance) + _ROUGH + _ROUGH_SHAPE * alike)
    return (
        toeplitz(level)
        + alike * (toeplitz(shape) + _REST_DAY_SHAPE * np.outer(rest, rest))
        + straight
        + bent * toeplitz(np.exp(-lag / _CURVE_HOURS))
    )


def _traits(history: History) -> list[tuple[Floats, float, float]]:
    """Each as a share of mean load, with its weight in the linear part and in the distance between two hours."""
    market, window = history.market, history.window
    load, wind, solar = _drivers(history, list(market.zones)).T
    residual = load - wind - solar
    held = [(kind, zone) for kind, zone in history.forecasts.hourly_mw if zone in market.neighbours]
    outside_mw = sum((hourly_mw(history, *key) * (1 if key[0] == "load" else -1) for key in held), 0 * load)
    return [
        (load, 4.4, 0.3),
        (wind, 5.2, 1.1),
        (solar, 15.0, 0.45),
        (residual, 0.5, 3.4),
        *((_drivers(history, [zone]) @ [1, -1, -1], 0.5, 0.75) for zone in market.largest_zones),
        (outside_mw / market.mean_load_mw, 2.4, 2.5),
        (history.daily(window.by_day(residual[: window.today.stop], "mean")), 5.0, 3.2),
        (history.daily(window.by_day(wind[: window.today.stop], "mean")), 0.5, 0.9),
        (history.daily(window.by_day(residual[: window.today.stop], "max")) - residual, 0.3, 0.6),
    ]


def own_covariance(history: History, zone: str) -> Floats:
    """Linear in one zone's load, wind and solar, and in the holidays that it does not share."""
    shares = _drivers(history, [zone])
    holiday = history.daily((history.table.own_rest[zone] - history.table.rest)[:, 0])
    traits = np.column_stack([np.sqrt(_LINEAR) * shares, np.sqrt(_REST_DAY_LEVEL) * holiday])
    return traits @ traits.T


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
