"""Numbers as people type them. The decimal mark is taken from evidence in the file, never guessed."""

import numpy as np
import pandas as pd

from pipeline.ingest.parsing.table import Table

_SPACES = "[ \u00a0\u202f\u2009'\u2019]"
_EXPONENT = r"(?:[eE][-+]?\d+)?"
_WITH_POINT = r"[-+]?(?:[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?|\d+\.?\d*|\.\d+)" + _EXPONENT
_WITH_COMMA = r"[-+]?(?:[1-9]\d{0,2}(?:\.\d{3})+(?:,\d*)?|\d+,?\d*|,\d+)" + _EXPONENT


def numbers(table: Table, column: str, required: bool = False, decimal: str | None = None) -> pd.Series:
    """NaN where there is no value. `decimal` is the publisher's default, used where the file gives no evidence."""
    cells = table.cells[column]
    if pd.api.types.is_numeric_dtype(cells):
        values = cells.astype("float64")
    else:
        typed = _is_text(cells)
        values = pd.to_numeric(cells.mask(typed).astype(object), errors="coerce").astype("float64")
        table.refuse_any(~typed & cells.notna() & values.isna(), column, "is not a number")
        typed &= ~table.blank(column)
        if typed.any():
            values[typed] = _from_text(table, column, _cleaned(cells[typed]), decimal)
    table.refuse_any(np.isinf(values), column, "is not a finite number")
    if required:
        table.refuse_any(values.isna(), column, "is not a number, and one is needed here")
    return values


def whole_numbers(table: Table, column: str) -> pd.Series:
    values = numbers(table, column, required=True)
    table.refuse_any((values % 1 != 0) | (values.abs() >= 2**31), column, "is not a whole number of a usual size")
    return values.astype("int64")


def shares(table: Table, column: str) -> pd.Series:
    """Fractions of one, also from cells like `58 %` or under a header that says percent."""
    marked = table.text(column).str.endswith("%").fillna(False).astype(bool)
    if marked.any():
        table = table.only(marked | True)
        table.cells[column] = table.cells[column].astype(object).mask(marked, table.text(column).str.rstrip("% "))
    values = numbers(table, column)
    # A spreadsheet keeps a cell shown as 58 % as 0.58, whatever its header says.
    in_percent = column.endswith("percent") and values[~marked].max() > 1
    return values.mask(marked | in_percent, values / 100)


def _is_text(cells: pd.Series) -> pd.Series:
    return cells.map(lambda cell: isinstance(cell, str)).astype(bool) if cells.dtype == object else cells.notna()


def _cleaned(cells: pd.Series) -> pd.Series:
    text = cells.astype("str").str.strip().str.lstrip("'").str.replace("[\u2212\u2013]", "-", regex=True)
    if text.str.contains("€").any():
        text = text.str.replace(f"^(?:€{_SPACES}*)*(-?)(?:€{_SPACES}*)*|(?:{_SPACES}*€)+$", r"\1", regex=True)
    text = text.str.replace(r"^\(([\d.,]+)\)$|^([\d.,]+)-$", r"-\1\2", regex=True)  # as accountants write
    grouped = text.str.fullmatch(rf"[-+]?\d{{1,3}}(?:{_SPACES}\d{{3}})+(?:[.,]\d*)?")
    return text.mask(grouped, text[grouped].str.replace(_SPACES, "", regex=True)) if grouped.any() else text


def _marks(text: pd.Series) -> set[str]:
    point, comma = text.str.fullmatch(_WITH_POINT), text.str.fullmatch(_WITH_COMMA)
    return {mark for mark, proof in (("point", point & ~comma), ("comma", comma & ~point)) if proof.any()}


def _from_text(table: Table, column: str, text: pd.Series, default: str | None) -> pd.Series:
    point, comma = text.str.fullmatch(_WITH_POINT), text.str.fullmatch(_WITH_COMMA)
    table.refuse_any(~point & ~comma, column, "is not a number")
    doubtful = point & comma & text.str.contains("[.,]")
    if not point.all() and not comma.all():
        rarer = ~point if (~point).sum() <= (~comma).sum() else ~comma
        table.refuse_any(rarer, column, "has another decimal mark than the rest of its column")
    if not point.all():
        mark = "comma"
    elif not comma.all() or not doubtful.any():
        mark = "point"
    else:
        mark = table.hints.decimal or _mark_elsewhere(table) or default or ""
        if not mark and table.separator == "," and not text.str.contains(",").any():
            mark = "point"
        cause = "could hold a decimal mark or a thousands separator; pass --decimal point or --decimal comma"
        table.refuse_any(doubtful & (not mark), column, cause)
    if mark == "comma":
        return text.str.replace(".", "").str.replace(",", ".").astype("float64")
    return text.str.replace(",", "").astype("float64")


def _mark_elsewhere(table: Table) -> str | None:
    marks: set[str] = set()
    for _, cells in table.cells.items():
        if not pd.api.types.is_numeric_dtype(cells):
            marks |= _marks(_cleaned(cells[_is_text(cells)].drop_duplicates()))
    return marks.pop() if len(marks) == 1 else None
