"""Earlier runs and the day's own, laid out like the day table: zones by days by 24 clock hours."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property

import numpy as np
import pandas as pd

from models.case import Floats
from pipeline.correction import RUN_HISTORY_DAYS
from pipeline.known.cleaning import CleanInputs
from pipeline.known.clock_table import ClockTable, clock_cells

# A week less than may be read, because the learners are fitted as of the week's Monday.
RUN_DAYS = RUN_HISTORY_DAYS - 7


@dataclass(frozen=True)
class EarlierRuns:
    features_of: Callable[[date], pd.DataFrame | None]
    # The days whose run knew other things than today's, or was made by another model. They teach less.
    unlike: Collection[date] = ()

    def before(self, day: date) -> list[pd.DataFrame]:
        found = (self.features_of(day - timedelta(age)) for age in range(RUN_DAYS, 0, -1))
        return [rows for rows in found if rows is not None]


@dataclass(frozen=True, eq=False)
class Panel:
    table: ClockTable
    zones: list[str]
    observed: Floats  # NaN where unknown, as on the last day
    runs: dict[str, Floats]  # each feature of the runs, NaN where there is no run
    periods: pd.DataFrame  # the same runs, at their own resolution
    unlike: np.ndarray  # by day

    @cached_property
    def scored(self) -> np.ndarray:
        """By day, whether a run can be compared with the auction."""
        return np.asarray(np.isfinite(self.observed - self.runs["chp_eur_mwh"]).any(axis=(0, 2)))

    @property
    def scored_days(self) -> int:
        return int(self.scored.sum())

    @property
    def like_days(self) -> int:
        return int((self.scored & ~self.unlike).sum())

    def likeness(self, enough_days: int) -> Floats:
        """Days by one: a weight for each run. Unlike ones fade, and are gone once there are enough like ones."""
        return np.where(self.unlike, max(0.0, 1 - self.like_days / enough_days) ** 2, 1.0)[:, None]

    @property
    def scale(self) -> Floats:
        return self.table.scale_eur_mwh

    def positions(self, rows: pd.DataFrame) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        return _positions(rows, self.zones, self.table)


def _positions(rows: pd.DataFrame, zones: list[str], table: ClockTable) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    return pd.Index(zones).get_indexer(rows["zone"]), *clock_cells(pd.DatetimeIndex(rows["time"]), table.dates[0])


def read_panel(inputs: CleanInputs, runs: list[pd.DataFrame], unlike: Collection[date] = ()) -> Panel:
    table, zones = inputs.table, list(inputs.market.zones)
    shape = (len(zones), len(table.dates), 24)
    observed = np.array([table.prices.get(zone, np.full(shape[1:], np.nan)) for zone in zones])
    periods = pd.concat(runs, ignore_index=True)
    periods = periods[periods["zone"].isin(zones)]
    cell = np.ravel_multi_index(_positions(periods, zones, table), shape)
    counts = np.bincount(cell, minlength=observed.size).astype(float)
    counts[counts == 0] = np.nan
    grids = {
        name: (np.bincount(cell, periods[name], observed.size) / counts).reshape(shape)
        for name in periods.columns.difference(["time", "minutes", "zone"])
    }
    for grid in grids.values():
        # The hour that the spring clock change skips.
        grid[:, :, 2] = np.where(np.isnan(grid[:, :, 2]), grid[:, :, 3], grid[:, :, 2])
    return Panel(table, zones, observed, grids, periods, table.dates.isin(pd.to_datetime(list(unlike))))
