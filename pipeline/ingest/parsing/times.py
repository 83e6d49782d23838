"""Columns of dates and times, turned into days and UTC instants."""

import re

import numpy as np
import pandas as pd

from pipeline.common.market_time import BRUSSELS
from pipeline.common.periods import delivery_days
from pipeline.ingest.parsing.reading import Caution
from pipeline.ingest.parsing.stamps import Stamp, parse_stamp, possible_orders
from pipeline.ingest.parsing.table import Table
from pipeline.store.inputs.datasets import DATE, TIME

LOCAL = BRUSSELS.key
STEPS = (15, 30, 60)
_ZONES_IN_HEADERS = {
    **dict.fromkeys(("utc", "gmt"), "UTC"),
    **dict.fromkeys(("cet", "cest", "mez", "mesz", "brussels"), LOCAL),
    **dict.fromkeys(("eet", "eest", "helsinki", "suomen", "eesti", "riga", "vilnius", "athens"), "Europe/Helsinki"),
    **dict.fromkeys(("wet", "lisbon", "london"), "Europe/Lisbon"),
}
# `GMT+1` is written both for a fixed offset and for Brussels time, so it settles nothing.
_OFFSET_IN_HEADER = re.compile(r"(?:^|_)(?:utc|gmt)_0?[1-9](?:_?00)?(?=_|$)")


def zone_in(header_key: str) -> str | None:
    return next((_ZONES_IN_HEADERS[word] for word in _words(header_key) if word in _ZONES_IN_HEADERS), None)


def without_zone(header_key: str) -> str:
    return "_".join(word for word in _words(header_key) if word not in _ZONES_IN_HEADERS and word != "local")


def _words(header_key: str) -> list[str]:
    """`HourUTC` is two words."""
    return re.sub("(?<=[a-z])utc$", "_utc", _OFFSET_IN_HEADER.sub("", header_key)).split("_")


def is_datetime(table: Table, column: str) -> bool:
    return bool(pd.api.types.is_datetime64_any_dtype(table.cells[column]))


def days(table: Table, column: str, required: bool = True, order: str | None = None) -> pd.Series:
    """Calendar days. A time with an offset counts on its day in Brussels."""
    stamps = _stamps(table, column, required, order)
    in_brussels = delivery_days((stamps["clock"] - stamps["offset"]).dt.tz_localize("UTC"))
    return in_brussels.fillna(stamps["clock"]).dt.normalize().astype(DATE)


def instants(
    table: Table,
    column: str,
    assumed_zone: str | None,
    series: pd.Series | None = None,
    required: bool = True,
    order: str | None = None,
) -> pd.Series:
    """UTC instants. `series` numbers the time series, whose order of rows can settle the repeated autumn hour."""
    stamps = _stamps(table, column, required, order)
    result = (stamps["clock"] - stamps["offset"]).dt.tz_localize("UTC").astype(TIME)
    local = stamps["clock"].notna() & stamps["offset"].isna()
    if not local.any():
        table.read_as.append(f"{table.headers[column]!r} in the time zone of its UTC offsets")
        return result
    stated = zone_in(column) or (LOCAL if stamps["summer"].notna().any() else None) or table.clock
    assumed_zone = LOCAL if "local" in column.split("_") else None if _OFFSET_IN_HEADER.search(column) else assumed_zone
    zone = stated or table.hints.timezone or assumed_zone
    table.refuse_any(local & (not zone), column, f"has no offset from UTC; pass --timezone UTC or --timezone {LOCAL}")
    if not (stated or table.hints.timezone):
        table.notes.append(f"times without an offset were read as {zone}")
    elif table.hints.timezone not in (None, zone):
        table.notes.append(Caution(f"{table.headers[column]!r} is in {zone}, so --timezone was not applied to it"))
    table.read_as.append(f"{table.headers[column]!r} in the time zone {zone}")
    advice = f"; pass --timezone UTC only if these times are UTC, or --timezone {zone} if every local day has 24 hours"
    advice = "; remove that row, or check the time zone" if stated or table.hints.timezone else advice
    clock = stamps.loc[local, "clock"]
    early, late = (
        clock.dt.tz_localize(zone, ambiguous=np.full(len(clock), summer), nonexistent="NaT").dt.tz_convert("UTC")
        for summer in (True, False)
    )
    table.refuse_any(early.isna(), column, f"does not exist in {zone}: the clocks skip that hour in spring{advice}")
    summer = stamps.loc[local, "summer"]
    result[local] = early.mask(summer.eq(0), late)
    if (repeated := (early != late) & summer.isna()).any():
        if series is not None:
            of_series = series[local]
            place = clock.groupby(of_series).cumcount()
            night = clock.dt.normalize().where(clock.dt.hour < 6)
            for _, rows in clock[night.isin(night[repeated])].groupby([of_series, night]):
                # Shuffled rows can be in order by chance, but are hardly next to each other as well.
                together = np.ptp(place[rows.index]) < len(rows)
                if together and (found := _by_order(rows, result, late, repeated)) is not None:
                    result[rows.index], repeated[rows.index] = found, False
        cause = f"is in the hour that repeats when the clocks go back; add its offset, +02:00 or +01:00{advice}"
        table.refuse_any(repeated, column, cause)
    return result


