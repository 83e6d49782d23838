"""Gaussian-process regression over hours: what to expect of a series, from past hours that were like the coming ones.

The covariance of two hours has a part that is linear in their features, parts that fade with the time between them,
and parts that also fade with the distance between their features. Variances are relative to each other, so the unit of
the series does not matter. `benchmarks/fit_constants.py` fits the kernels.
"""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from models.case import Floats

CONSTANTS_FILE = Path(__file__).with_name("constants.json")
CONSTANTS = json.loads(CONSTANTS_FILE.read_bytes())
# For each term: whether it ignores the features (0), or falls roughly (1) or smoothly (2) with their distance; and
# whether it is confined to like times of day.
TERMS = {
    "level": (0, False),
    "passing_level": (0, False),
    "shape": (0, True),
    "passing_shape": (0, True),
    "rough": (1, False),
    "rough_shape": (1, True),
    "smooth": (2, False),
    "smooth_shape": (2, True),
}
# Every hour of the last week is read, every second hour of the two weeks before, and every fourth of four more.
_STRIDES = np.repeat([1, 2, 4], [7, 14, 28])
_MOST_FEATURE, _UNKNOWN_NOISE = 10.0, 1e9

# By name: series by hours, or series by hours by several columns that share their weights. Each broadcasts.
Features = Mapping[str, np.ndarray]


@dataclass(frozen=True)
class Kernel:
    features: dict[str, list[float]]  # each one's weight in the linear part, and in the distance
    terms: dict[str, list[float]]  # each one's variance, and the hours over which it fades
    clock_width: float
    noise: float

    @classmethod
    def named(cls, name: str) -> Self:
        return cls(**CONSTANTS["kernels"][name])

    def by_lag(self, longest_hours: int) -> Floats:
        """Terms by lags in hours."""
        lag = np.arange(longest_hours + 1)
        clock = np.exp(-2 * (np.sin(np.pi * lag / 24) / self.clock_width) ** 2)
        return np.array(
            [size * np.exp(-lag / hours) * clock ** TERMS[name][1] for name, (size, hours) in self.terms.items()]
        )

    def in_time(self, first_hours: np.ndarray, second_hours: np.ndarray) -> np.ndarray:
        """What is added, what multiplies exp(-distance), and what multiplies distance times exp(-distance)."""
        lag = np.abs(first_hours[:, None] - second_hours)
        kinds = np.array([TERMS[name][0] for name in self.terms])
        parts = np.array([kinds == 0, kinds > 0, kinds == 2]) @ self.by_lag(lag.max(initial=0))
        return parts.astype(np.float32).take(lag, axis=1)


@dataclass(frozen=True, eq=False)
class GaussianProcess:
    """One for each of several series, which share their hours. With one set of features, they share that too."""

    kernel: Kernel
    columns: tuple[str, ...]  # the name of each feature
    centres: np.ndarray
    features: np.ndarray  # series by hours by columns, centred
    hours: np.ndarray
    means: Floats
    values: Floats  # series by hours, less their means; NaN where unknown
    noise: Floats  # for each set of features and hour, relative to the kernel's
    weights: Floats

    @classmethod
    def fit(
        cls, kernel: Kernel, features: Features, hours: np.ndarray, values: Floats, noise: Floats | float = 1.0
    ) -> Self:
        columns, table = _table(kernel, features)
        seen = np.isfinite(values if len(table) == len(values) else values.sum(axis=0, keepdims=True))
        kept, noise = seen.any(axis=0), np.where(seen, noise, _UNKNOWN_NOISE)
        table, hours, values, noise, seen = table[:, kept], hours[kept], values[:, kept], noise[:, kept], seen[:, kept]
        shares = seen / seen.sum(axis=1, keepdims=True).clip(min=1)
        centres = (shares[:, None] @ table).astype(np.float32)
        means = (shares * np.nan_to_num(values)).sum(axis=1, keepdims=True)
        table, values = (table - centres).clip(-_MOST_FEATURE, _MOST_FEATURE), values - means
        fitted = cls(kernel, columns, centres, table, hours, means, values, noise, np.zeros(values.shape))
        in_time = kernel.in_time(hours, hours)
        for series, own in enumerate(table if len(hours) else ()):
            covariance = fitted.covariance(own, own, in_time).astype(float)
            covariance[np.diag_indices(len(hours))] += kernel.noise * noise[series]
            # The transpose is in LAPACK's order, which saves a copy.
            factor = cho_factor(covariance.T, lower=True, overwrite_a=True, check_finite=False)
            rows = slice(series, series + 1) if len(table) == len(values) else slice(None)
            fitted.weights[rows] = cho_solve(factor, np.nan_to_num(values[rows]).T, check_finite=False).T
        return fitted

    def predict(self, features: Features, hours: np.ndarray) -> Floats:
        """Series by these hours."""
        table = (_table(self.kernel, features)[1] - self.centres).clip(-_MOST_FEATURE, _MOST_FEATURE)
        in_time = self.kernel.in_time(hours, self.hours)
        covariances = np.array([self.covariance(*pair, in_time) for pair in zip(table, self.features, strict=True)])
        return self.means + (covariances @ self.weights[..., None])[..., 0]

    def covariance(self, first: np.ndarray, second: np.ndarray, in_time: np.ndarray) -> np.ndarray:
        linear, curved = np.array([self.kernel.features[name] for name in self.columns], np.float32).T
        distance = distances(first * curved, second * curved)
        found = distance * in_time[2]
        found += in_time[1]
        found *= np.exp(np.negative(distance, out=distance), out=distance)
        found += in_time[0]
        found += (first * linear**2) @ second.T
        return found


def distances(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    squares = first @ (-2 * second.T)
    squares += (second * second).sum(axis=1)
    squares += (first * first).sum(axis=1)[:, None]
    return np.sqrt(np.abs(squares, out=squares), out=squares)


def _table(kernel: Kernel, features: Features) -> tuple[tuple[str, ...], np.ndarray]:
    parts = {name: np.atleast_3d(features[name]) for name in kernel.features}
    shape = np.broadcast_shapes(*(part.shape[:2] for part in parts.values()))
    table = np.concatenate([np.broadcast_to(part, (*shape, part.shape[2])) for part in parts.values()], axis=2)
    return tuple(name for name, part in parts.items() for _ in range(part.shape[2])), np.nan_to_num(table).astype(
        np.float32
    )


def recent_hours(days: int, lead_days: int) -> np.ndarray:
    """The past hours to learn from in a table of so many days, counted from the start of its last day."""
    age, hour = np.nonzero((np.arange(24) + np.arange(1, len(_STRIDES) + 1)[:, None]) % _STRIDES[:, None] == 0)
    return (hour - 24 * (age + lead_days))[age + lead_days < days]
