"""Opening the published database."""

import logging
import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from typing import ParamSpec, TypeVar

import duckdb
from duckdb import DuckDBPyConnection

from pipeline.common.errors import InputError, RunError
from pipeline.publish.connection import attach, connected
from pipeline.publish.schema import schema_digest
from pipeline.store.home import Home

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")
# What DuckDB says of a damaged block, and of a file that is cut short.
DAMAGE = re.compile("Corrupt database file|Could not read enough bytes")
_OUTDATED = "was published by another release"
_log = logging.getLogger(__name__)


class RebuiltError(RunError):
    """A query met a damaged block. The database has been rebuilt since."""


@contextmanager
def read_database(home: Home) -> Iterator[DuckDBPyConnection]:
    """A read-only connection to the latest publication, showing Brussels time.

    A file that another release published, that is damaged, or that a client has locked is first published anew.
    """
    if not home.database.exists():
        raise InputError(f"{home.database} does not exist yet: run hullcast import, forecast or rebuild first")
    try:
        with connected() as connection:
            if obstacle := _try_to_attach(connection, home):
                _publish_anew(home, obstacle)
                if obstacle := _try_to_attach(connection, home):
                    raise RunError(f"{home.database}: {obstacle}; hullcast rebuild replaces it")
            connection.execute("SET TimeZone = 'Europe/Brussels'")
            yield connection
    except (duckdb.Error, OSError) as error:
        if not DAMAGE.search(str(error)):
            raise
        _publish_anew(home, f"is damaged ({error})")
        raise RebuiltError(f"{home.database} was damaged and has been rebuilt; try again") from error


def again_if_rebuilt(read: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    @wraps(read)
    def twice_at_most(*arguments: _Arguments.args, **options: _Arguments.kwargs) -> _Result:
        try:
            return read(*arguments, **options)
        except RebuiltError:
            return read(*arguments, **options)

    return twice_at_most


def _try_to_attach(connection: DuckDBPyConnection, home: Home) -> str | None:
    """What is in the way, or None once it is attached."""
    try:
        attach(connection, home.database, "READ_ONLY")
        if connection.execute("FROM stored.layout WHERE starts_with(digest, ?)", [schema_digest()]).fetchall():
            return None
        obstacle = _OUTDATED
    except duckdb.CatalogException:
        obstacle = _OUTDATED
    except duckdb.Error as error:
        if "Unique file handle conflict" in str(error):
            own = f"this process (PID {os.getpid()})"
            raise RunError(f"{home.database} is open for writing in {own}; connect with read_only=True") from error
        holder = re.search(r"Conflicting lock is held in (.*?\(PID \d+\))", str(error))
        obstacle = f"is open for writing in {holder[1]}" if holder else f"cannot be read ({error})"
    connection.execute("USE memory; DETACH DATABASE IF EXISTS hullcast")
    return obstacle


def _publish_anew(home: Home, obstacle: str) -> None:
    """The new file has no lock on it, and a client that holds the old one keeps that."""
    from pipeline.publish.database import publish

    if obstacle != _OUTDATED and not home.inputs.exists():
        # It may be a copy that is read far from its store, and publishing would empty it.
        raise RunError(f"{home.database} {obstacle}; hullcast rebuild replaces it from the store")
    _log.warning("%s %s; publishing it anew", home.database, obstacle)
    try:
        publish(home, urgent=True)
    except (InputError, RunError, OSError) as error:
        raise RunError(f"{home.database} {obstacle}, and could not be replaced: {error}") from error
