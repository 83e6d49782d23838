"""The database's tables, views and comments, read from the files beside this one.

Every file in views/ runs, in order of name, when the views are made. Write them in SQL that DuckDB 1.1 understands.
A column takes its comment from columns.toml unless the view's file gives it one.
"""

import hashlib
import tomllib
from functools import cache
from pathlib import Path
from string import Template

from duckdb import DuckDBPyConnection

from pipeline.publish.market_calendar import SQL_CONSTANTS

_FOLDER = Path(__file__).parent
_PUBLIC = "database_name = current_database() AND schema_name = 'main' AND NOT internal"


def kept_table_files() -> list[Path]:
    """Each declares the table of its name, with a column `part`, for `pipeline.store.kept_tables`."""
    return sorted(_FOLDER.glob("kept/*.sql"))


def tables_sql() -> str:
    return "\n".join(path.read_text(encoding="utf-8") for path in [_FOLDER / "tables.sql", *kept_table_files()])


@cache
def schema_digest() -> str:
    """Changes with any table or view."""
    views = [path.read_bytes() for path in sorted(_FOLDER.glob("views/*.sql"))]
    return hashlib.sha256(b"".join([tables_sql().encode(), *views])).hexdigest()


def view_names(connection: DuckDBPyConnection) -> list[str]:
    found = connection.execute(f"SELECT view_name FROM duckdb_views() WHERE {_PUBLIC} ORDER BY view_name")
    return [view for (view,) in found.fetchall()]


def recreate_views(connection: DuckDBPyConnection) -> None:
    for view in view_names(connection):
        connection.execute(f"DROP VIEW {quoted(view)}")
    for path in sorted(_FOLDER.glob("views/*.sql")):
        connection.execute(Template(path.read_text(encoding="utf-8")).substitute(SQL_CONSTANTS))
    meanings = tomllib.loads((_FOLDER / "columns.toml").read_text(encoding="utf-8"))
    bare = connection.execute(
        f"SELECT table_name, column_name FROM duckdb_columns() WHERE {_PUBLIC} AND comment IS NULL"
    )
    comments = [
        f"COMMENT ON COLUMN {quoted(view)}.{quoted(column)} IS $text${meanings[column]}$text$;"
        for view, column in bare.fetchall()
        if column in meanings
    ]
    connection.execute("\n".join(comments))


def quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'
