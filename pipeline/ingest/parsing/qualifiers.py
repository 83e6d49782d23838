"""Columns that hold no values but change what the values mean: a unit, a currency, a market, a time zone.

A reader either heeds such a column or the file is refused. It is told by its header, or else by its cells.
"""

import re
import shlex
from collections.abc import Callable, Iterable
from functools import cache
from zoneinfo import available_timezones

import pandas as pd

from pipeline.ingest.parsing import times
from pipeline.ingest.parsing.periods import publication_column
from pipeline.ingest.parsing.table import FLAGS, Table
from pipeline.ingest.vocabulary.markets import EARLY_AUCTIONS, LATER_MARKETS, forecast_or_actual
from pipeline.ingest.vocabulary.spelling import NO_VALUE, key, squeezed
from pipeline.ingest.vocabulary.units import unit_of
from pipeline.ingest.vocabulary.zones import zone_of

_MOST_DISTINCT = 20
_OFFSET = re.compile(r"(?:UTC|GMT)? ?([-+]?\d\d?)(?::?00|\.0)?")
_zone_names = cache(available_timezones)


def timezone_of(text: str) -> str | None:
    if "/" in text and text in _zone_names():
        return text
    if (offset := _OFFSET.fullmatch(text)) and abs(int(offset[1])) <= 12:
        return f"Etc/GMT{-int(offset[1]):+}"  # the sign of these names is the other way round
    return times.zone_in(key(text)) if not times.without_zone(key(text)) else None


def _flags(cells: list[str]) -> set[bool | None]:
    return {FLAGS.get(squeezed(cell)) for cell in cells}


def _names_market(text: str) -> bool:
    return bool(set(key(text).split("_")) & (LATER_MARKETS | set(EARLY_AUCTIONS)))


# A role, a pattern for the header, and a test of the column's distinct cells. The first that fits counts.
_ROLES: tuple[tuple[str, str, Callable[[list[str]], bool]], ...] = (
    ("unit", r"((price|value|load|power|measure|gas|coal|oil|co2)_)*(units?|uom|einheit|unite)(_name|_of_.*)?", bool),
    ("unit", r"(.*_)?(currency|ccy|wa(e?)hrung|devise|valuta|waluta)(_(code|name|unit.*))?", bool),
    ("timezone", r"(.*_)?(time_?zone|tz)|(utc|gmt|tz)_offset(_h.*)?", bool),
    ("market", r"(.*_)?auction|market(_?type)?|contract_?type", lambda cells: not all(map(zone_of, cells))),
    # A column that merely counts the rows has the same name.
    ("sequence", r"(.*_)?sequence", lambda cells: len(cells) <= 3),
    ("forecast flag", r"(is_)?(forecast(ed)?|predicted)", lambda cells: None not in _flags(cells)),
    ("tax", r"(.*_)?(vat|tax|taxes)(_.*)?", lambda cells: _flags(cells) in ({True}, {True, False})),
    ("scale", r"scale(_factor)?|(unit_)?multiplier", lambda cells: not set(cells) <= {"1", "1.0"}),
    ("variant", r"variable|metric|indicator|scenario|quantile|percentile|member|region", lambda cells: len(cells) > 1),
)
_ROLES_BY_CELLS: dict[str, Callable[[list[str]], bool]] = {
    "unit": lambda cells: any(map(unit_of, cells)),
    "timezone": lambda cells: all(re.search("[A-Za-z]|^[-+].*:", cell) and timezone_of(cell) for cell in cells),
    "market": lambda cells: any(map(_names_market, cells)),
    "status": lambda cells: all(forecast_or_actual(key(cell).split("_")[-1:]) for cell in cells),
}


def qualifiers(table: Table, read: Iterable[str | None]) -> dict[str, str]:
    """What each qualifying column says, among those that are not in `read`."""
    known = set(read)
    return {column: role for column in table.headers if column not in known and (role := _role(table, column))}


def _role(table: Table, column: str) -> str | None:
    named = [(role, test) for role, pattern, test in _ROLES if re.fullmatch(pattern, column)]
    if not named and (pd.api.types.is_numeric_dtype(table.cells[column]) or times.is_datetime(table, column)):
        return None
    distinct = table.cells[column].dropna().unique()
    cells = [text for cell in distinct if (text := str(cell).strip()).lower() not in NO_VALUE]
    tests = named + (list(_ROLES_BY_CELLS.items()) if len(cells) <= _MOST_DISTINCT else [])
    return next((role for role, test in tests if cells and test(cells)), None)


def check_unread(table: Table, read: Iterable[str | None], harmless: Iterable[str] = ()) -> None:
    """Note the columns that were not read, and refuse one that matters. Columns with a role in `harmless` pass."""
    read = [*read, publication_column(table)]
    for column, role in qualifiers(table, read).items():
        if role not in harmless:
            refuse_qualifier(table, column)
    table.note_unread(read)


def refuse_qualifier(table: Table, column: str) -> None:
    cause = f"holds {table.first(column)!r}, which could change what the values mean"
    table.refuse(f"column {table.headers[column]!r} {cause}; {ignore_advice(table, column)}")


def ignore_advice(table: Table, column: str) -> str:
    return f"to read the table without it, pass --ignore-column {shlex.quote(table.headers[column])}"
