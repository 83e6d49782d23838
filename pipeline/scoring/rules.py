"""Proper scoring rules for equally likely paths, which lie along the last axis. Lower is better."""

import numpy as np
from scipy.spatial.distance import pdist

from models.case import Floats


def crps(values: Floats, observed: Floats) -> Floats:
    """For each row. `observed` has one column."""
    count = values.shape[-1]
    half_mean_distance = np.sort(values, axis=-1) @ (2 * np.arange(count) - count + 1) / count**2
    return np.asarray(np.abs(values - observed).mean(axis=-1) - half_mean_distance)


def energy_score(paths: Floats, observed: Floats) -> float:
    """The CRPS of whole curves, with their Euclidean distance as the error."""
    return float(np.linalg.norm(paths - observed, axis=0).mean() - pdist(paths.T).sum() / paths.shape[1] ** 2)


def variogram_score(paths: Floats, observed: Floats) -> float:
    """Of order 0.5, over all ordered pairs of rows. It sees a wrong dependence better than the energy score does."""
    both, weights = np.hstack([paths, observed]), np.append(np.full(paths.shape[1], 1 / paths.shape[1]), -1)
    misses = [np.sqrt(np.abs(both[:row] - both[row])) @ weights for row in range(1, len(both))]
    return float(2 * sum(miss @ miss for miss in misses))
