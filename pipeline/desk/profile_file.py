"""A user's own profile of sales and purchases, from any table that `import` could read."""

from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np
import pandas as pd

from models.case import Floats
from pipeline.common.errors import InputError
from pipeline.common.market_time import BRUSSELS
from pipeline.ingest.files.series.timing import Timing, columns_named
from pipeline.ingest.parsing import Hints, Layout, Table, numbers, periods
from pipeline.ingest.parsing.reading import Caution, UnrecognisedError
from pipeline.ingest.parsing.sheets import find_tables
from pipeline.ingest.vocabulary.spelling import key
from pipeline.ingest.vocabulary.units import FACTORS, split_unit

_QUARTER = pd.Timedelta(minutes=15)
# Times of day without a date are read on this day of 24 hours.
_ANY_DAY = pd.Timestamp("2001-01-15")
_EXAMPLE = "a profile needs a column `time` and one whose name ends in its unit, like `power_mw` or `energy_kwh`"


@dataclass(frozen=True, eq=False)
class Profile:
    place: str
    quarters_mw: pd.Series  # by the start of each quarter-hour. Above zero it sells, and below zero it buys
    every_day: bool
    warnings: list[str]

    @classmethod
    def of_file(cls, path: Path, hints: Hints) -> Self:
        try:
            return cls.read(path.read_bytes(), str(path), hints)
        except OSError as error:
            raise InputError(f"{path}: cannot be read ({error.strerror})") from None

    @classmethod
    def read(cls, content: bytes, place: str, hints: Hints) -> Self:
        layout = Layout("profile", lambda header: _is_header(header, hints), lambda _: {})
        try:
            table, *others = find_tables(content, place, Path(place).name, hints, [layout])
        except UnrecognisedError as error:
            raise InputError(f"{error}; {_EXAMPLE}") from None
        if others or table.cells.empty:
            table.refuse("it must hold one table of times and values, with at least one row")
        timing, column = Timing.of(table), _value_column(table)
        if every_day := not timing.day and periods.is_clock_only(table, timing.start):
            table = periods.on_days(table, timing.start, pd.Series(_ANY_DAY, table.cells.index))
        values, unit = numbers(table, column), split_unit(column)[1] or ""
        rows = timing.periods(table, table.rows(), values.to_frame(), local=True)
        table.refuse_any(rows["time"].duplicated(), timing.start, "comes twice")
        off_grid = (
            (rows["minutes"] % 15 != 0) | (rows["minutes"] <= 0) | (rows["time"] != rows["time"].dt.floor("15min"))
        )
        table.refuse_any(off_grid, timing.start, "does not begin whole quarter-hours")
        rows["mw"] = values * FACTORS[unit] * (60 / rows["minutes"] if unit.endswith("h") else 1)
        quarters = rows.loc[rows.index.repeat((rows["minutes"] // 15).astype(int))]
        starts = quarters["time"] + quarters.groupby(level=0).cumcount().to_numpy() * _QUARTER
        table.refuse_any(starts.duplicated().groupby(level=0).any(), timing.start, "overlaps another period")
        cautions = [f"{place}: {note}" for note in table.notes if isinstance(note, Caution)]
        return cls(place, quarters["mw"].set_axis(pd.DatetimeIndex(starts)), every_day, cautions)

    def power_mw(self, times: pd.DatetimeIndex, minutes: int) -> Floats:
        """The mean over each period."""
        starts = pd.date_range(times[0], periods=len(times) * minutes // 15, freq=_QUARTER).tz_convert(BRUSSELS)
        held = self.quarters_mw.tz_convert(BRUSSELS)
        found = held.set_axis(held.index.time).reindex(starts.time) if self.every_day else held.reindex(starts)
        if (missing := found.isna().to_numpy()).any():
            raise InputError(
                f"{self.place}: it has no value for {starts[missing][0]:%Y-%m-%d %H:%M %Z} "
                f"({missing.sum() / 4:g} h of that day in all); write 0 where nothing is traded"
            )
        return np.asarray(found.to_numpy(float).reshape(len(times), -1).mean(axis=1))


def _is_header(header: list[str], hints: Hints) -> bool:
    timed = key(hints.time_column) in header if hints.time_column else columns_named(header)
    return bool(timed) and any(split_unit(column)[1] in FACTORS for column in header)


def _value_column(table: Table) -> str:
    found = [column for column in table.headers if split_unit(column)[1] in FACTORS]
    wanted = [column for column in found if column in map(key, table.hints.value_columns or found)]
    if len(wanted) != 1:
        table.refuse(f"choose one of its columns with --value-column: {', '.join(table.headers[it] for it in found)}")
    return wanted[0]
