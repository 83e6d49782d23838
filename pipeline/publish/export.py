"""Writing a view of the database to a CSV, Parquet or Excel file."""

import io
from contextlib import suppress
from datetime import date, datetime
from pathlib import Path

import duckdb
import pandas as pd
from duckdb import ColumnExpression, ConstantExpression, DuckDBPyConnection, DuckDBPyRelation
from openpyxl import Workbook
from openpyxl.cell import Cell, WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.utils import get_column_letter

from pipeline.common.errors import InputError, RunError
from pipeline.publish.reading import DAMAGE, again_if_rebuilt, read_database
from pipeline.publish.schema import quoted, view_names
from pipeline.store.durable import staged_file
from pipeline.store.home import Home

_EXCEL_ROWS = 1_048_575
_EXCEL_SHEET_NAME_LENGTH = 31
_ORDER = ("delivery_day", "time", "issued_at", "batch")


@again_if_rebuilt
def export_view(home: Home, view: str, target: Path, first: date | None = None, last: date | None = None) -> int:
    """The target's ending picks the format. Returns the number of rows."""
    writers = {".csv": _write_csv, ".parquet": _write_parquet, ".xlsx": _write_excel}
    if (write := writers.get(target.suffix.lower())) is None:
        raise InputError(f"{target}: the name must end in {', '.join(writers)}")
    if not target.parent.is_dir():
        raise InputError(f"{target}: the folder {target.parent} does not exist")
    with read_database(home) as connection:
        rows = _selection(connection, view, first, last)
        try:
            with staged_file(target) as staged:
                write(rows, staged, view)
        except (duckdb.IOException, OSError) as error:
            if DAMAGE.search(str(error)):
                raise
            raise RunError(f"{target}: could not be written ({error})") from error
        return len(rows)


def _selection(connection: DuckDBPyConnection, view: str, first: date | None, last: date | None) -> DuckDBPyRelation:
    if view not in (views := view_names(connection)):
        raise InputError(f"there is no view {view!r}; choose from {', '.join(views)}")
    rows = connection.sql(f"FROM {quoted(view)}")
    if first or last:
        if "delivery_day" not in rows.columns:
            raise InputError(f"{view} has no delivery_day to select by")
        day = ColumnExpression("delivery_day")
        rows = rows.filter(day.between(ConstantExpression(first or date.min), ConstantExpression(last or date.max)))
    order = [name for name in _ORDER if name in rows.columns] + rows.columns
    return rows.order(", ".join(map(quoted, order)))


def _write_parquet(rows: DuckDBPyRelation, path: Path, view: str) -> None:
    rows.write_parquet(str(path), compression="zstd")


def _write_csv(rows: DuckDBPyRelation, path: Path, view: str) -> None:
    safe_for_spreadsheets(rows).write_csv(str(path), header=True)


def safe_for_spreadsheets(rows: DuckDBPyRelation) -> DuckDBPyRelation:
    """A spreadsheet would run text that starts like a formula. An apostrophe before it keeps it text."""
    columns = [
        rf"regexp_replace({name}, '^(\s*[=+@-])', '''\1') AS {name}" if kind == "VARCHAR" else name
        for name, kind in _columns(rows)
    ]
    return rows.project(", ".join(columns))


def with_iso_times(rows: pd.DataFrame) -> pd.DataFrame:
    """Days and times as text. A time has its offset, which tells autumn's two 02:00 hours apart."""
    texts = {name: rows[name].dt.strftime("%Y-%m-%d") for name in rows.select_dtypes("datetime")}
    for name in rows.select_dtypes("datetimetz"):
        places, instants = pd.factorize(rows[name])
        texts[name] = pd.array([it.isoformat(timespec="seconds") for it in instants], "str").take(
            places, allow_fill=True
        )
    return rows.assign(**texts)


def _write_excel(rows: DuckDBPyRelation, path: Path, view: str) -> None:
    if (count := len(rows)) > _EXCEL_ROWS:
        raise InputError(f"{view} has {count:,} rows and a sheet holds {_EXCEL_ROWS:,}: choose fewer days, or Parquet")
    # Excel knows no time zones, and Brussels time alone would show one autumn hour twice.
    columns = [
        f"timezone('Europe/Brussels', {name}) AS {name}, timezone('UTC', {name}) AS {name[:-1]}_utc\""
        if kind == "TIMESTAMP WITH TIME ZONE"
        else name
        for name, kind in _columns(rows)
    ]
    rows = rows.project(", ".join(columns))
    workbook = Workbook(write_only=True)
    sheet = workbook.create_sheet(view[:_EXCEL_SHEET_NAME_LENGTH])

    def cell(value: str | float | datetime | None) -> Cell | float | datetime | None:
        if not isinstance(value, str):
            return value
        text = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("\ufffd", value))
        text.data_type = "s"
        return text

    sheet.freeze_panes = "A2"
    for position in range(1, len(rows.columns) + 1):
        sheet.column_dimensions[get_column_letter(position)].width = 20
    table, content = rows.to_arrow_table(), io.BytesIO()
    try:
        sheet.append(rows.columns)
        for portion in table.to_batches(max_chunksize=10_000):
            for row in portion.to_pylist():
                sheet.append([cell(value) for value in row.values()])
        workbook.save(content)
    except BaseException:
        # openpyxl streams the sheet to a temporary file. Left open, that fails again at exit, with a traceback.
        for stream in (sheet._rows, sheet._writer):
            with suppress(Exception):
                stream.close()
        raise
    path.write_bytes(content.getvalue())


def _columns(rows: DuckDBPyRelation) -> list[tuple[str, str]]:
    return [(quoted(name), str(kind)) for name, kind in zip(rows.columns, rows.types, strict=True)]
