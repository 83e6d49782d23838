"""Looking back in arrays of days by clock hours."""

from functools import cache

import numpy as np
from scipy.linalg import toeplitz

from models.case import Floats

USUAL_HALF_LIFE_DAYS = 4


def lagged(grid: Floats, days: int = 1) -> Floats:
    return grid[..., (np.arange(grid.shape[-2]) - days).clip(min=0), :]


def daily_mean(grid: Floats) -> Floats:
    return grid.mean(axis=-1, keepdims=True)


def usual(grid: Floats, half_life_days: float = USUAL_HALF_LIFE_DAYS) -> Floats:
    """For each day, the fading mean of the days before it."""
    return lagged(_fading_weights(grid.shape[-2], half_life_days) @ grid)


@cache
def _fading_weights(days: int, half_life_days: float) -> Floats:
    weights = np.tril(toeplitz(0.5 ** (np.arange(days) / half_life_days)))
    return weights / weights.sum(axis=1, keepdims=True)


def gapless(grid: Floats) -> Floats:
    """Each gap takes the same hour of the last day that has it, or failing that the first."""
    held = ~np.isnan(grid)
    latest = np.maximum.accumulate(np.where(held, np.arange(len(grid))[:, None], held.argmax(axis=0)), axis=0)
    return np.nan_to_num(np.take_along_axis(grid, latest, axis=0), nan=float(np.nanmean(grid)))


def persistence(prices: Floats) -> Floats:
    """Half yesterday's price and half the usual price of the hour."""
    return (lagged(prices) + usual(prices)) / 2
