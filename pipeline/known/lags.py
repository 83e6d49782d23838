"""Looking back in arrays of days by clock hours."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.linalg import toeplitz

from models.case import Floats

USUAL_HALF_LIFE_DAYS = 4


@dataclass(frozen=True)
class Lags:
    """What each day's forecast could see of earlier days, if it was made this many days ahead."""

    lead_days: int

    def last(self, grid: Floats) -> Floats:
        """The last day whose auction was known: yesterday, for a forecast of tomorrow."""
        return lagged(grid, self.lead_days)

    def usual(self, grid: Floats, half_life_days: float = USUAL_HALF_LIFE_DAYS) -> Floats:
        """The fading mean of the known days."""
        return self.last(_fading_weights(grid.shape[-2], half_life_days) @ grid)

    def recent(self, values: Floats, half_life_days: float) -> Floats:
        """The fading mean of those known days that have a value."""
        held = np.isfinite(values)
        weight = self.usual(held.astype(float), half_life_days)
        return self.usual(np.where(held, values, 0), half_life_days) / np.where(weight > 1e-6, weight, np.nan)

    def persistence(self, prices: Floats) -> Floats:
        """Half the last known price and half the usual price of the hour."""
        return (self.last(prices) + self.usual(prices)) / 2


def lagged(grid: Floats, days: int = 1) -> Floats:
    return grid[..., (np.arange(grid.shape[-2]) - days).clip(min=0), :]


def daily_mean(grid: Floats) -> Floats:
    return grid.mean(axis=-1, keepdims=True)


@cache
def _fading_weights(days: int, half_life_days: float) -> Floats:
    weights = np.tril(toeplitz(0.5 ** (np.arange(days) / half_life_days)))
    return weights / weights.sum(axis=1, keepdims=True)


def gapless(grid: Floats) -> Floats:
    """Each gap takes the same hour of the last day that has it, or failing that the first."""
    held = ~np.isnan(grid)
    latest = np.maximum.accumulate(np.where(held, np.arange(len(grid))[:, None], held.argmax(axis=0)), axis=0)
    return np.nan_to_num(np.take_along_axis(grid, latest, axis=0), nan=float(np.nanmean(grid)))
