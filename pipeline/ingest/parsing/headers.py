"""Finding the header among a table's first rows. It may span several rows, or leave the time column unnamed."""

import re
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from pipeline.ingest.parsing.stamps import looks_like_time
from pipeline.ingest.vocabulary.spelling import key
from pipeline.ingest.vocabulary.zones import zone_of

IsHeader = Callable[[list[str]], bool]
# The name given to a first column of times that has none, as pandas saves its index.
UNNAMED_TIME = "time (index)"
_PANDAS_FILLER = re.compile(r"^Unnamed: \d+(_level_\d+|\.\d+)?$")
_ATTRIBUTION_ROWS = ("source", "web")
_NUMBER = re.compile(r"[-+\u2212€ \u00a0]*\d[\d.,' ]*(e[-+]?\d+)?[ €\u00a0]*", re.IGNORECASE)


class Header(NamedTuple):
    names: list[str]
    # Positions among the rows that were searched: where the header starts, and where the values do.
    first: int
    body: int


def find_header(rows: list[list[str]], is_header: IsHeader) -> Header | None:
    return next((found for found in candidates(rows) if is_header([key(name) for name in found.names])), None)


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell)) and not looks_like_time(cell)


def candidates(rows: list[list[str]]) -> Iterator[Header]:
    """Every way to read a header from the rows, from the top down."""
    if rows and len(rows[0]) == 2 and looks_like_time(rows[0][0]) and is_number(rows[0][1]):
        yield Header([UNNAMED_TIME, "0"], 0, 0)
    unnamed_until = 0
    for first, row in enumerate(rows):
        # Never drop a header's upper rows: they may name the one plant that a technology's column is of.
        if first < unnamed_until:
            continue
        body = next((at for at in range(first + 1, len(rows)) if _holds_values(rows[at])), None)
        left = next((at for at, cell in enumerate(rows[body]) if looks_like_time(cell)), None) if body else None
        if body and left is not None and _opens_header(row, rows[body - 1], left):
            names = _stacked(rows[first:body], left)
            if names[left] in ("", "index", "level_1"):
                names[left], unnamed_until = UNNAMED_TIME, body
                if left and names[left - 1] in ("", "level_0") and zone_of(rows[body][left - 1]):
                    names[left - 1] = "zone"
            yield Header(names, first, body)
        if sum(map(bool, row)) > 1:
            yield Header(row, first, first + 1)


def _opens_header(row: list[str], last: list[str], left: int) -> bool:
    """A single cell above a complete header row is a title, unless it names a zone."""
    filled = [cell for cell in row if cell]
    is_title = row is not last and len(filled) == 1 and not zone_of(filled[0]) and last[left] and any(last[left + 1 :])
    return any(row[left + 1 :]) and not looks_like_time(row[left]) and not is_title


def _holds_values(row: Sequence[str]) -> bool:
    return any(is_number(cell) or looks_like_time(cell) for cell in row)


def _stacked(levels: list[list[str]], left: int) -> list[str]:
    """One name a column. An empty cell above a filled one belongs to the merged cell on its left."""
    if len(levels) > 1 and all(level[left] for level in levels) and not any(levels[-1][left + 1 :]):
        # pandas puts the name of each level on its left, and that of the times on a row of their own.
        upper = [level for level in levels[:-1] if level[left] not in _ATTRIBUTION_ROWS]
        levels = [[*level[:left], "", *level[left + 1 :]] for level in upper] + levels[-1:]
    names: list[str] = []
    before: list[str] = []
    for at in range(max(map(len, levels))):
        cells = [_PANDAS_FILLER.sub("", level[at]) if at < len(level) else "" for level in levels]
        if len(levels) > 1:
            cells[0] = re.sub(r"\.\d+$", "", cells[0])  # pandas numbers a repeated name
        if at > left + 1 and any(cells):
            top = next(depth for depth, cell in enumerate(cells) if cell)
            cells[:top] = before[:top]
        names.append(" ".join(cell for cell in cells if cell))
        before = cells
    return names
