"""When each row of a table starts, how long it lasts and when it was published."""

import re
from dataclasses import replace

import pandas as pd

from pipeline.ingest.parsing import times
from pipeline.ingest.parsing.reading import UnusedError
from pipeline.ingest.parsing.stamps import looks_like_time
from pipeline.ingest.parsing.table import Table
from pipeline.ingest.vocabulary.spelling import squeezed

TOO_COARSE = "daily or longer totals are too coarse; download hours or quarter-hours"
NO_STEP = "is not part of a series in steps of 15, 30 or 60 minutes"
TRADE_DATES = ("trade_date", "trading_day", "trading_date", "settlement_date")
_CLOCK_ONLY = r"\d\d?:[\d:]+ ?(?:[AP]M)?"
_INTERVAL = "^(.+?) +[-\u2013] +(.+)$"
_LABEL_AT_END = r"\s*\((?:CES?T|CET/CEST|UTC|EES?T|WES?T)\)$"
_DAY_MINUTES = 24 * 60
_PUBLISHED = ("published", "publication_time", "publish_time", "issued_at", "issued", "issue_time")


def is_clock_only(table: Table, column: str) -> bool:
    return bool(re.fullmatch(_CLOCK_ONLY, table.first(column)))


def on_days(table: Table, clock: str, days: pd.Series) -> Table:
    """The table with the days put before the times of day in the column `clock`."""
    if times.is_datetime(table, clock):
        return table
    # A workbook keeps 24:00 as the duration of one day.
    of_day = table.text(clock, required=True).replace("1 day, 0:00:00", "24:00")
    return table.with_column(clock, days.dt.strftime("%Y-%m-%d ") + of_day)


def is_interval(table: Table, column: str) -> bool:
    return bool(re.fullmatch(_INTERVAL, table.first(column)))


def split_interval(table: Table, column: str) -> tuple[Table, str]:
    """The table with only the starts left in the column, and the name of a new column of the ends."""
    interval = table.text(column, required=True)
    ends = interval.str.extract(_INTERVAL)
    table.refuse_any(ends[0].isna(), column, "is not an interval like 26.10.2025 00:00 - 26.10.2025 01:00")
    label = interval.str.extract(r"\(([A-Z/]+)\)$")[0].dropna().str.lower().str.replace("/", "_")
    clock = times.zone_in(column) or (times.zone_in(label.iloc[0]) if len(label) else None) or table.clock
    start = ends[0] if clock == times.LOCAL else ends[0].str.replace(_LABEL_AT_END, "", regex=True)
    if clock == times.LOCAL and (summer := (ends[0] == ends[1]) & start.str.contains(" 02:00(?::00)?$")).any():
        # In autumn the first of the two hours is written 02:00 - 02:00, and the second 02:00 - 03:00.
        winter = start.isin(start[summer]) & ends[1].str.contains("03:00")
        start = start.mask(summer, start + " CEST").mask(winter, start + " CET")
    end = f"{column}_end"
    table = table.with_column(end, ends[1].str.replace(_LABEL_AT_END, "", regex=True), table.headers[column])
    return replace(table.with_column(column, start), clock=clock), end


def minutes_until(table: Table, start: str, end: str, order: str | None) -> pd.Series:
    """The length of each period. Its end may be a time of day, or its last minute as in 00:59."""
    starts = times.clock_times(table, start, order)
    end_of_day = is_clock_only(table, end)
    ends = times.clock_times(on_days(table, end, starts) if end_of_day else table, end, order)
    on_the_clock = (ends - starts).dt.ceil("15min") // pd.Timedelta(minutes=1)
    if end_of_day:
        on_the_clock = (on_the_clock - 1) % _DAY_MINUTES + 1
    if on_the_clock.median() >= _DAY_MINUTES - 60:
        raise UnusedError(TOO_COARSE)
    # Around a clock change the end is an hour out, and at SMARD even a day.
    clocks_change = (starts.dt.day_of_week == 6) & starts.dt.month.isin([3, 10]) & (starts.dt.day > 24)
    minutes = on_the_clock.mask(clocks_change & (starts.dt.hour < 5), (on_the_clock - 1) % 60 + 1)
    table.refuse_any(minutes <= 0, end, "does not end after it starts")
    return minutes


def stated_minutes(table: Table, column: str) -> pd.Series:
    """From lengths like `PT15M`, `15 min` or `1h`."""
    return table.choice(column, minutes_of, "a period's length, such as PT15M or 60").astype("int64")


def minutes_of(text: str) -> str | None:
    named = {"hourly": "60", "hour": "60", "h": "60", "halfhourly": "30", "quarterhourly": "15", "quarterhour": "15"}
    found = re.fullmatch(r"(?:pt)?(\d+)(?:(h)(?:our)?|m|t|min(?:ute)?s?)?", squeezed(text.removesuffix(".0")))
    return str(int(found[1]) * (60 if found[2] else 1)) if found else named.get(squeezed(text))


def download_periods(
    table: Table, start: str, minutes: pd.Series | None = None, series: pd.Series | None = None
) -> pd.DataFrame:
    """`time` and `minutes` of a publisher's rows. Without `minutes`, the steps between the rows give them."""
    if series is None:
        series = pd.Series(0, table.cells.index)
    if minutes is not None:
        series = series * _DAY_MINUTES + minutes
    time = times.instants(table, start, None, series, order="day-first")
    if minutes is None:
        minutes = times.step_minutes(time, series)
        if minutes.min() >= _DAY_MINUTES - 60:
            raise UnusedError(TOO_COARSE)
        table.refuse_any(~minutes.isin(times.STEPS), start, NO_STEP)
    return pd.DataFrame({"time": time, "minutes": minutes})


def publication_column(table: Table) -> str | None:
    columns = {times.without_zone(column): column for column in table.headers}
    # A column `published` might as well say yes or no.
    others = (columns[name] for name in _PUBLISHED if name in columns and looks_like_time(table.first(columns[name])))
    return columns.get("published_at") or next(others, None)


def publication(table: Table, zone: str | None = times.LOCAL, column: str | None = None) -> dict[str, pd.Series]:
    """`published_at` by name, to assign to rows; nothing if the table has no such column. A cell may be empty."""
    if not (column := column or publication_column(table)):
        return {}
    if not times.is_datetime(table, column):
        day_only = ~table.blank(column) & ~table.text(column).str.contains(r"\d[:h]\d\d|^\d{5}[.,]\d|^\d{10}")
        if day_only.any():
            # Taken as midnight, a row would be known up to a day before it was out.
            late = times.days(table.only(day_only), column).dt.strftime("%Y-%m-%d 23:59:59")
            table = table.with_column(column, table.cells[column].astype(object).mask(day_only, late))
            table.notes.append(f"dates without a time in {table.headers[column]!r} count from the end of that day")
    return {"published_at": times.instants(table, column, zone, required=False)}


def with_publication(table: Table) -> Table:
    """For rows that mean nothing without a time of publication. A day of trade, or the user's option, may give it."""
    if not publication_column(table):
        if traded := table.find(*TRADE_DATES):
            table = table.renamed({traded: "published_at"})
        elif given := table.hints.published_at:
            table = table.with_column("published_at", pd.Series(given, table.cells.index), "--published-at")
        else:
            table.refuse("it does not say when it was published; add a column `published_at` or pass --published-at")
    table.refuse_any(table.blank(column := str(publication_column(table))), column, "is no time of publication")
    return table
