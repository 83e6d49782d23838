"""The parts from which our Gaussian processes are made."""

import numpy as np
from scipy.linalg import cho_factor, cho_solve

# Every hour of the last week is read, every second hour of the two weeks before, and every fourth of four more.
_STRIDES = np.repeat([1, 2, 4], [7, 14, 28])


def linear_and_distance(traits: np.ndarray, linear: np.ndarray, curved: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Between each two rows of `traits`: their weighted product, and how far apart they lie."""
    straight, bent = traits * linear, traits * curved
    squares, distance = (bent * bent).sum(axis=1), bent @ (-2 * bent.T)
    distance += squares
    distance += squares[:, None]
    return straight @ straight.T, np.sqrt(distance.clip(min=0, out=distance), out=distance)


def clock_likeness(hour: np.ndarray, smoothness: float) -> np.ndarray:
    """From 1 between equal hours of the day, towards 0 between opposite ones."""
    return np.exp(-2 * (np.sin(np.pi * np.arange(24) / 24) / smoothness) ** 2)[np.abs(hour[:, None] - hour)]


def recent_hours(days: int, lead_days: int) -> tuple[np.ndarray, np.ndarray]:
    """In a table of so many days: the day and hour of each past cell to learn from, and then of the last day's 24."""
    age, hour = np.nonzero((np.arange(24) + np.arange(1, len(_STRIDES) + 1)[:, None]) % _STRIDES[:, None] == 0)
    day = days - 1 - lead_days - age
    return np.append(day[day >= 0], [days - 1] * 24), np.append(hour[day >= 0], np.arange(24))


def last_day_means(
    covariance: np.ndarray, seen: np.ndarray, values: np.ndarray, noise: np.ndarray | float
) -> np.ndarray:
    """What to expect of the last 24 cells, from the `values` of those `seen`."""
    with_seen = covariance[seen]
    among_seen = with_seen.take(seen, axis=1).astype(float)
    among_seen[np.diag_indices(len(seen))] += noise
    factor = cho_factor(among_seen.T, lower=True, overwrite_a=True, check_finite=False)
    return np.asarray(cho_solve(factor, values, check_finite=False) @ with_seen[:, -24:])
