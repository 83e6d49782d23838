"""One batch on disk: `batch.json`, and a Parquet file for each dataset in it."""

import json
import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from pipeline.common import market_time
from pipeline.common.errors import InputError
from pipeline.store.home import Home
from pipeline.store.inputs.datasets import DATASETS, with_publication_time
from pipeline.store.inputs.withdrawals import Withdrawal

Span = tuple[datetime, datetime]

_ROWS_PER_GROUP = 30_000
_CONFIRMED = ".confirmed"
_PARQUET_END = b"PAR1"
# A forecast goes on without a damaged batch that is older than this. A newer one may hold its own day's inputs.
_RECENT = timedelta(days=1)


@dataclass(frozen=True)
class Batch:
    number: int
    inputs: Path  # the folder of all batches
    source: str
    stored_at: datetime
    # Dataset name to the first and last instant it covers; None for a table without a time axis.
    spans: Mapping[str, Span | None]
    pack: Path | None = field(default=None, compare=False)  # holds a copy of its rows
    variant: str | None = None  # which alone sees it
    withdraws: Withdrawal | None = None  # in place of rows
    # What later batches have taken from it. It is not stored, but set by `batches.in_force`.
    withdrawn: tuple[Withdrawal, ...] = ()

    def __hash__(self) -> int:
        return self.number

    @property
    def folder(self) -> Path:
        return self.inputs / f"{self.number:08d}"

    @property
    def is_recent(self) -> bool:
        return market_time.now() - self.stored_at < _RECENT

    @property
    def is_imported(self) -> bool:
        return self.source.startswith("import")

    def read(self, dataset: str) -> pd.DataFrame:
        """Its rows as they were stored."""
        return numbered_rows(self, dataset).drop_columns("batch").to_pandas()


def load_batch(folder: Path) -> Batch:
    path = folder / "batch.json"
    try:
        return parse_batch(int(folder.name), folder.parent, json.loads(path.read_bytes()))
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise _damaged(path, error) from error


def parse_batch(number: int, inputs: Path, record: Mapping[str, Any], pack: Path | None = None) -> Batch:
    spans = {
        name: (datetime.fromisoformat(span[0]), datetime.fromisoformat(span[1])) if span else None
        for name, span in record["spans"].items()
    }
    withdraws = Withdrawal(**record["withdraws"]) if record.get("withdraws") else None
    stored_at = datetime.fromisoformat(record["stored_at"])
    return Batch(number, inputs, record["source"], stored_at, spans, pack, record.get("variant"), withdraws)


def write_rows(rows: pa.Table, path: Path) -> None:
    pq.write_table(rows, path, compression="zstd", row_group_size=_ROWS_PER_GROUP, write_page_checksum=True)


def read_batches(
    home: Home, batches: Sequence[Batch], dataset: str, window: Span | None = None
) -> tuple[pd.DataFrame, np.ndarray]:
    """The rows of the batches in order, and the batch number of each. A series' labels come as categories."""
    parts = [
        part
        for (pack, _), group in groupby(batches, lambda it: (it.pack, it.variant))
        for part in _read(home, pack, list(group), dataset, window)
    ]
    if not parts:
        return with_publication_time(DATASETS[dataset].empty()), np.empty(0, np.int32)
    table = pa.concat_tables(parts, promote_options="permissive").replace_schema_metadata()
    rows = table.drop_columns("batch").to_pandas(use_threads=False)
    rows = with_publication_time(rows if DATASETS[dataset].value else DATASETS[dataset].conform(rows))
    numbers = table["batch"].to_numpy()
    for withdrawal in (it for batch in batches for it in batch.withdrawn):
        kept = ~(withdrawal.takes(dataset, rows).to_numpy() & (numbers == withdrawal.number))
        rows, numbers = rows[kept].reset_index(drop=True), numbers[kept]
    return rows, numbers


def row_hashes(dataset: str, rows: pd.DataFrame) -> np.ndarray:
    """Of what each row says, whenever it was published."""
    content = DATASETS[dataset].conform(rows)[[it for it in DATASETS[dataset].columns if it != "published_at"]]
    return pd.util.hash_pandas_object(content, index=False).to_numpy()


def write_confirmed(folder: Path, dataset: str, hashes: np.ndarray) -> None:
    write_rows(pa.table({"hash": hashes}), folder / f"{dataset}{_CONFIRMED}")


def confirmed_hashes(batch: Batch, dataset: str) -> np.ndarray:
    """Of the rows that a fetch brought, but did not store because they were held."""
    with suppress(OSError, pa.ArrowException):
        return pq.read_table(batch.folder / f"{dataset}{_CONFIRMED}")["hash"].to_numpy()
    return np.empty(0, np.uint64)


def numbered_rows(batch: Batch, dataset: str, window: Span | None = None) -> pa.Table:
    """From the batch's own file, with its number in the column `batch`."""
    path, span = batch.folder / f"{dataset}.parquet", batch.spans[dataset]
    try:
        rows = _read_file(
            path, dataset, window if window and span and (span[0] < window[0] or span[1] > window[1]) else None
        )
    except (OSError, pa.ArrowException) as error:
        raise _damaged(path, error) from error
    return rows.append_column("batch", pa.array(np.full(len(rows), batch.number, dtype=np.int32)))


def _read(home: Home, pack: Path | None, batches: list[Batch], dataset: str, window: Span | None) -> list[pa.Table]:
    if pack:
        try:
            rows = _read_file(pack / f"{dataset}.parquet", dataset, None)
        except (OSError, pa.ArrowException) as error:
            home.report_damage(f"{pack} is damaged ({error}) and was not used; delete that folder to have it made anew")
        else:
            return [rows.filter(pc.is_in(rows["batch"], pa.array([batch.number for batch in batches], pa.int32())))]
    parts = []
    for batch in batches:
        try:
            parts.append(numbered_rows(batch, dataset, window))
        except InputError as error:
            if batch.is_recent:
                raise
            home.report_damage(str(error))
    return parts


def check_file(batch: Batch, dataset: str) -> None:
    """Raises if it is damaged. Packed files number thousands and are no longer read, so only their end is tried."""
    path = batch.folder / f"{dataset}.parquet"
    try:
        if batch.pack:
            with path.open("rb") as file:
                file.seek(-len(_PARQUET_END), os.SEEK_END)
                if file.read() != _PARQUET_END:
                    raise OSError("it is cut short")
        else:
            with pq.ParquetFile(path, page_checksum_verification=True) as parquet:
                for group in range(parquet.num_row_groups):
                    parquet.read_row_group(group, use_threads=False)
    except (OSError, pa.ArrowException) as error:
        raise _damaged(path, error) from error


def _read_file(path: Path, dataset: str, window: Span | None) -> pa.Table:
    labels = DATASETS[dataset].labels if DATASETS[dataset].value else None
    options = {"read_dictionary": labels, "page_checksum_verification": True}
    if window:
        filters = [("time", ">=", window[0]), ("time", "<", window[1])]
        return pq.read_table(path, filters=filters, use_threads=False, **options)
    # This opens a small file several times faster.
    with pq.ParquetFile(path, **options) as file:
        return file.read(use_threads=False)


def _damaged(path: Path, error: Exception) -> InputError:
    return InputError(
        f"{path}: this stored input is damaged ({error}). "
        f"Restore it from a backup, or move the files out of {path.parent} and load that data again"
    )
