"""Finding the table in a CSV text, a workbook, Parquet or JSON. The header is the first row that a layout claims."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from python_calamine import CalamineError, CalamineWorkbook

from pipeline.common.errors import InputError
from pipeline.ingest.parsing.archives import is_workbook, repacked
from pipeline.ingest.parsing.encoding import decode
from pipeline.ingest.parsing.headers import UNNAMED_TIME, Header, IsHeader, candidates, find_header, is_number
from pipeline.ingest.parsing.layout import Layout
from pipeline.ingest.parsing.markup import json_value, malformed_as_input_error
from pipeline.ingest.parsing.reading import Hints, UnrecognisedError
from pipeline.ingest.parsing.stamps import is_timestamp, looks_like_time
from pipeline.ingest.parsing.table import Table
from pipeline.ingest.vocabulary.spelling import key

Row = tuple[int, Sequence[object]]
_SEPARATORS = (",", ";", "\t", "|")
OPENS_JSON = re.compile(rb'[\s\0\xef\xbb\xbf\xfe\xff]*(\{|\[[\s\0]*[\[{"\]])')
_OPENING_ROWS, _OPENING_CHARACTERS = 45, 50_000


def find_tables(content: bytes, place: str, name: str, hints: Hints, layouts: Sequence[Layout]) -> list[Table]:
    def is_header(header: list[str]) -> bool:
        header = [column for column in header if column not in map(key, hints.ignored_columns)]
        return bool(header) and any(layout.claims(header) for layout in layouts)

    if content.startswith(b"PAR1"):
        return [_frame_table(_parquet_frame(content, place), place, name, hints, is_header)]
    if OPENS_JSON.match(content):
        with malformed_as_input_error(place):
            cells = _json_frame(json_value(content, place, hints.encoding))
        if cells.shape[1] < 2 and not cells.index.name:
            raise UnrecognisedError(f"{place}: this JSON is no known table, and no reply of a known publisher")
        return [_frame_table(cells, place, name, hints, is_header)]
    if is_workbook(content):
        return workbook_tables(content, place, name, hints, is_header)
    text, notes = decode(content, place, hints.encoding)
    table = text_table(text, place, name, hints, is_header)
    table.notes += notes
    return [table]


def _parquet_frame(content: bytes, place: str) -> pd.DataFrame:
    try:
        return pq.read_table(pa.BufferReader(content)).to_pandas()
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{place}: this Parquet file is damaged or cut short ({error})") from None


def _json_frame(value: Any) -> pd.DataFrame:
    """Any layout of pandas' `to_json`, and a list of records inside an object."""
    if isinstance(value, dict) and isinstance(value.get("data"), list) and {"index", "columns"} & set(value):
        cells = pd.DataFrame(value["data"], value.get("index"), value.get("columns") or [value.get("name") or 0])
        cells.columns = [" ".join(name) if isinstance(name, list) else name for name in cells.columns]
    elif isinstance(value, dict) and value and all(isinstance(part, dict) for part in value.values()):
        cells = pd.DataFrame(value)
        by_column = all(label.isdigit() or looks_like_time(label) for label in cells.index)
        cells = cells if by_column and not is_timestamp(cells.columns[0]) else cells.T
    elif isinstance(value, dict) and "time" in key(list(value)) and all(isinstance(x, list) for x in value.values()):
        cells = pd.DataFrame({name: pd.Series(part) for name, part in value.items()})
    else:
        parts = value.values() if isinstance(value, dict) else [value]
        records = [part for part in parts if isinstance(part, list) and all(isinstance(row, dict) for row in part)]
        cells = pd.json_normalize(max(records, key=len)) if records else pd.Series(value).to_frame()
    cells = cells.rename(columns={"values": "value"}).map(lambda x: str(x) if isinstance(x, list | dict) else x)
    timed = len(cells) and is_timestamp(str(cells.index[0]))
    return cells.rename_axis("index") if timed else cells.reset_index(drop=True)


def _frame_table(cells: pd.DataFrame, place: str, name: str, hints: Hints, is_header: IsHeader) -> Table:
    if isinstance(cells.columns, pd.MultiIndex):
        cells.columns = [" ".join(map(str, levels)) for levels in cells.columns]
    cells = cells.reset_index(drop=not any(cells.index.names) and not isinstance(cells.index, pd.DatetimeIndex))
    cells = cells.rename(columns={"index": UNNAMED_TIME} if "time" not in cells else {})
    cells = cells.astype(dict.fromkeys(cells.select_dtypes("category"), object))
    names = [str(column) for column in cells.columns]
    if not is_header([key(name) for name in names]):
        raise _unrecognised(place, [[names, *cells.head(1).astype(str).fillna("").to_numpy().tolist()]])
    cells = cells.set_axis(range(1, len(cells) + 1)).dropna(how="all")
    return _table(place, name, names, cells, hints, None)


