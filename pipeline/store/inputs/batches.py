"""Stored inputs: numbered batches that are written once and never changed.

Nothing is overwritten, so the batches up to a number are exactly what an earlier run could read.
"""

import json
import os
import re
from collections.abc import Mapping
from pathlib import Path

import pandas as pd
import pyarrow as pa
from filelock import FileLock

from pipeline.common import market_time
from pipeline.common.errors import InputError
from pipeline.store.durable import move_into_place, staging_folder
from pipeline.store.home import Home
from pipeline.store.inputs.batch_files import Batch, load_batch, write_rows
from pipeline.store.inputs.datasets import DATASETS
from pipeline.store.inputs.packs import packed_batches, write_packs

_NUMBER = re.compile("[0-9]{8}")


def add_batch(home: Home, tables: Mapping[str, pd.DataFrame], source: str) -> Batch:
    """Store the tables together or not at all. `source` says where they came from."""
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
        with FileLock(home.inputs / ".lock"):
            record = {"source": source, "stored_at": market_time.now().isoformat(), "spans": spans}
            (staged / "batch.json").write_text(json.dumps(record, indent=1))
            last_number = max((int(folder.name) for folder in _numbered_folders(home)), default=0)
            target = home.inputs / f"{last_number + 1:08d}"
            move_into_place(staged, target)
    return load_batch(target)


def list_batches(home: Home, through: int | None = None) -> list[Batch]:
    """Oldest first. A folder that was emptied on purpose keeps its number and holds nothing."""
    packed, batches = packed_batches(home), []
    for folder in _numbered_folders(home):
        if through is not None and int(folder.name) > through:
            break
        batch = packed.get(folder.name)
        if not (batch and os.access(f"{folder.path}/batch.json", os.F_OK)):
            batch = home.cached(_load_unless_empty, None)(folder.path, folder.stat().st_mtime_ns)
        if batch:
            batches.append(batch)
    return batches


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
