"""Writing a view of the database to a CSV, Parquet or Excel file."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path

import duckdb
import pandas as pd
from duckdb import ColumnExpression, ConstantExpression, DuckDBPyConnection, DuckDBPyRelation

from pipeline.common.errors import InputError, RunError
from pipeline.publish.arrangement import Arrangement
from pipeline.publish.excel import workbook_bytes
from pipeline.publish.reading import DAMAGE, again_if_rebuilt, read_database
from pipeline.publish.schema import quoted, view_names
from pipeline.store.durable import staged_file
from pipeline.store.home import Home

_ENDINGS = (".csv", ".parquet", ".xlsx")
FORMULA = r"^(\s*[=+@-])"


@again_if_rebuilt
def export_view(
    home: Home, view: str, target: Path, first: date | None, last: date | None, arrangement: Arrangement
) -> int:
    """The target's ending picks the format. Returns the number of rows."""
    if (ending := target.suffix.lower()) not in _ENDINGS:
        raise InputError(f"{target}: the name must end in {', '.join(_ENDINGS)}")
    with read_database(home) as connection:
        rows = selection(connection, view, first, last, arrangement)
        with writing(target) as staged:
            if ending == ".csv":
                safe_for_spreadsheets(rows).write_csv(str(staged), header=True)
            elif ending == ".parquet":
                rows.write_parquet(str(staged), compression="zstd")
            else:
                staged.write_bytes(workbook_bytes({view: rows}))
        return len(rows)


@contextmanager
def writing(target: Path) -> Iterator[Path]:
    """A file to write, which replaces the target once it is whole."""
    if not target.parent.is_dir():
        raise InputError(f"{target}: the folder {target.parent} does not exist")
    try:
        with staged_file(target) as staged:
            yield staged
    except (duckdb.IOException, OSError) as error:
        if DAMAGE.search(str(error)):
            raise
        raise RunError(f"{target}: could not be written ({error})") from error


def selection(
    connection: DuckDBPyConnection, view: str, first: date | None, last: date | None, arrangement: Arrangement
) -> DuckDBPyRelation:
    """A product is chosen by its first day."""
    if view not in (views := view_names(connection)):
        raise InputError(f"there is no view {view!r}; choose from {', '.join(views)}")
    rows = connection.sql(f"FROM {quoted(view)}")
    if first or last:
        if not (days := [name for name in ("delivery_day", "first_day", "date") if name in rows.columns]):
            raise InputError(f"{view} has no delivery_day to select by")
        day = ColumnExpression(days[0])
        rows = rows.filter(day.between(ConstantExpression(first or date.min), ConstantExpression(last or date.max)))
    return arrangement.of(rows, view)


def safe_for_spreadsheets(rows: DuckDBPyRelation) -> DuckDBPyRelation:
    """A spreadsheet would run text that starts like a formula. An apostrophe before it keeps it text."""
    columns = []
    for name, kind in zip(rows.columns, rows.types, strict=True):
        value = rf"regexp_replace({quoted(name)}, '{FORMULA}', '''\1')" if str(kind) == "VARCHAR" else quoted(name)
        # In a wide table, a header is a zone's name.
        header = re.sub(FORMULA, r"'\1", name)
        columns.append(f"{value} AS {quoted(header)}")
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
