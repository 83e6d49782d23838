"""Publication. The next database is built aside and renamed into place, so no reader blocks it or sees half of it."""

import json
import logging
import shutil
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection
from filelock import FileLock, Timeout

from pipeline.common.errors import RunError
from pipeline.publish.connection import attach, checksums_agree, connected, read_every_block
from pipeline.publish.further_models import update_further_models
from pipeline.publish.kept_tables import update_kept_tables
from pipeline.publish.load import insert
from pipeline.publish.market_calendar import calendar_rows
from pipeline.publish.observed import update_observed
from pipeline.publish.results import update_results, update_variants
from pipeline.publish.schema import recreate_views, schema_digest, tables_sql
from pipeline.settings import Settings, load_settings
from pipeline.store.durable import flush, move_into_place, remove_abandoned, write_file
from pipeline.store.home import Home
from pipeline.store.inputs.batches import compact
from pipeline.store.inputs.snapshot import Snapshot
from pipeline.store.results.stored_runs import Run, all_runs

# The oldest format, which the DuckDB versions inside BI tools can open.
STORAGE_VERSION = "v1.0.0"
# An urgent publication loads the newest so many unpublished days, and the receipt lists the runs of as many.
_NEWEST_DAYS = 16
_SWAP_PATIENCE_S = 900
_RECEIPT = ".published.json"
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Receipt:
    """What the last publication holds, so that the schedules need not open the database."""

    last_batch: int
    newest_run_ids: list[str]
    modified_ns: int = 0  # of the file, which differs once a client has written to it


def last_receipt(home: Home) -> Receipt:
    if home.database.exists():
        with suppress(OSError, ValueError, TypeError):
            return Receipt(**json.loads((home.root / _RECEIPT).read_bytes()))
    return Receipt(0, [])


def publish(home: Home, rebuild: bool = False, urgent: bool = False) -> None:
    """Bring the database up to date with the stored inputs and runs. If that fails, the last one stays.

    An `urgent` publication neither waits for another that is not, nor loads a long backfill's days or a variant's.
    """
    home = home.base
    draft = _Draft(home, load_settings(home), urgent)
    swap = FileLock(home.root / ".swap.lock", timeout=_SWAP_PATIENCE_S)
    try:
        with swap if urgent else FileLock(home.root / ".publish.lock"), draft.workshop():
            for folder in (home.inputs, home.packs, home.runs, *home.root.glob("variants/*/runs")):
                remove_abandoned(folder)
            replaced = _identity(home.database)
            receipt = draft.build(rebuild)
            while True:
                with swap:
                    if urgent or (present := _identity(home.database)) == replaced:
                        # A log left by a client that wrote to the old file must not be replayed on the new one.
                        home.database.with_name(home.database.name + ".wal").unlink(missing_ok=True)
                        move_into_place(draft.path, home.database)
                        receipt = replace(receipt, modified_ns=home.database.stat().st_mtime_ns)
                        write_file(home.root / _RECEIPT, json.dumps(vars(receipt)).encode())
                        break
                # An urgent publication came in between, and its runs must not vanish again.
                replaced, receipt = present, draft.refresh()
    except Timeout:
        raise RunError(f"{home.database}: another process has been publishing it for {_SWAP_PATIENCE_S} s") from None
    except (duckdb.Error, OSError) as error:
        raise RunError(
            f"{home.database}: could not be published ({error}). "
            "Nothing stored is lost: once the cause is mended, run the command again"
        ) from error
    # Whatever stores inputs also publishes, and by now nobody is waiting.
    compact(home)


def _identity(path: Path) -> tuple[int, int] | None:
    with suppress(FileNotFoundError):
        status = path.stat()
        return status.st_ino, status.st_mtime_ns
    return None


