"""Stored inputs: numbered batches that are written once and never changed.

Nothing is overwritten, so the batches up to a number are exactly what an earlier run could read.
"""

import json
import os
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from filelock import FileLock

from pipeline.common import market_time
from pipeline.common.errors import InputError
from pipeline.store.durable import move_into_place, staging_folder, write_file
from pipeline.store.home import Home
from pipeline.store.inputs.batch_files import Batch, check_file, load_batch, row_hashes, write_confirmed, write_rows
from pipeline.store.inputs.datasets import DATASETS
from pipeline.store.inputs.packs import packed_batches, write_packs
from pipeline.store.inputs.withdrawals import Withdrawal

_NUMBER = re.compile("[0-9]{8}")
# Holds the highest number given out, so that a deleted newest batch is missed and its number is not used again.
_COUNTER = ".last"


def add_batch(
    home: Home,
    tables: Mapping[str, pd.DataFrame],
    source: str,
    delivered: Mapping[str, pd.DataFrame] | None = None,
    withdraws: Withdrawal | None = None,
) -> Batch:
    """Store the tables together or not at all. `source` says where they came from.

    A fetch stores only what is new, and gives all that it brought as `delivered`.
    """
    spans: dict[str, list[str] | None] = {}
    home.stamp_format()
    with staging_folder(home.inputs) as staged:
        for name, rows in tables.items():
            if rows.empty:
                continue
            rows = DATASETS[name].conform(rows)
            spans[name] = None
            if "time" in rows:
                rows = rows.sort_values("time", kind="stable")
                last = (rows["time"] + pd.to_timedelta(rows["minutes"], unit="min")).max()
                spans[name] = [rows["time"].iloc[0].isoformat(), last.isoformat()]
            write_rows(pa.Table.from_pandas(rows, preserve_index=False), staged / f"{name}.parquet")
        for name, rows in (delivered or {}).items():
            stored = row_hashes(name, tables[name]) if name in spans else np.empty(0, np.uint64)
            if len(rows) and len(confirmed := np.setdiff1d(row_hashes(name, rows), stored)):
                write_confirmed(staged, name, confirmed)
        with FileLock(home.inputs / ".lock"):
            record: dict[str, object] = {"source": source, "stored_at": market_time.now().isoformat(), "spans": spans}
            record |= {"variant": home.variant, "withdraws": withdraws and vars(withdraws)}
            (staged / "batch.json").write_text(json.dumps(record, indent=1))
            number = 1 + max([_counted(home), *(int(folder.name) for folder in _numbered_folders(home))])
            target = home.inputs / f"{number:08d}"
            move_into_place(staged, target)
            with suppress(OSError):
                write_file(home.inputs / _COUNTER, str(number).encode())
    return load_batch(target)


def list_batches(home: Home, through: int | None = None) -> list[Batch]:
    """Oldest first. A folder that was emptied on purpose keeps its number and holds nothing."""
    batches, unreadable = _listed(home, through)
    for number, error in unreadable.items():
        # Its own age is unknown, but it is older than the next.
        if all(batch.is_recent for batch in batches if batch.number > number):
            raise error
        home.report_damage(str(error))
    return batches


def withdrawals_of(batches: list[Batch]) -> dict[int, tuple[Withdrawal, ...]]:
    """Those that stand, by the number of the batch that they take from."""
    found: dict[int, tuple[Withdrawal, ...]] = {}
    for it in filter(None, (batch.withdraws for batch in batches)):
        found[it.number] = () if it.undo else (*found.get(it.number, ()), it)
    return found


def in_force(batches: list[Batch], variant: str | None) -> list[Batch]:
    """The base's batches and then the variant's, less what has been withdrawn."""
    withdrawals, found = withdrawals_of(batches), []
    for batch in (it for it in batches if it.variant in (None, variant) and not it.withdraws):
        if not (own := withdrawals.get(batch.number)):
            found.append(batch)
        elif spans := {
            name: span for name, span in batch.spans.items() if all(it.has_span or not it.concerns(name) for it in own)
        }:
            found.append(replace(batch, spans=spans, withdrawn=own))
    return sorted(found, key=lambda batch: bool(batch.variant))


def intact_batches(home: Home) -> list[Batch]:
    """Without their damaged files, which are reported."""
    batches, unreadable = _listed(home, None)
    for error in unreadable.values():
        home.report_damage(str(error))

    def is_intact(batch: Batch, dataset: str) -> bool:
        try:
            check_file(batch, dataset)
        except InputError as error:
            home.report_damage(str(error))
            return batch.pack is not None
        return True

    return [replace(it, spans={name: it.spans[name] for name in it.spans if is_intact(it, name)}) for it in batches]


def _listed(home: Home, through: int | None) -> tuple[list[Batch], dict[int, InputError]]:
    counted, folders = _counted(home), _numbered_folders(home)
    numbers = {int(folder.name) for folder in folders}
    if gone := sorted(set(range(1, 1 + (counted or max(numbers, default=0)))) - numbers):
        more = f" (and so are {len(gone) - 1} more, up to {gone[-1]:08d})" if gone[1:] else ""
        home.report_damage(
            f"{home.inputs / f'{gone[0]:08d}'}: this stored input is missing{more}, and forecasts do without it. "
            "Restore it from a backup, or make an empty folder of that name to accept the loss"
        )
    packed, batches, unreadable = packed_batches(home), [], {}
    for folder in folders:
        if through is not None and int(folder.name) > through:
            break
        batch = packed.get(folder.name)
        try:
            if not (batch and os.access(f"{folder.path}/batch.json", os.F_OK)):
                batch = home.cached(_load_unless_empty, None)(folder.path, folder.stat().st_mtime_ns)
        except InputError as error:
            unreadable[int(folder.name)] = error
        else:
            batches += [batch] if batch else []
    return batches, unreadable


def _counted(home: Home) -> int:
    with suppress(OSError, ValueError):
        return int((home.inputs / _COUNTER).read_bytes())
    return 0


def compact(home: Home) -> None:
    """Pack the small batches that have piled up since the last time."""
    write_packs(home, list_batches(home))


def _numbered_folders(home: Home) -> list[os.DirEntry[str]]:
    found = os.scandir(home.inputs) if home.inputs.is_dir() else ()
    return sorted((entry for entry in found if _NUMBER.fullmatch(entry.name)), key=lambda entry: entry.name)


def _load_unless_empty(folder: str, _modified_ns: int) -> Batch | None:
    try:
        return load_batch(Path(folder))
    except InputError:
        if any(Path(folder).iterdir()):
            raise
        return None
