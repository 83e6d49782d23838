"""Hourly series cut into delivery days, and the faults that look the same in any of them.

Every statistic looks backward only, so no later day changes the verdict on an earlier one.
"""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from models.case import Floats

# A cause, and for each series and day whether it applies.
Findings = Iterator[tuple[str, np.ndarray]]

ZEROS, STUCK, COPIED, SHIFTED = "all zeros", "stuck at one value", "a copy of the day before", "shifted in time"
WRONG_SIZE = "far from its usual size, as if in another unit"
TOO_LOW = "far below the day before and the zones beside it"

_LEAST_HOURS = 20
_RECENT_DAYS, _LEAST_DAYS = 28, 5
# What a series does on more than this share of its days is its habit, not a fault.
_HABIT_SHARE = 0.1


@dataclass(frozen=True, eq=False)
class Days:
    """Arrays are series by days, and `values` has a third axis for the 24 clock hours."""

    values: Floats
    # The same, with gaps filled from the series' other origins. A day is judged against the days before it in this.
    reference: Floats
    zones: np.ndarray
    origins: np.ndarray
    utc_offset_hours: Floats  # of each day's noon
    # Series by one. Subtle faults are sought only where they would move a price, since each search has false alarms.
    modelled: np.ndarray

    @cached_property
    def highest(self) -> Floats:
        return _daily_highest(self.values)

    @cached_property
    def reference_highest(self) -> Floats:
        return _daily_highest(self.reference)

    @cached_property
    def peak(self) -> Floats:
        """The level that a series has reached on its best days so far. A few bad days cannot move it."""
        days = pd.DataFrame(self.reference_highest.T).expanding(_LEAST_DAYS + 1)
        return np.asarray(days.quantile(0.98, interpolation="lower").to_numpy().T)

    def in_modelled(self, search: Callable[["Days"], np.ndarray]) -> np.ndarray:
        """A costly search, made only in the series where its findings count."""
        found, rows = np.zeros(self.values.shape[:2], dtype=bool), self.modelled[:, 0]
        if rows.any():
            found[rows] = search(self._modelled_only)
        return found

    @cached_property
    def _modelled_only(self) -> "Days":
        names = ("values", "reference", "zones", "origins", "modelled")
        return replace(self, **{name: getattr(self, name)[self.modelled[:, 0]] for name in names})

    def unless_habit(self, found: np.ndarray) -> np.ndarray:
        return found & (found.cumsum(axis=1) <= np.maximum(_HABIT_SHARE * np.isfinite(self.highest).cumsum(axis=1), 3))


def _daily_highest(values: Floats) -> Floats:
    by_hour = np.abs(np.moveaxis(values, 2, 0), order="C")
    return np.where(np.isfinite(by_hour).sum(axis=0) >= _LEAST_HOURS, np.fmax.reduce(by_hour), np.nan)


def recent(daily: Floats, statistic: str = "median", days: int = _RECENT_DAYS) -> Floats:
    """For each series and day, a statistic of the days before it."""
    return pd.DataFrame(daily.T).rolling(days, min_periods=_LEAST_DAYS, closed="left").agg(statistic).to_numpy().T


def day_before(values: np.ndarray, days: int = 1) -> Floats:
    return np.concatenate([np.full_like(values[:, :days], np.nan, dtype=float), values[:, :-days]], axis=1)


@contextmanager
def quietly() -> Iterator[None]:
    """Missing values make a comparison false, which is what they should do, so they need no warning."""
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        yield


def repetitions(days: Days, stuck_hours: int) -> Findings:
    """A value that does not move, in a series that usually does, and a day that repeats the one before."""
    # A small series is rounded to a few values, which repeat by chance.
    large = days.highest > 0.05 * days.peak
    yield STUCK, days.unless_habit(large & days.in_modelled(lambda own: _longest_standstill(own) >= stuck_hours))
    yield COPIED, days.unless_habit(large & days.in_modelled(_is_copied))


def _longest_standstill(days: Days) -> np.ndarray:
    values = days.values
    same = (values[..., 1:] == values[..., :-1]) & (values[..., 1:] != 0)
    run = np.cumsum(same, axis=2, dtype=np.int8)
    return np.asarray((run - np.maximum.accumulate(np.where(same, 0, run), axis=2)).max(axis=2) + 1)


def _is_copied(days: Days) -> np.ndarray:
    again = days.values == day_before(days.values)
    copied = (again.sum(axis=2) >= 23) & ((again & (days.values != 0)).sum(axis=2) >= 5)
    return copied & (_longest_standstill(days) < 23) if copied.any() else copied


def far_from_usual(daily: Floats, reference: Floats, least: Floats, most: float) -> np.ndarray:
    """Outside these multiples of both the recent level and the long-run one, so that a lasting change is accepted."""
    ratios = [daily / level for level in (recent(reference), recent(reference, days=365))]
    return np.all([ratio < least for ratio in ratios], axis=0) | np.all([ratio > most for ratio in ratios], axis=0)