class _Draft:
    def __init__(self, home: Home, settings: Settings, urgent: bool) -> None:
        self._home, self._settings, self._urgent = home, settings, urgent
        self._layout = " ".join([schema_digest(), *sorted(settings.market.zones)])
        self._has_views = False
        self.path = home.root / (".publishing-urgent" if urgent else ".publishing") / home.database.name

    @contextmanager
    def workshop(self) -> Iterator[None]:
        try:
            self._clear()
            yield
        finally:
            shutil.rmtree(self.path.parent, ignore_errors=True)

    def build(self, from_scratch: bool) -> Receipt:
        home = self._home
        # After years, copying the file and listing the store both take a while, and only the first waits for the disk.
        with ThreadPoolExecutor(1) as background:
            copying = background.submit(self._copy) if home.database.exists() and not from_scratch else None
            snapshot, runs = Snapshot(home), all_runs(home)
        if copying:
            try:
                checksums_agreed = copying.result()
                with self._writing() as connection:
                    if connection.execute("FROM stored.layout").fetchall() == [(self._layout,)]:
                        if not checksums_agreed:
                            read_every_block(connection)
                        due = _without_backlog(connection, runs) if self._urgent else runs
                        return self._update(connection, snapshot, due, with_variants=not self._urgent)
            except (duckdb.Error, OSError, UnicodeDecodeError) as error:
                _log.warning("%s is damaged or could not be updated (%s); rebuilding it", home.database, error)
            self._clear()
        with self._writing() as connection:
            connection.execute(tables_sql())
            connection.execute("INSERT INTO stored.layout VALUES (?)", [self._layout])
            insert(connection, "calendar", calendar_rows())
            return self._update(connection, snapshot, runs)

    def refresh(self) -> Receipt:
        with self._writing() as connection:
            return self._update(connection, Snapshot(self._home), all_runs(self._home))

    def _update(
        self,
        connection: DuckDBPyConnection,
        snapshot: Snapshot,
        runs: Mapping[date, list[Run]],
        with_variants: bool = True,
    ) -> Receipt:
        changed_days = update_observed(connection, snapshot, list(self._settings.market.zones))
        changed_days |= update_results(self._home, connection, runs, self._settings.operations.unit_detail_days)
        if with_variants:
            update_variants(self._home, connection)
        update_kept_tables(self._home, connection)
        if not self._has_views:
            connection.begin()
            recreate_views(connection)
            connection.commit()
        update_further_models(connection, changed_days)
        return Receipt(snapshot.last_batch, [run.run_id for day in list(runs)[-_NEWEST_DAYS:] for run in runs[day]])

    def _copy(self) -> bool:
        flush(shutil.copyfile(self._home.database, self.path))
        # Making the views is most of a small publication's work.
        self._has_views = last_receipt(self._home).modified_ns == self._home.database.stat().st_mtime_ns
        return checksums_agree(self.path)

    def _clear(self) -> None:
        self._has_views = False
        shutil.rmtree(self.path.parent, ignore_errors=True)
        self.path.parent.mkdir()

    @contextmanager
    def _writing(self) -> Iterator[DuckDBPyConnection]:
        # The limit keeps a rebuild of many years as small as that of one.
        with connected(memory_limit="1GB", temp_directory=str(self.path.parent / "spill")) as connection:
            attach(connection, self.path, f"STORAGE_VERSION '{STORAGE_VERSION}'")
            yield connection
            # Closing would checkpoint too, but it keeps quiet about a full disk.
            connection.execute("CHECKPOINT hullcast")
        # Here, so that the swap does not wait for the disk.
        flush(self.path)


def _without_backlog(connection: DuckDBPyConnection, held: Mapping[date, list[Run]]) -> dict[date, list[Run]]:
    published = {run_id for (run_id,) in connection.execute("SELECT run_id FROM stored.runs").fetchall()}
    waiting = [day for day, runs in held.items() if any(run.run_id not in published for run in runs)]
    backlog = set(waiting[:-_NEWEST_DAYS])
    due = {day: [run for run in runs if day not in backlog or run.run_id in published] for day, runs in held.items()}
    return {day: runs for day, runs in due.items() if runs}