def clock_times(table: Table, column: str, order: str | None) -> pd.Series:
    """As the wall clock shows them, whatever their zone."""
    return _stamps(table, column, True, order)["clock"]


def is_skipped_hour(clock: pd.Series, zone: str) -> pd.Series:
    return clock.dt.tz_localize(zone, ambiguous=np.ones(len(clock), bool), nonexistent="NaT").isna()


def step_minutes(times: pd.Series, series: pd.Series | None = None, published: pd.Series | None = None) -> pd.Series:
    """The length of each period, from the steps between the times of its series. NaN for a lone value.

    A step that repeats is the period's length. Any other may be a gap, so the day's shortest step is used.
    Each version of a series may have its own step, if it has enough rows to show one.
    """
    rows = pd.DataFrame({"time": times, "series": 0 if series is None else series})
    steps = _steps(rows)["minutes"]
    if published is not None:
        versions = rows.groupby(["series", published], dropna=False).ngroup()
        own = _steps(rows.assign(series=versions))
        steps = own["minutes"].where(own["steady"].groupby(versions).transform("any"), steps)
    return steps


def _steps(rows: pd.DataFrame) -> pd.DataFrame:
    distinct = rows.drop_duplicates().sort_values(["series", "time"]).reset_index(drop=True)
    series, time = distinct["series"], distinct["time"]
    gaps = -time.groupby(series).diff(-1) / pd.Timedelta(minutes=1)
    before, after = (gaps.groupby(series).shift(by) for by in (1, -1))
    steady = gaps.isin(STEPS) & ((gaps == before) | (gaps == after))
    # The last value of a steady run lasts as long as the ones before it.
    last_of_run = before.where(steady.shift(fill_value=False) & ~(gaps < before))
    daily = gaps.groupby([series, delivery_days(time)]).transform("min")
    minutes = gaps.where(steady).fillna(last_of_run).fillna(daily.where(daily <= 60))
    minutes = minutes.fillna(minutes.groupby(series).ffill()).fillna(gaps.groupby(series).transform("min"))
    found = distinct.assign(minutes=minutes, steady=steady)
    return rows.merge(found, "left", ["series", "time"]).set_axis(rows.index)


def _by_order(clock: pd.Series, early: pd.Series, late: pd.Series, repeated: pd.Series) -> pd.Series | None:
    """One night's instants, if its rows run forwards or backwards. Winter time begins where the clock jumps back."""
    for rows in (clock, clock[::-1]):
        jumps = (rows[repeated[rows.index]].diff() <= pd.Timedelta(0)).cumsum()
        settled = early[rows.index].mask((jumps > 0).reindex(rows.index, fill_value=False), late[rows.index])
        if jumps.max() == 1 and settled.is_monotonic_increasing:
            return settled[clock.index]
    return None


def _stamps(table: Table, column: str, required: bool, default: str | None) -> pd.DataFrame:
    cells = table.cells[column]
    if is_datetime(table, column):
        table.refuse_any(cells.isna() & required, column, "is not a date or time")
        aware = cells.dt.tz is not None
        clock = (cells.dt.tz_convert(None) if aware else cells).astype(DATE)
        # pandas 3.0 turns a lone pd.NaT of this unit into 292 years.
        offset = np.full(len(cells), np.timedelta64(0 if aware else "NaT", "us"))
        return pd.DataFrame({"clock": clock, "offset": offset, "summer": np.nan})
    blank = table.blank(column)
    codes, distinct = pd.factorize(cells.mask(blank), use_na_sentinel=False)
    order = _date_order(table, column, list(distinct), default)
    parsed = [None if pd.isna(cell) else parse_stamp(cell, order) for cell in distinct]
    stamps = pd.DataFrame([stamp or (None, None, None) for stamp in parsed], columns=Stamp._fields, dtype=object)
    stamps = stamps.astype({"clock": DATE, "offset": "timedelta64[us]", "summer": "float64"})
    stamps = stamps.iloc[codes].set_axis(cells.index)
    wrong = stamps["clock"].isna() & (required | ~blank)
    table.refuse_any(wrong, column, "is not a date or time; write it like 2025-10-26 or 2025-10-26 14:00+01:00")
    return stamps


def _date_order(table: Table, column: str, distinct: list[object], default: str | None) -> str:
    own = _orders(distinct)
    proven = {next(iter(orders)) for orders in own.values() if len(orders) == 1}
    if not own or len(proven) == 1:
        return next(iter(proven), "day-first")
    if proven:
        month_first = table.text(column).isin([text for text, orders in own.items() if orders == {"month-first"}])
        table.refuse_any(month_first, column, "has the month first, while other dates there have the day first")
    if table.hints.date_order or default:
        return str(table.hints.date_order or default)
    everywhere = _orders(list(pd.unique(table.cells.astype(object).to_numpy().ravel())))
    proven = {next(iter(orders)) for orders in everywhere.values() if len(orders) == 1}
    doubtful = table.text(column).isin([text for text, orders in own.items() if orders]) & (len(proven) != 1)
    cause = "could have the day or the month first; pass --date-order day-first or --date-order month-first"
    table.refuse_any(doubtful, column, cause)
    return next(iter(proven), "day-first")


def _orders(cells: list[object]) -> dict[str, set[str]]:
    texts = [cell.strip() for cell in cells if isinstance(cell, str)]
    return {text: orders for text in texts if (orders := possible_orders(text)) is not None}
