"""Which columns of a user's table give the periods, and in which time zone."""

import re
from dataclasses import dataclass, replace
from datetime import timedelta
from typing import Self
from zoneinfo import ZoneInfo

import pandas as pd

from pipeline.common.errors import InputError
from pipeline.ingest.files.series.hours import NUMBER_COLUMN, without_made_up_hours
from pipeline.ingest.parsing import Table, periods, times, whole_numbers
from pipeline.ingest.parsing.periods import publication, publication_column
from pipeline.ingest.parsing.reading import Caution
from pipeline.ingest.parsing.stamps import looks_like_time, parse_stamp
from pipeline.ingest.vocabulary.spelling import key
from pipeline.store.inputs.datasets import DATASETS

_DAYS = ("date", "datum", "day", "delivery_date", "delivery_day")
_VALID = ("valid_time", "valid_datetime", "valid_at", "target_time")
_STARTS = (
    *(*_VALID, "delivery_start", "period_start", "interval_start", "time", "timestamp", "datetime", "date_time"),
    *("start", "start_time", "delivery_time", "mtu", "time_index", "ts", "uhrzeit", "zeit", *_DAYS),
)
_ENDS = ("end", "end_time", "delivery_end", "period_end", "interval_end")
_LENGTHS = (
    *("minutes", "resolution", "resolution_code", "resolutioncode"),
    *(f"{word}_minutes" for word in ("resolution", "duration", "period", "interval")),
)
_AN_END = re.compile(r"(^|_)(end|ende|ending|to|till?|until|stop|bis)(_|$)")
_A_RUN = re.compile("(forecast_|model_)?(init|initiali[sz]ation|run|reference|base|created)(_(date_?)?time|_at|_date)?")
NOT_A_PERIOD = re.compile(rf"publish|issue|creat|updat|^({_A_RUN.pattern})(_utc)?$")
NOT_A_START = re.compile(f"{_AN_END.pattern}|{NOT_A_PERIOD.pattern}")
_CLOCKS_OF_INTERVAL = re.compile(r"(\d\d:\d\d)\S* ?[-\u2013] ?(?:\S+ )?(\d\d:\d\d)(?::00)?$")
_AFTER_MIDNIGHT = r"(?:^|[ T])(?:0?[1-9]|[12]\d):|:[1-5]\d|^1\d{9}|^\d{5}[.,]\d"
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


def day_column(table: Table) -> str | None:
    """The column of days, if no column gives a time of day."""
    named = [key(table.hints.time_column or "")] if table.hints.time_column else columns_named(list(table.headers))
    dated = [column for column in table.headers if looks_like_time(table.first(column))]
    found = [column for column in named if not NUMBER_COLUMN.fullmatch(column)] or dated[:1]
    timed = any(table.sample(column).str.contains(_AFTER_MIDNIGHT).any() for column in found)
    return found[0] if found and not timed else None


@dataclass(frozen=True)
class Timing:
    start: str
    day: str | None
    end: str | None
    length: str | None
    # When the model that made a forecast was started.
    run: str | None
    # All the columns that speak of time, with those that say the same again.
    columns: list[str | None]

    @classmethod
    def of(cls, table: Table) -> Self:
        header = list(table.headers)
        starts, ends, days = (columns_named(header, names) for names in (_STARTS, _ENDS, _DAYS))
        start = key(table.hints.time_column or "") or max(starts, key=lambda column: _preference(table, column))
        if not (table.hints.time_column and (times.zone_in(start) or _AN_END.search(start))):
            start = _same_times_in_utc(table, start) or start
        if table.hints.time_column:
            days += [column for column in header if looks_like_time(table.first(column))]
        day = next((column for column in days if column != start and not periods.is_clock_only(table, column)), None)
        ends = [column for column in ends if column != start and looks_like_time(table.first(column))]
        end = next((column for column in ends if times.zone_in(column) == times.zone_in(start)), None)
        # A weather model has a resolution too.
        lengths = (column for column in _LENGTHS if column in table)
        length = next((name for name in lengths if name == "minutes" or periods.minutes_of(table.first(name))), None)
        runs = (column for column in header if _A_RUN.fullmatch(times.without_zone(column)) and column != start)
        run = next((column for column in runs if looks_like_time(table.first(column))), None)
        columns = [start, key(table.hints.time_column or ""), day, *starts, *ends, length, run]
        return cls(start, day, end, length, run, [*columns, publication_column(table)])

    def periods(self, table: Table, labels: pd.DataFrame, values: pd.DataFrame, local: bool) -> pd.DataFrame:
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
        if not (local or table.hints.timezone or table.clock or times.zone_in(start) or is_in_utc(table, start)):
            doubt = f"column {table.headers[start]!r} may be in a local time other than Brussels; pass --timezone"
            if "local" in start.split("_"):
                table.refuse(doubt)
            table.notes.append(Caution(doubt))
        series = labels.groupby(list(labels)).ngroup() if labels.shape[1] else pd.Series(0, labels.index)
        repeats = self.run and table.cells[[start]].assign(series=series).duplicated().any()
        if self.run and not published and (repeats or times.without_zone(start) in _VALID):
            published = publication(table, assumed, self.run)
            table.notes.append(f"{table.headers[self.run]!r} counts as the time of publication, which may be later")
        version, at_ends = published.get("published_at"), not end and _are_ends(table, start)
        versions = _versions(series, version)
        if not (at_ends or is_in_utc(table, start)):
            table = without_made_up_hours(table, start, values, versions)
        time = (_ends if at_ends else times.instants)(table, start, assumed, versions[table.cells.index])
        if self.length:
            minutes = (whole_numbers if self.length == "minutes" else periods.stated_minutes)(table, self.length)
        elif end and _OFFSET.search(table.first(end)):
            minutes = (times.instants(table, end, None) - time).dt.ceil("15min") // pd.Timedelta(minutes=1)
        elif end:
            minutes = periods.minutes_until(table, start, end, None)
        else:
            # An end's period reaches back to the time before it.
            marks = time.max() - (time - time.min()) if at_ends else time
            minutes = times.step_minutes(marks, series[time.index], version)
            cause = f"{periods.NO_STEP}; mend the times or add a column `minutes`"
            if minutes.min() >= 23 * 60:
                cause += "; for daily prices of a fuel, name it in the header or pass --fuel"
            weekly = table.hints.dataset == "reservoir" and minutes.notna()
            table.refuse_any(~(minutes.isin(times.STEPS) | weekly), start, cause)
        if at_ends:
            time -= pd.to_timedelta(minutes, "min")
        elif not (end or self.length):
            _check_not_ends(table, start, time, minutes.min())
        return pd.DataFrame({"time": time, "minutes": minutes}).assign(**published)


