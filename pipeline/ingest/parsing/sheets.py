"""Finding the table in a CSV text, a workbook or a Parquet file. The header is the first row that a layout claims."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from itertools import islice

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from python_calamine import CalamineError, CalamineWorkbook

from pipeline.common.errors import InputError
from pipeline.ingest.parsing.archives import is_workbook
from pipeline.ingest.parsing.encoding import decode
from pipeline.ingest.parsing.layout import Layout
from pipeline.ingest.parsing.reading import Hints, UnrecognisedError
from pipeline.ingest.parsing.table import Table
from pipeline.ingest.vocabulary.spelling import key

IsHeader = Callable[[list[str]], bool]
Row = tuple[int, Sequence[object]]
_SEPARATORS = (",", ";", "\t", "|")
_ROWS_ABOVE_HEADER = 40


def find_tables(content: bytes, place: str, name: str, hints: Hints, layouts: Sequence[Layout]) -> list[Table]:
    def is_header(header: list[str]) -> bool:
        return any(layout.claims(header) for layout in layouts)

    if content.startswith(b"PAR1"):
        return [parquet_table(content, place, name, hints, is_header)]
    if is_workbook(content):
        return workbook_tables(content, place, name, hints, is_header)
    text, notes = decode(content, place, hints.encoding)
    table = text_table(text, place, name, hints, is_header)
    table.notes += notes
    return [table]


def parquet_table(content: bytes, place: str, name: str, hints: Hints, is_header: IsHeader) -> Table:
    try:
        cells = pq.read_table(pa.BufferReader(content)).to_pandas()
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{place}: this Parquet file is damaged or cut short ({error})") from None
    cells = cells.reset_index(drop=not any(cells.index.names) and not isinstance(cells.index, pd.DatetimeIndex))
    cells = cells.rename(columns={"index": "time"} if "time" not in cells else {})
    cells = cells.astype(dict.fromkeys(cells.select_dtypes("category"), object))
    names = [str(column) for column in cells.columns]
    if not is_header([key(name) for name in names]):
        raise _unrecognised(place, names)
    cells = cells.set_axis(range(1, len(cells) + 1)).dropna(how="all")
    return _table(place, name, names, cells, hints, None)


def workbook_tables(content: bytes, place: str, name: str, hints: Hints, is_header: IsHeader) -> list[Table]:
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = {sheet: book.get_sheet_by_name(sheet).to_python(skip_empty_area=False) for sheet in book.sheet_names}
    except CalamineError as error:
        raise InputError(f"{place}: this workbook is damaged or locked with a password ({error})") from None
    tables, unread = [], []
    for sheet, grid in sheets.items():
        rows: Iterator[Row] = ((number, [_plain(cell) for cell in row]) for number, row in enumerate(grid, start=1))
        if header := _header(rows, is_header):
            where = f"{place}, sheet {sheet!r}"
            tables.append(_table(where, f"{name} {sheet}", header, _body(rows, header, where, None), hints, None))
        elif grid:
            unread.append(sheet)
    if not tables:
        raise _unrecognised(
            place, _likely_header([row for grid in sheets.values() for row in grid[:_ROWS_ABOVE_HEADER]])
        )
    if unread:
        tables[0].notes.append(f"sheets not read: {', '.join(unread)}")
    return tables


def text_table(text: str, place: str, name: str, hints: Hints, is_header: IsHeader) -> Table:
    opening = text[:20_000]
    for separator in sorted(_SEPARATORS, key=opening.count, reverse=True):
        try:
            found = _header(_csv_rows(opening, separator, place, strict=False), is_header)
        except InputError:
            continue
        if found:
            rows = _csv_rows(text, separator, place, strict=True)
            header = _header(rows, is_header) or found
            return _table(place, name, header, _body(rows, header, place, separator), hints, separator)
    if not text.strip():
        raise UnrecognisedError(f"{place}: the file is empty")
    lines = [re.split(f"[{''.join(_SEPARATORS)}]", line.replace('"', "")) for line in opening.splitlines()]
    raise _unrecognised(place, _likely_header(lines))


def _csv_rows(text: str, separator: str, place: str, strict: bool) -> Iterator[Row]:
    ended = False

    def lines() -> Iterator[str]:
        nonlocal ended
        yield from io.StringIO(text.rstrip("\x1a\0"), newline=None)
        ended = True

    reader = csv.reader(lines(), delimiter=separator, skipinitialspace=True)
    number = 1
    try:
        for row in reader:
            if ended and strict:
                raise InputError(f"{place}, line {number}: a quotation mark is never closed; is the file cut short?")
            yield number, row
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{place}, line {number}: not readable as CSV ({error})") from None


def _plain(cell: object) -> object:
    """Workbooks keep every number as a float, which would turn the name 7 into 7.0."""
    return int(cell) if isinstance(cell, float) and cell.is_integer() else cell


def _filled(row: Sequence[object]) -> int:
    return sum(bool(str(cell).strip()) for cell in row)


def _header(rows: Iterator[Row], is_header: IsHeader) -> list[str] | None:
    for _, row in islice((row for row in rows if _filled(row[1])), _ROWS_ABOVE_HEADER):
        if _filled(row) > 1 and is_header([key(cell) for cell in row]):
            return [str(cell).strip() for cell in row]
    return None


def _body(rows: Iterator[Row], header: list[str], place: str, separator: str | None) -> pd.DataFrame:
    width = max(position for position, name in enumerate(header) if name) + 1
    numbers, kept = [], []
    for number, row in rows:
        first = str(row[0]).strip() if row else ""
        if not first and not _filled(row):
            continue
        is_comment = first.startswith("#") and _filled(row) == 1
        if is_comment or (first == header[0] and [str(cell).strip() for cell in row] == header):
            continue
        if separator and len(row) > width and _filled(row[width:]):
            cause = "is a decimal comma unquoted?" if separator == "," else f"is a {separator!r} in a name unquoted?"
            raise InputError(f"{place}, line {number}: {len(row)} fields under a header of {width}; {cause}")
        numbers.append(number)
        kept.append([*row[:width], *[""] * (width - len(row))])
    return pd.DataFrame(kept, numbers, range(width), dtype="str" if separator else object)


def _table(place: str, name: str, header: list[str], cells: pd.DataFrame, hints: Hints, separator: str | None) -> Table:
    positions: dict[str, int] = {}
    for position, text in enumerate(header[: cells.shape[1]]):
        if key(text) in positions:
            raise InputError(f"{place}: the header has the column {text!r} twice")
        if key(text):
            positions[key(text)] = position
    cells = cells.iloc[:, list(positions.values())].set_axis(list(positions), axis="columns")
    return Table(place, name, cells, {column: header[at] for column, at in positions.items()}, hints, separator)


def _likely_header(rows: Sequence[Sequence[object]]) -> Sequence[object]:
    """The row with the most words."""
    return max(rows[:_ROWS_ABOVE_HEADER], key=lambda row: sum(key(cell)[:1].isalpha() for cell in row), default=[])


def _unrecognised(place: str, header: Sequence[object]) -> UnrecognisedError:
    shown = ", ".join(str(cell) for cell in header if str(cell).strip())[:160]
    return UnrecognisedError(f"{place}: no known table has the header {shown!r}", [key(cell) for cell in header])
