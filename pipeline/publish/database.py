"""Publication. The next database is built aside and renamed into place, so no reader blocks it or sees half of it."""

import logging
import shutil
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection
from filelock import FileLock

from pipeline.common.errors import RunError
from pipeline.publish.connection import attach
from pipeline.publish.load import insert
from pipeline.publish.market_calendar import calendar_rows
from pipeline.publish.observed import update_observed
from pipeline.publish.results import update_results
from pipeline.publish.schema import recreate_views, schema_digest, tables_sql
from pipeline.settings import Settings, load_settings
from pipeline.store.durable import flush, move_into_place, remove_abandoned
from pipeline.store.home import Home
from pipeline.store.inputs.batches import compact
from pipeline.store.inputs.snapshot import Snapshot
from pipeline.store.results.stored_runs import all_runs

# The oldest format, which the DuckDB versions inside BI tools can open.
STORAGE_VERSION = "v1.0.0"
_log = logging.getLogger(__name__)


def publish(home: Home, rebuild: bool = False) -> None:
    """Bring the database up to date with the stored inputs and runs. If that fails, the last one stays."""
    settings = load_settings(home)
    workshop = home.root / ".publishing"
    with FileLock(home.root / ".publish.lock"):
        for folder in (home.inputs, home.packs, home.runs):
            remove_abandoned(folder)
        try:
            draft = _build(home, settings, workshop, rebuild)
            # A log left by a client that wrote to the old file must not be replayed on the new one.
            home.database.with_name(home.database.name + ".wal").unlink(missing_ok=True)
            move_into_place(draft, home.database)
        except (duckdb.Error, OSError) as error:
            raise RunError(
                f"{home.database}: could not be published ({error}). "
                "Nothing stored is lost: once the cause is mended, run the command again"
            ) from error
        finally:
            shutil.rmtree(workshop, ignore_errors=True)
    # Whatever stores inputs also publishes, and by now nobody is waiting.
    compact(home)


def _build(home: Home, settings: Settings, workshop: Path, rebuild: bool) -> Path:
    layout = " ".join([schema_digest(), *sorted(settings.market.zones)])
    draft = _fresh_path(workshop, home)
    # After years, copying the file and listing the store both take a while, and only the first waits for the disk.
    with ThreadPoolExecutor(1) as background:
        copying = background.submit(_copy, home.database, draft) if home.database.exists() and not rebuild else None
        snapshot, runs = Snapshot(home), all_runs(home)

    def update(connection: DuckDBPyConnection) -> None:
        update_observed(connection, snapshot, list(settings.market.zones))
        update_results(connection, runs, settings.operations.unit_detail_days)
        connection.begin()
        recreate_views(connection)
        connection.commit()

    if copying:
        copying.result()
        try:
            with _writing(draft) as connection:
                if connection.execute("FROM stored.layout").fetchall() == [(layout,)]:
                    update(connection)
                    return draft
        except duckdb.Error as error:
            _log.warning("%s could not be updated (%s); building it anew", home.database, error)
    with _writing(_fresh_path(workshop, home)) as connection:
        connection.execute(tables_sql())
        connection.execute("INSERT INTO stored.layout VALUES (?)", [layout])
        insert(connection, "calendar", calendar_rows())
        update(connection)
    return draft


def _copy(database: Path, draft: Path) -> None:
    flush(shutil.copyfile(database, draft))


def _fresh_path(workshop: Path, home: Home) -> Path:
    shutil.rmtree(workshop, ignore_errors=True)
    workshop.mkdir()
    return workshop / home.database.name


@contextmanager
def _writing(path: Path) -> Iterator[DuckDBPyConnection]:
    # The limit keeps a rebuild of many years as small as that of one.
    with duckdb.connect(config={"memory_limit": "1GB", "temp_directory": str(path.parent / "spill")}) as connection:
        attach(connection, path, f"STORAGE_VERSION '{STORAGE_VERSION}'")
        yield connection
        # Closing would checkpoint too, but it keeps quiet about a full disk.
        connection.execute("CHECKPOINT hullcast")
