"""Tables as an Excel workbook, a sheet each."""

import io
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from duckdb import DuckDBPyRelation
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.utils import get_column_letter

from pipeline.common.errors import InputError
from pipeline.publish.schema import quoted

_MOST_ROWS, _LONGEST_SHEET_NAME = 1_048_575, 31


def workbook_bytes(tables: Mapping[str, DuckDBPyRelation]) -> bytes:
    for name, rows in tables.items():
        if (count := len(rows)) > _MOST_ROWS:
            raise InputError(
                f"{name} has {count:,} rows and a sheet holds {_MOST_ROWS:,}: choose fewer days, or Parquet"
            )
    workbook, content = Workbook(write_only=True), io.BytesIO()
    try:
        for name, rows in tables.items():
            _fill(workbook.create_sheet(name[:_LONGEST_SHEET_NAME]), _without_time_zones(rows))
        workbook.save(content)
    except BaseException:
        # openpyxl streams each sheet to a temporary file. Left open, that fails again at exit, with a traceback.
        for stream in (it for sheet in workbook for it in (sheet._rows, sheet._writer)):
            with suppress(Exception):
                stream.close()
        raise
    return content.getvalue()


def _without_time_zones(rows: DuckDBPyRelation) -> DuckDBPyRelation:
    """Excel knows none, and Brussels time alone would show one autumn hour twice."""
    columns = [
        f"timezone('Europe/Brussels', {name}) AS {name}, timezone('UTC', {name}) AS {name[:-1]}_utc\""
        if str(kind) == "TIMESTAMP WITH TIME ZONE"
        else name
        for name, kind in zip(map(quoted, rows.columns), rows.types, strict=True)
    ]
    return rows.project(", ".join(columns))


def _fill(sheet: Any, rows: DuckDBPyRelation) -> None:
    def cell(value: object) -> object:
        if not isinstance(value, str):
            return value
        text = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("\ufffd", value))
        text.data_type = "s"
        return text

    sheet.freeze_panes = "A2"
    for position in range(1, len(rows.columns) + 1):
        sheet.column_dimensions[get_column_letter(position)].width = 20
    sheet.append(list(map(cell, rows.columns)))
    for portion in rows.to_arrow_table().to_batches(max_chunksize=10_000):
        for row in portion.to_pylist():
            sheet.append(list(map(cell, row.values())))
