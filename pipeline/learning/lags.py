"""Looking back in arrays of days by clock hours."""

from dataclasses import dataclass

import numpy as np

from models.case import Floats

USUAL_HALF_LIFE_DAYS = 4
# Each broadcasts to zones by days by hours.
Predictors = dict[str, np.ndarray]
# The zone, day and hour of each.
Cells = tuple[np.ndarray, ...]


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

    def fading(self, days: int, half_life_days: float) -> Floats:
        """Days by days: how much each day counts for a later one, and zero where that did not know it."""
        age_days = np.subtract.outer(np.arange(days), np.arange(days)) - self.lead_days
        return np.where(age_days >= 0, recency(days + 1, half_life_days)[::-1][age_days.clip(0, days)], 0)


def recency(days: int, half_life_days: float) -> Floats:
    """A weight for each day, which is 1 on the last."""
    return 0.5 ** (np.arange(days)[::-1] / half_life_days)


def lagged(grid: Floats, days: int = 1) -> Floats:
    return grid[..., (np.arange(grid.shape[-2]) - days).clip(min=0), :]


def shifted(grid: Floats, hours: int) -> Floats:
    """The value so many hours later. Nothing is known beyond a day's last hour, so that stands for those after it."""
    return np.concatenate([lagged(grid), grid], axis=-1)[..., (np.arange(24, 48) + hours).clip(max=47)]


def beside(grid: Floats) -> Floats:
    """Along a new first axis: the hour before and the hour after, within the day."""
    return np.array([grid[..., (np.arange(24) + step).clip(0, 23)] for step in (-1, 1)])


def daily_mean(grid: Floats) -> Floats:
    return grid.mean(axis=-1, keepdims=True)


def _fading_weights(days: int, half_life_days: float) -> Floats:
    weights = Lags(0).fading(days, half_life_days)
    return weights / weights.sum(axis=1, keepdims=True)


def gapless(grid: Floats) -> Floats:
    """Each gap takes the same hour of the last day that has it, or failing that the first."""
    if (held := ~np.isnan(grid)).all():
        return grid
    latest = np.maximum.accumulate(np.where(held, np.arange(len(grid))[:, None], held.argmax(axis=0)), axis=0)
    return np.nan_to_num(np.take_along_axis(grid, latest, axis=0), nan=float(np.nanmean(grid)))


def cells_at(zones: int, hours: np.ndarray) -> Cells:
    """Each zone's in turn. Hours count from the start of the last day."""
    return np.repeat(np.arange(zones), len(hours)), np.tile(hours // 24 - 1, zones), np.tile(hours % 24, zones)


def at_hours(grid: np.ndarray, hours: np.ndarray) -> np.ndarray:
    """From an array that broadcasts to series by days by clock hours: its values in such hours, by series."""
    grid, (_, day, hour) = np.broadcast_to(grid, np.broadcast_shapes(np.shape(grid), (1, 1, 24))), cells_at(1, hours)
    return grid[:, day.clip(min=-grid.shape[1]), hour]


def daily_rank(grid: Floats) -> Floats:
    """Each hour's place in its day, from 0 to nearly 1."""
    return grid.argsort().argsort() / 24


def last_day(zones: int) -> Cells:
    return cells_at(zones, np.arange(24))


def sampled(weights: Floats, count: float) -> Cells:
    """About so many cells, each with a chance in proportion to its weight. The same weights give the same cells."""
    return np.nonzero(np.random.default_rng(0).random(weights.shape) * weights.sum() < weights * count)


def matrix(columns: Predictors, cells: Cells) -> np.ndarray:
    """One row for each cell, and one column for each predictor."""
    shape = np.broadcast_shapes(*(column.shape for column in columns.values()))
    rows = np.empty((len(columns), len(cells[0])), np.float32)
    flat = np.ravel_multi_index(cells, shape, mode="wrap")
    for row, column in zip(rows, columns.values(), strict=True):
        row[:] = column.take(flat) if column.shape == shape else np.broadcast_to(column, shape)[cells]
    return np.ascontiguousarray(rows.T)
