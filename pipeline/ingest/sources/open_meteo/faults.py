"""Finding a weather model that is wrong, so that it is left out of the mean."""

import numpy as np

from models.case import Floats
from pipeline.common.plausibility.days import quietly

# What has been measured in Europe, with a margin.
_RANGES = {"wind": (0, 70), "sun": (-10, 1400), "temperature": (-55, 52)}
# A day's mean is wrong if it is beyond all the other models' by this factor and then this much.
_APART = {"wind": (2, 2), "sun": (2.5, 30), "temperature": (1, 12)}


def wrong_days(variable: str, values: Floats, days: np.ndarray) -> np.ndarray:
    """Models by hours, from models by sites by hours. `days` labels the day of each hour."""
    (low, high), (factor, margin) = _RANGES[variable], _APART[variable]
    wrong = np.zeros((len(values), len(days)), bool)
    with quietly():
        for day in np.unique(days):
            own = values[..., days == day]
            impossible = ((own < low) | (own > high)).any(axis=(1, 2))
            # A model that ends within the day cannot be compared on it.
            means = np.where(impossible, np.nan, np.nanmean(own, axis=1).mean(axis=1))
            others = np.where(np.eye(len(means)), np.nan, means)
            above, below = np.nanmax(others, axis=1) * factor + margin, np.nanmin(others, axis=1) / factor - margin
            outvoted = (np.isfinite(others).sum(axis=1) >= 2) & ((means > above) | (means < below))
            wrong[:, days == day] = (impossible | outvoted)[:, None]
    return wrong
