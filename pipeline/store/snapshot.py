"""Reading the stored inputs as of one batch, later batches winning. It knows no cut-off: forecasts use `gate`."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import cached_property, lru_cache

import numpy as np
import pandas as pd

from pipeline.store.datasets import DATASETS, Dataset
from pipeline.store.home import Home
from pipeline.store.inputs import Batch, list_batches

QUARTER = pd.Timedelta(minutes=15)
# Time is read in fixed blocks, so that neighbouring days share cached work and memory stays flat.
_BLOCK = timedelta(days=56)
_EPOCH = datetime(2000, 1, 3, tzinfo=UTC)
_LONGEST_ROW = timedelta(days=8)


class Snapshot:
    def __init__(self, home: Home, through: int | None = None) -> None:
        self.batches = list_batches(home, through)
        self.last_batch = self.batches[-1].number if self.batches else 0

    def table(self, dataset: str) -> pd.DataFrame:
        """A whole table without a time axis."""
        return _merged_table(dataset, tuple(batch for batch in self.batches if dataset in batch.spans)).copy()

    def rows(self, dataset: str, start: datetime, end: datetime) -> pd.DataFrame:
        """The rows of a table with a time axis that begin from `start` up to `end`, at their own resolution."""
        parts = [_read_rows(dataset, *block) for block in self._blocks(dataset, start, end, trimmed=True)]
        rows = pd.concat([DATASETS[dataset].empty(), *parts], ignore_index=True)
        return rows[(rows["time"] >= start) & (rows["time"] < end)].reset_index(drop=True)

    def series(self, dataset: str, start: datetime, end: datetime, minutes: int) -> pd.DataFrame:
        """One column a series on an hourly or quarter-hourly grid, NaN where nothing is held."""
        index = pd.date_range(start, end, freq=f"{minutes}min", inclusive="left", unit="us")
        blocks = [_grid(dataset, *block) for block in self._blocks(dataset, start, end)]
        parts = [block.hours if minutes == 60 else block.quarters for block in blocks]
        if not parts:
            parts = [_on_quarters(DATASETS[dataset], DATASETS[dataset].empty(), start, start)]
        return pd.concat(parts).reindex(index).dropna(axis="columns", how="all").sort_index(axis="columns")

    def digest(self, dataset: str, start: datetime, end: datetime) -> int:
        """A number that changes when, and in practice only when, the rows in the window change."""
        if DATASETS[dataset].value is None:
            return table_digest(self.rows(dataset, start, end))
        hashes = [_grid(dataset, *block).hashes for block in self._blocks(dataset, start, end)]
        return sum(int(part[(part.index >= start) & (part.index < end)].sum()) for part in hashes) % 2**64

    def span(self, dataset: str) -> tuple[datetime, datetime] | None:
        spans = [span for batch in self.batches if (span := batch.spans.get(dataset))]
        return (min(span[0] for span in spans), max(span[1] for span in spans)) if spans else None

    def holding(self, dataset: str, start: datetime, end: datetime) -> tuple[Batch, ...]:
        """The batches whose span of a dataset overlaps the window."""
        return tuple(
            batch for batch in self.batches if (span := batch.spans.get(dataset)) and span[0] < end and span[1] > start
        )

    def _blocks(
        self, dataset: str, start: datetime, end: datetime, trimmed: bool = False
    ) -> Iterator[tuple[tuple[Batch, ...], datetime, datetime]]:
        block = _EPOCH + (start - _EPOCH) // _BLOCK * _BLOCK
        while block < end:
            window = (max(block, start), min(block + _BLOCK, end)) if trimmed else (block, block + _BLOCK)
            if batches := self.holding(dataset, *window):
                yield batches, *window
            block += _BLOCK


def table_digest(rows: pd.DataFrame) -> int:
    rows = rows.dropna(axis="columns", how="all").sort_index(axis="columns")
    return int(pd.util.hash_pandas_object(rows, index=False).sum()) % 2**64 if len(rows) else 0


@dataclass(frozen=True)
class _Grid:
    quarters: pd.DataFrame

    @cached_property
    def hours(self) -> pd.DataFrame:
        values = self.quarters.to_numpy().reshape(len(self.quarters) // 4, 4, self.quarters.shape[1])
        held = ~np.isnan(values)
        with np.errstate(invalid="ignore"):
            means = np.where(held, values, 0).sum(axis=1) / held.sum(axis=1)
        return pd.DataFrame(means, self.quarters.index[::4], self.quarters.columns)

    @cached_property
    def hashes(self) -> pd.Series:
        """One hash a period, which absent series leave untouched."""
        values = self.quarters.to_numpy()
        salts = pd.util.hash_array(np.array([repr(label) for label in self.quarters.columns], dtype=object))
        stamps = pd.util.hash_array(self.quarters.index.asi8)[:, None]
        cells = pd.util.hash_array((values.view(np.uint64) ^ salts ^ stamps).ravel()).reshape(values.shape)
        return pd.Series(np.where(np.isnan(values), np.uint64(0), cells).sum(axis=1), self.quarters.index)


@lru_cache(maxsize=128)
def _grid(dataset: str, batches: tuple[Batch, ...], start: datetime, end: datetime) -> _Grid:
    rows = pd.concat([batch.read(dataset, start - _LONGEST_ROW, end) for batch in batches], ignore_index=True)
    return _Grid(_on_quarters(DATASETS[dataset], rows, start, end))


def _on_quarters(dataset: Dataset, rows: pd.DataFrame, start: datetime, end: datetime) -> pd.DataFrame:
    index = pd.date_range(start, periods=(end - start) // QUARTER, freq=QUARTER, unit="us")
    owners, columns = _owners(dataset, rows, start, len(index))
    values = np.append(rows[dataset.value].to_numpy(), np.nan)[owners]
    return pd.DataFrame(values, index, columns)


def _owners(dataset: Dataset, rows: pd.DataFrame, start: datetime, quarters: int) -> tuple[np.ndarray, pd.Index]:
    """For each quarter-hour and series, the last row that covers it, or -1."""
    labels = [rows[name].astype("category").array for name in dataset.labels]
    shape = [max(1, len(label.categories)) for label in labels]
    column, found = pd.factorize(np.ravel_multi_index([label.codes for label in labels], shape))
    names = [label.categories[codes] for label, codes in zip(labels, np.unravel_index(found, shape), strict=True)]
    columns = (
        pd.MultiIndex.from_arrays(names, names=dataset.labels) if len(names) > 1 else names[0].rename(dataset.labels[0])
    )
    lengths = rows["minutes"].to_numpy() // 15
    first = (rows["time"].dt.as_unit("us").array.asi8 - int(start.timestamp()) * 10**6) // (15 * 60 * 10**6)
    owners = np.full(quarters * len(columns), -1, dtype=np.int32)
    row = np.arange(len(rows), dtype=np.int32)
    for offset in range(lengths.max(initial=0)):
        row = row[lengths[row] > offset]
        slot = first[row] + offset
        inside = (slot >= 0) & (slot < quarters)
        np.maximum.at(owners, (slot * len(columns) + column[row])[inside], row[inside])
    return owners.reshape(quarters, len(columns)), columns


def _read_rows(name: str, batches: tuple[Batch, ...], start: datetime, end: datetime) -> pd.DataFrame:
    dataset = DATASETS[name]
    if dataset.value is None:
        return _latest_groups(dataset, [batch.read(name, start, end) for batch in batches])
    rows = pd.concat([batch.read(name, start - _LONGEST_ROW, end + _LONGEST_ROW) for batch in batches])
    rows = rows.reset_index(drop=True)
    origin = start - _LONGEST_ROW
    owners, _ = _owners(dataset, rows, origin, (end + 2 * _LONGEST_ROW - origin) // QUARTER)
    slot, column = np.nonzero(owners >= 0)
    owner = owners[slot, column]
    whole = np.bincount(owner, minlength=len(rows)) == rows["minutes"].to_numpy() // 15
    # What a later, finer row left of a longer one survives as quarter-hours.
    remnant = ~whole[owner]
    remnants = rows.iloc[owner[remnant]].assign(time=origin + pd.to_timedelta(slot[remnant] * 15, "min"), minutes=15)
    rows = dataset.conform(pd.concat([rows[whole], remnants]))
    return rows[(rows["time"] >= start) & (rows["time"] < end)].sort_values(list(dataset.key))


def _latest_groups(dataset: Dataset, parts: list[pd.DataFrame]) -> pd.DataFrame:
    rows = pd.concat([part.assign(_order=order) for order, part in enumerate(parts)], ignore_index=True)
    latest = rows["_order"] == rows.groupby(list(dataset.key))["_order"].transform("max")
    return rows[latest].drop(columns="_order").sort_values(list(dataset.key), kind="stable").reset_index(drop=True)


@lru_cache(maxsize=16)
def _merged_table(name: str, batches: tuple[Batch, ...]) -> pd.DataFrame:
    dataset = DATASETS[name]
    if not batches:
        return dataset.empty()
    parts = [batch.read(name) for batch in batches]
    if name == "fuel_prices":
        # A file with gas alone must not erase that day's coal.
        return pd.concat(parts).groupby("date", as_index=False).last()
    return _latest_groups(dataset, parts)
