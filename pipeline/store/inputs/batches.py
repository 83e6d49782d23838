"""Stored inputs: numbered batches that are written once and never changed.

Nothing is overwritten, so the batches up to a number are exactly what an earlier run could read.
"""

import json
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from filelock import FileLock

from pipeline.common import market_time
from pipeline.common.errors import InputError
from pipeline.store.durable import move_into_place, staging_folder
from pipeline.store.home import Home
from pipeline.store.inputs.datasets import DATASETS

_ROWS_PER_GROUP = 30_000
_NUMBER = re.compile("[0-9]{8}")


@dataclass(frozen=True)
class Batch:
    number: int
    folder: Path
    source: str
    stored_at: datetime
    # Dataset name to the first and last instant it covers; None for a table without a time axis.
    spans: Mapping[str, tuple[datetime, datetime] | None]

    def __hash__(self) -> int:
        return hash((self.number, self.stored_at))

    def read(self, dataset: str) -> pd.DataFrame:
        return read_batches([self], dataset)[0]


def read_batches(
    batches: Sequence[Batch], dataset: str, window: tuple[datetime, datetime] | None = None
) -> tuple[pd.DataFrame, np.ndarray]:
    """The rows of all the batches, and which batch each is from. The labels of a time series come as categories."""
    parts = [_read_file(batch, dataset, window) for batch in batches]
    rows = pa.concat_tables(parts, promote_options="permissive").to_pandas(use_threads=False)
    return rows, np.repeat(np.arange(len(parts)), list(map(len, parts)))


def _read_file(batch: Batch, dataset: str, window: tuple[datetime, datetime] | None) -> pa.Table:
    path, span = batch.folder / f"{dataset}.parquet", batch.spans[dataset]
    labels = DATASETS[dataset].labels if DATASETS[dataset].value else None
    options = {"read_dictionary": labels, "page_checksum_verification": True}
    try:
        if window and span and (span[0] < window[0] or span[1] > window[1]):
            filters = [("time", ">=", window[0]), ("time", "<", window[1])]
            return pq.read_table(path, filters=filters, use_threads=False, **options)
        # Daily downloads leave thousands of small files, which this opens several times faster.
        with pq.ParquetFile(path, **options) as file:
            return file.read(use_threads=False)
    except (OSError, pa.ArrowException) as error:
        raise _damaged(path, error) from error


def _damaged(path: Path, error: Exception) -> InputError:
    return InputError(
        f"{path}: this stored input is damaged ({error}). "
        f"Restore it from a backup, or move the files out of {path.parent} and load that data again"
    )


def add_batch(home: Home, tables: Mapping[str, pd.DataFrame], source: str) -> Batch:
    """Store the tables together or not at all. `source` says where they came from."""
    spans: dict[str, list[str] | None] = {}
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
            rows.to_parquet(
                staged / f"{name}.parquet",
                index=False,
                compression="zstd",
                row_group_size=_ROWS_PER_GROUP,
                write_page_checksum=True,
            )
        with FileLock(home.inputs / ".lock"):
            record = {"source": source, "stored_at": market_time.now().isoformat(), "spans": spans}
            (staged / "batch.json").write_text(json.dumps(record, indent=1))
            last_number = max((int(folder.name) for folder in _numbered_folders(home)), default=0)
            target = home.inputs / f"{last_number + 1:08d}"
            move_into_place(staged, target)
    return _load_batch(target)


def list_batches(home: Home, through: int | None = None) -> list[Batch]:
    """Oldest first. A folder that was emptied on purpose keeps its number and holds nothing."""
    folders = (folder for folder in _numbered_folders(home) if through is None or int(folder.name) <= through)
    return [batch for folder in folders if (batch := _load_unless_empty(folder.path, folder.stat().st_mtime_ns))]


def _numbered_folders(home: Home) -> list[os.DirEntry[str]]:
    found = os.scandir(home.inputs) if home.inputs.is_dir() else ()
    return sorted((entry for entry in found if _NUMBER.fullmatch(entry.name)), key=lambda entry: entry.name)


@cache
def _load_unless_empty(folder: str, _modified_ns: int) -> Batch | None:
    try:
        return _load_batch(Path(folder))
    except InputError:
        if any(Path(folder).iterdir()):
            raise
        return None


def _load_batch(folder: Path) -> Batch:
    path = folder / "batch.json"
    try:
        record = json.loads(path.read_bytes())
        spans = {
            name: (datetime.fromisoformat(span[0]), datetime.fromisoformat(span[1])) if span else None
            for name, span in record["spans"].items()
        }
        return Batch(int(folder.name), folder, record["source"], datetime.fromisoformat(record["stored_at"]), spans)
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise _damaged(path, error) from error