def workbook_tables(content: bytes, place: str, name: str, hints: Hints, is_header: IsHeader) -> list[Table]:
    tables, unread = [], {}
    for sheet, grid in _sheets(content, place).items():
        rows: Iterator[Row] = ((number, [_plain(cell) for cell in row]) for number, row in enumerate(grid, start=1))
        opening = _opening(rows)
        if header := find_header(_texts(opening), is_header):
            where = f"{place}, sheet {sheet!r}"
            tables.append(_table_under(header, opening, rows, where, f"{name} {sheet}", hints, None))
        elif grid:
            unread[sheet] = _texts(opening)
    if not tables:
        raise _unrecognised(place, list(unread.values()))
    if unread:
        tables[0].notes.append(f"sheets not read: {', '.join(unread)}")
    return tables


def _sheets(content: bytes, place: str) -> dict[str, list[list[Any]]]:
    try:
        try:
            book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        except CalamineError:
            book = CalamineWorkbook.from_filelike(io.BytesIO(repacked(content)))
        return {sheet: book.get_sheet_by_name(sheet).to_python(skip_empty_area=False) for sheet in book.sheet_names}
    except CalamineError as error:
        raise InputError(f"{place}: this workbook is damaged or locked with a password ({error})") from None


def text_table(text: str, place: str, name: str, hints: Hints, is_header: IsHeader) -> Table:
    start, tried = text[:_OPENING_CHARACTERS], []
    for separator in sorted(_SEPARATORS, key=start.count, reverse=True):
        try:
            tried.append(_texts(_opening(_csv_rows(start, separator, place, strict=False))))
        except InputError:
            continue
        if header := find_header(tried[-1], is_header):
            rows = _csv_rows(text, separator, place, strict=True)
            return _table_under(header, _opening(rows), rows, place, name, hints, separator)
    if not text.strip():
        raise UnrecognisedError(f"{place}: the file is empty")
    raise _unrecognised(place, tried)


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


def _opening(rows: Iterator[Row]) -> list[Row]:
    """The first rows that are not empty. The others stay in the iterator."""
    return list(islice((row for row in rows if _filled(row[1])), _OPENING_ROWS))


def _texts(rows: list[Row]) -> list[list[str]]:
    width = max((len(row) for _, row in rows), default=0)
    return [[str(cell).strip() for cell in row] + [""] * (width - len(row)) for _, row in rows]


def _table_under(
    header: Header, opening: list[Row], rest: Iterator[Row], place: str, name: str, hints: Hints, separator: str | None
) -> Table:
    texts = _texts(opening)
    rows = chain(opening[header.body :], rest)
    cells = _body(rows, header.names, texts[header.first : header.body], place, separator)
    table = _table(place, name, header.names, cells, hints, separator)
    table.title = [" ".join(filter(None, row)) for row in texts[: header.first]]
    return table


def _body(
    rows: Iterator[Row], header: list[str], header_rows: list[list[str]], place: str, separator: str | None
) -> pd.DataFrame:
    width = max(position for position, name in enumerate(header) if name) + 1
    # Files that were joined end to end repeat their header.
    repeats = [list(filter(None, row)) for row in header_rows]
    openers = {row[0] for row in header_rows}
    numbers, kept = [], []
    for number, row in rows:
        first = str(row[0]).strip() if row else ""
        if not first and not _filled(row):
            continue
        is_comment = first.startswith("#") and _filled(row) == 1
        if is_comment or (first in openers and [text for cell in row if (text := str(cell).strip())] in repeats):
            continue
        if separator and len(row) > width and _filled(row[width:]):
            cause = "is a decimal comma unquoted?" if separator == "," else f"is a {separator!r} in a name unquoted?"
            raise InputError(f"{place}, line {number}: {len(row)} fields under a header of {width}; {cause}")
        numbers.append(number)
        kept.append([*row[:width], *[""] * (width - len(row))])
    return pd.DataFrame(kept, numbers, range(width), dtype="str" if separator else object)


def _table(place: str, name: str, header: list[str], cells: pd.DataFrame, hints: Hints, separator: str | None) -> Table:
    positions: dict[str, int] = {}
    ignored = {key(text) for text in hints.ignored_columns}
    for position, text in enumerate(header[: cells.shape[1]]):
        if key(text) in positions:
            raise InputError(f"{place}: the header has the column {text!r} twice")
        if key(text) and key(text) not in ignored:
            positions[key(text)] = position
    cells = cells.iloc[:, list(positions.values())].set_axis(list(positions), axis="columns")
    return Table(place, name, cells, {column: header[at] for column, at in positions.items()}, hints, separator)


def _unrecognised(place: str, openings: list[list[list[str]]]) -> UnrecognisedError:
    """The likeliest header has the most names above a time or a number, or else the most words."""

    def likelihood(found: tuple[list[str], list[str]]) -> tuple[int, int]:
        values = sum(is_number(cell) or looks_like_time(cell) for name, cell in zip(*found, strict=False) if name)
        words = sum(key(name)[:1].isalpha() for name in found[0])
        return values if words and not any(map(looks_like_time, found[0])) else 0, words

    readings = [(found.names, [*rows, []][found.body]) for rows in openings for found in candidates(rows)]
    header, sample = max(readings, key=likelihood, default=(next((rows[0] for rows in openings if rows), []), []))
    shown = ", ".join(filter(None, header))[:160]
    return UnrecognisedError(f"{place}: no known table has the header {shown!r}", header, sample)
