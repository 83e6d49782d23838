"""Carrying an hourly series from the recent past into the day, by Gaussian-process regression."""

import numpy as np
from scipy.linalg import cho_factor, cho_solve, toeplitz

from models.case import Floats
from pipeline.day.calendar_effects import rest_share
from pipeline.day.history import History
from pipeline.day.tune import T
from pipeline.market_time import BRUSSELS


def time_covariance(history: History) -> Floats:
    """A drifting level, a drifting daily shape, a shape of its own for rest days, and errors that last some hours."""
    window = history.window
    lag = np.arange(len(window.hours))
    local = window.hours.tz_convert(BRUSSELS).tz_localize(None)
    apart = np.abs(local.hour.to_numpy()[:, None] - local.hour.to_numpy())
    alike = np.exp(-2 * (np.sin(np.pi * np.arange(24) / 24) / T("k_hw", 0.4)) ** 2)[apart]
    rest = rest_share(history.market, local.normalize()[::1].unique())[(local.normalize() - local[0]).days]
    level = T("k_lvl", 2) * np.exp(-lag / (24 * T("k_lvld", 15))) + T("k_ou", 0.6) * np.exp(-lag / T("k_ouh", 12))
    shape = T("k_shape", 0.7) * np.exp(-lag / (24 * T("k_shaped", 20))) + T("k_sh2", 0.2) * np.exp(-lag / 36)
    return (
        toeplitz(level)
        + alike * toeplitz(shape)
        + np.outer(rest, rest) * (T("k_rest", 0.3) + T("k_resth", 0.2) * alike)
    )


def krige(values: Floats, covariance: Floats, noise: Floats | float) -> Floats:
    """The expected values over the whole window. Columns of `values` share their gaps; their means are free."""
    seen = np.isfinite(values).all(axis=1)
    if not seen.any():
        return np.zeros_like(values)
    mean = values[seen].mean(axis=0)
    among_seen = covariance[np.ix_(seen, seen)]
    among_seen[np.diag_indices_from(among_seen)] += np.broadcast_to(noise, seen.shape)[seen]
    factor = cho_factor(among_seen, overwrite_a=True, check_finite=False)
    return mean + covariance[:, seen] @ cho_solve(factor, values[seen] - mean, check_finite=False)