def _ends(table: Table, column: str, zone: str | None, series: pd.Series) -> pd.Series:
    table.notes.append(f"the times in {table.headers[column]!r} were read as the ends of the periods")
    try:
        return times.instants(table, column, zone, series)
    except InputError:
        # Some write the end at a clock change in the old time. One second earlier, that time still exists.
        clock = times.clock_times(table, column, None) - pd.Timedelta(seconds=1)
        return times.instants(table.with_column(column, clock), column, zone, series).dt.ceil("min")


def _are_ends(table: Table, column: str) -> bool:
    """The header says so, or days run to 24:00, or a column of intervals ends at these times."""
    if table.hints.times_are:
        return table.hints.times_are == "ends"
    text = table.sample(column)
    if _AN_END.search(column) or (text.str.contains("[ T]24:00").any() and not text.str.contains("[ T]00:00").any()):
        return True
    clock = re.search(r"\d?\d:\d\d", table.first(column))
    for other in table.headers:
        if clock and (interval := _CLOCKS_OF_INTERVAL.search(table.first(other))):
            # Between two time zones, only the minutes can be compared.
            same_zone = is_in_utc(table, other) == (times.zone_in(column) == "UTC" or text.iloc[0].endswith("Z"))
            begins, ends, own = (part.zfill(5)[0 if same_zone else 3 :] for part in (*interval.groups(), clock[0]))
            if own == ends != begins:
                return True
    return False


def _check_not_ends(table: Table, column: str, time: pd.Series, step: float) -> None:
    """Whole days that run from one step after midnight to midnight are probably stamped with their ends."""
    first, last = (moment.tz_convert(table.hints.timezone or times.LOCAL) for moment in (time.min(), time.max()))
    if table.hints.times_are or first.hour * 60 + first.minute != step or last.hour or last.minute:
        return
    doubt = f"column {table.headers[column]!r} runs from {first:%H:%M} to midnight; pass --times-are ends or starts"
    if step < 60:
        table.refuse(doubt)
    # In winter, whole days of UTC look the same.
    if not is_in_utc(table, column):
        table.notes.append(Caution(doubt))


def _versions(series: pd.Series, published: pd.Series | None) -> pd.Series:
    """Groups to order the repeated autumn hour by: each version of a series, if versions have several rows."""
    if published is None:
        return series
    versions = series.groupby([series, published], dropna=False).ngroup()
    return versions if versions.duplicated().any() else series


def _same_times_in_utc(table: Table, start: str) -> str | None:
    """A column, whatever its name, that gives the same times as bare `start` and leaves no doubt about their zone."""
    if is_in_utc(table, start) or not (local := parse_stamp(table.first(start), "day-first")):
        return None
    for column in table.headers:
        twin = parse_stamp(table.first(column), "day-first") if is_in_utc(table, column) else None
        ahead = twin and local.clock - (twin.clock - (twin.offset or timedelta(0)))
        if ahead in _LOCAL_OFFSETS and not NOT_A_START.search(column) and column != publication_column(table):
            zone = table.hints.time_column and table.hints.timezone
            if zone and ZoneInfo(zone).utcoffset(local.clock) != ahead:
                table.refuse(f"column {table.headers[column]!r} shows that {table.headers[start]!r} is not in {zone}")
            return column if table.cells[column].nunique() >= table.cells[start].nunique() else None
    return None


def is_in_utc(table: Table, column: str) -> bool:
    """Whether its header says so, or its first cell has an offset or counts seconds since 1970."""
    return times.zone_in(column) == "UTC" or bool(_OFFSET.search(table.first(column)))


def _preference(table: Table, column: str) -> tuple[bool, bool, bool]:
    """Of several columns of times, prefer one with a time of day, then UTC, then any stated zone."""
    timed = ":" in table.first(column) and not table.sample(column).str.contains(r"[ T]00:00").all()
    return timed or times.without_zone(column) not in _DAYS, is_in_utc(table, column), bool(times.zone_in(column))
