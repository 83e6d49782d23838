"""Which columns of a user's table give the periods, and in which time zone."""

import re
from dataclasses import dataclass, replace
from datetime import timedelta
from typing import Self

import pandas as pd

from pipeline.ingest.parsing import periods, times
from pipeline.ingest.parsing.numbers import whole_numbers
from pipeline.ingest.parsing.periods import publication, publication_column
from pipeline.ingest.parsing.stamps import looks_like_time, parse_stamp
from pipeline.ingest.parsing.table import Table
from pipeline.ingest.vocabulary.spelling import key
from pipeline.store.inputs.datasets import DATASETS

_DAYS = ("date", "datum", "day", "delivery_date", "delivery_day")
_STARTS = (
    *("time", "timestamp", "datetime", "date_time", "start", "start_time", "delivery_start", "period_start"),
    *("interval_start", "mtu", "time_index", "ts", "uhrzeit", "zeit", *_DAYS),
)
_ENDS = ("end", "end_time", "delivery_end", "period_end", "interval_end")
_LENGTHS = (
    *("minutes", "resolution", "resolution_code", "resolutioncode"),
    *(f"{word}_minutes" for word in ("resolution", "duration", "period", "interval")),
)
NOT_A_START = re.compile(r"(^|_)(end|ende|ending|to|until|stop|bis)(_|$)|publish|issue|creat|updat")
# Europe's clocks are this far ahead of UTC.
_LOCAL_OFFSETS = {timedelta(hours=hours) for hours in range(4)}
_OFFSET = re.compile(r"\d:\d\d(:\d\d(\.\d+)?)? ?(Z|UTC|[-+]\d\d(:?\d\d)?)$|^1\d{9}(000)?$")
# In a title, UTC after a time of day only says when the file was made.
_UTC_IN_TITLE = re.compile(r"(?<!:\d\d )\bUTC\b(?! ?[-+])")


def columns_named(header: list[str], names: tuple[str, ...] = _STARTS) -> list[str]:
    plain = {column: times.without_zone(column) for column in header}
    return [column for name in names for column in header if plain[column] == name]


def is_standard(table: Table) -> bool:
    header = {"time" if column == "time_index" else column for column in table.headers} - {"published_at"}
    return any(header == set(dataset.columns) - {"origin", "published_at"} for dataset in DATASETS.values())


@dataclass(frozen=True)
class Timing:
    start: str
    day: str | None
    end: str | None
    length: str | None
    # All the columns that speak of time, with those that say the same again.
    columns: list[str | None]

    @classmethod
    def of(cls, table: Table) -> Self:
        header = list(table.headers)
        starts, ends, days = (columns_named(header, names) for names in (_STARTS, _ENDS, _DAYS))
        start = key(table.hints.time_column or "") or max(starts, key=lambda column: _preference(table, column))
        if not table.hints.time_column:
            start = _same_times_in_utc(table, start) or start
        if table.hints.time_column:
            days += [column for column in header if looks_like_time(table.first(column))]
        day = next((column for column in days if column != start and not periods.is_clock_only(table, column)), None)
        ends = [column for column in ends if column != start and looks_like_time(table.first(column))]
        end = next((column for column in ends if times.zone_in(column) == times.zone_in(start)), None)
        # A weather model has a resolution too.
        lengths = (column for column in _LENGTHS if column in table)
        length = next((name for name in lengths if name == "minutes" or periods.minutes_of(table.first(name))), None)
        return cls(start, day, end, length, [start, day, *starts, *ends, length, publication_column(table)])

    def periods(self, table: Table, labels: pd.DataFrame, local: bool) -> pd.DataFrame:
        """`time`, `minutes` and perhaps `published_at`. `local` says whether all the zones keep Brussels time."""
        start, end = self.start, self.end
        # The standard tables are in UTC and people think in local time, so a bare time there could be either.
        assumed = None if is_standard(table) or "utc" in table.name_words else times.LOCAL
        assumed = "UTC" if any(map(_UTC_IN_TITLE.search, table.title)) else assumed
        published = publication(table, None if times.zone_in(start) not in (None, assumed) else assumed)
        if periods.is_interval(table, start):
            table, end = periods.split_interval(table, start)
        if self.day and periods.is_clock_only(table, start):
            table = replace(table, clock=times.zone_in(self.day) or table.clock)
            table = periods.on_days(table, start, times.days(table, self.day))
        if "local" in start.split("_") and not (
            local or table.hints.timezone or table.clock or is_in_utc(table, start)
        ):
            table.refuse(f"column {table.headers[start]!r} is in a local time other than Brussels; pass --timezone")
        series = None
        if not (self.length and isinstance(table.cells[start].dtype, pd.DatetimeTZDtype)):
            series = labels.groupby(list(labels)).ngroup() if labels.shape[1] else pd.Series(0, labels.index)
        version = published.get("published_at")
        time = times.instants(table, start, assumed, _versions(series, version))
        if self.length:
            minutes = (whole_numbers if self.length == "minutes" else periods.stated_minutes)(table, self.length)
        elif end and _OFFSET.search(table.first(end)):
            minutes = (times.instants(table, end, None) - time).dt.ceil("15min") // pd.Timedelta(minutes=1)
        elif end:
            minutes = periods.minutes_until(table, start, end, None)
        else:
            minutes = times.step_minutes(time, series, version)
            cause = "is not part of a series in steps of 15, 30 or 60 minutes; mend the times or add a column `minutes`"
            if minutes.min() >= 23 * 60:
                cause += "; for daily prices of a fuel, name it in the header or pass --fuel"
            weekly = table.hints.dataset == "reservoir" and minutes.notna()
            table.refuse_any(~(minutes.isin(times.STEPS) | weekly), start, cause)
        return pd.DataFrame({"time": time, "minutes": minutes, **published})


def _versions(series: pd.Series | None, published: pd.Series | None) -> pd.Series | None:
    """The rows whose order can settle the repeated autumn hour: those of one version, unless each row is its own."""
    if series is None or published is None:
        return series
    versions = series.groupby([series, published], dropna=False).ngroup()
    return versions if versions.duplicated().any() else series


def _same_times_in_utc(table: Table, start: str) -> str | None:
    """A column, whatever its name, that gives the same times as bare `start` and leaves no doubt about their zone."""
    if is_in_utc(table, start) or not (local := parse_stamp(table.first(start), "day-first")):
        return None
    for column in table.headers:
        twin = parse_stamp(table.first(column), "day-first") if is_in_utc(table, column) else None
        same_time = twin and local.clock - (twin.clock - (twin.offset or timedelta(0))) in _LOCAL_OFFSETS
        if same_time and not NOT_A_START.search(column) and column != publication_column(table):
            return column if table.cells[column].nunique() >= table.cells[start].nunique() else None
    return None


def is_in_utc(table: Table, column: str) -> bool:
    """Whether its header says so, or its first cell has an offset or counts seconds since 1970."""
    return times.zone_in(column) == "UTC" or bool(_OFFSET.search(table.first(column)))


def _preference(table: Table, column: str) -> tuple[bool, bool, bool]:
    """Of several columns of times, the one that leaves least open is read."""
    timed = ":" in table.first(column) and not (times.without_zone(column) in _DAYS and _only_midnights(table, column))
    named = times.without_zone(column) not in _DAYS
    return timed or named, is_in_utc(table, column), bool(times.zone_in(column))


def _only_midnights(table: Table, column: str) -> bool:
    return bool(table.text(column).head(100).str.contains(r"[ T]00:00").all())
