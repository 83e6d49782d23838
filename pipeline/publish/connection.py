"""Opening the published database."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection

from pipeline.common.errors import InputError, RunError
from pipeline.store.home import Home


@contextmanager
def read_database(home: Home) -> Iterator[DuckDBPyConnection]:
    """A read-only connection to the latest publication, showing Brussels time.

    It attaches from a fresh instance, because within one process `duckdb.connect(path)` keeps serving a replaced file.
    """
    if not home.database.exists():
        raise InputError(f"{home.database} does not exist yet: run hullcast import, forecast or rebuild first")
    with duckdb.connect() as connection:
        try:
            attach(connection, home.database, "READ_ONLY")
        except duckdb.Error as error:
            raise RunError(f"{home.database}: cannot be read ({error}); hullcast rebuild replaces it") from error
        connection.execute("SET TimeZone = 'Europe/Brussels'")
        yield connection


def attach(connection: DuckDBPyConnection, path: Path, options: str) -> None:
    literal = str(path).replace("'", "''")
    connection.execute(f"SET enable_progress_bar = false; ATTACH '{literal}' AS hullcast ({options}); USE hullcast")
