"""Columns that hold no values but change what the values mean: a unit, a currency, a market, a time zone.

A reader either heeds such a column or the file is refused. It is told by its header, or else by its cells.
"""

from collections.abc import Callable, Iterable
from functools import cache
from zoneinfo import available_timezones

import pandas as pd

from pipeline.ingest.parsing import times
from pipeline.ingest.parsing.table import Table
from pipeline.ingest.vocabulary.markets import EARLY_AUCTIONS, LATER_MARKETS, tense_of
from pipeline.ingest.vocabulary.spelling import NO_VALUE, key
from pipeline.ingest.vocabulary.units import unit_of

_BY_LAST_WORD = {
    "unit": ("unit", "units", "uom", "currency", "ccy", "einheit", "wahrung", "unite", "devise"),
    "timezone": ("timezone", "tz"),
    "market": ("auction",),
    "sequence": ("sequence",),
    "scale": ("scale", "multiplier"),
    "variant": ("variable", "metric", "indicator", "scenario", "quantile", "percentile", "member", "horizon", "region"),
}
_MOST_DISTINCT = 20
_zone_names = cache(available_timezones)


def timezone_of(text: str) -> str | None:
    if "/" in text and text in _zone_names():
        return text
    return times.zone_in(key(text)) if not times.without_zone(key(text)) else None


def _names_market(text: str) -> bool:
    return bool(set(key(text).split("_")) & (LATER_MARKETS | set(EARLY_AUCTIONS)))


def _names_tense(text: str) -> bool:
    return bool(tense_of(key(text).split("_")[-1:]))


_BY_CELLS: dict[str, tuple[Callable[[Iterable[object]], bool], Callable[[str], object]]] = {
    "unit": (all, unit_of),
    "timezone": (all, timezone_of),
    "market": (any, _names_market),
    "tense": (all, _names_tense),
}


def qualifiers(table: Table, read: Iterable[str | None]) -> dict[str, str]:
    """What each qualifying column says, among those that are not in `read`."""
    known = set(read)
    return {column: role for column in table.headers if column not in known and (role := _role(table, column))}


def _role(table: Table, column: str) -> str | None:
    word = "timezone" if column == "time_zone" else column.rsplit("_", 1)[-1]
    named = next((role for role, words in _BY_LAST_WORD.items() if word in words), None)
    if not named and (pd.api.types.is_numeric_dtype(table.cells[column]) or times.is_datetime(table, column)):
        return None
    cells = [
        text for cell in table.cells[column].dropna().unique() if (text := str(cell).strip()).lower() not in NO_VALUE
    ]
    if not cells or (named == "scale" and set(cells) <= {"1", "1.0"}):
        return None
    # One scenario or one region throughout does not part the rows.
    if named and (named != "variant" or len(cells) > 1):
        return named
    if len(cells) > _MOST_DISTINCT:
        return None
    return next((role for role, (enough, test) in _BY_CELLS.items() if enough(map(test, cells))), None)


def pass_over(table: Table, read: Iterable[str | None], harmless: Iterable[str] = ()) -> None:
    """Note the columns that were not read, and refuse one that matters. `harmless` are roles that do not here."""
    read = list(read)
    for column, role in qualifiers(table, read).items():
        if role not in harmless:
            refuse_qualifier(table, column)
    table.note_unread(read)


def refuse_qualifier(table: Table, column: str) -> None:
    header = table.headers[column]
    table.refuse(
        f"column {header!r} holds {table.first(column)!r}, which could change what the values mean; "
        f"if it does not, pass --ignore-column {header!r}"
    )
