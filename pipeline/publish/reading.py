"""Opening the published database."""

from collections.abc import Iterator
from contextlib import contextmanager

import duckdb
from duckdb import DuckDBPyConnection

from pipeline.common.errors import InputError, RunError
from pipeline.publish.connection import attach
from pipeline.publish.schema import schema_digest
from pipeline.store.home import Home


@contextmanager
def read_database(home: Home) -> Iterator[DuckDBPyConnection]:
    """A read-only connection to the latest publication, showing Brussels time.

    It attaches from a fresh instance, because within one process `duckdb.connect(path)` keeps serving a replaced file.
    A database that another release published is first published anew, so that an upgrade needs no step by the user.
    """
    if not home.database.exists():
        raise InputError(f"{home.database} does not exist yet: run hullcast import, forecast or rebuild first")
    with duckdb.connect() as connection:
        try:
            attach(connection, home.database, "READ_ONLY")
            if _is_outdated(connection):
                from pipeline.publish.database import publish

                connection.execute("USE memory; DETACH hullcast")
                publish(home)
                attach(connection, home.database, "READ_ONLY")
        except duckdb.Error as error:
            raise RunError(f"{home.database}: cannot be read ({error}); hullcast rebuild replaces it") from error
        connection.execute("SET TimeZone = 'Europe/Brussels'")
        yield connection


def _is_outdated(connection: DuckDBPyConnection) -> bool:
    try:
        return not connection.execute("FROM stored.layout WHERE starts_with(digest, ?)", [schema_digest()]).fetchall()
    except duckdb.CatalogException:
        return True
