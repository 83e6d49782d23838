"""Reading the stored inputs as of one batch, later batches winning. It knows no cut-off: forecasts use `gate`."""

from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from functools import lru_cache

import pandas as pd

from pipeline.store.home import Home
from pipeline.store.inputs.batches import Batch, list_batches, read_batches
from pipeline.store.inputs.datasets import DATASETS, LONGEST_PERIOD
from pipeline.store.inputs.grid import Grid
from pipeline.store.inputs.precedence import latest_rows

# Time is read in fixed blocks, so that neighbouring days share cached work and memory stays flat.
_BLOCK = timedelta(days=56)
_EPOCH = datetime(2000, 1, 3, tzinfo=UTC)


class Snapshot:
    def __init__(self, home: Home, through: int | None = None) -> None:
        self.batches = list_batches(home, through)
        self.last_batch = self.batches[-1].number if self.batches else 0
        self._by_dataset = {name: tuple(batch for batch in self.batches if name in batch.spans) for name in DATASETS}

    def having(self, dataset: str) -> tuple[Batch, ...]:
        return self._by_dataset.get(dataset, ())

    def table(self, dataset: str) -> pd.DataFrame:
        """A whole table without a time axis."""
        return _merged_table(dataset, self.having(dataset)).copy(deep=False)

    def rows(self, dataset: str, start: datetime, end: datetime) -> pd.DataFrame:
        """The rows of a table with a time axis that begin from `start` up to `end`, at their own resolution."""
        parts = [_read_rows(dataset, *block) for block in self._blocks(dataset, start, end, trimmed=True)]
        return pd.concat([DATASETS[dataset].empty(), *parts], ignore_index=True)

    def series(self, dataset: str, start: datetime, end: datetime, minutes: int) -> pd.DataFrame:
        """One column a series on an hourly or quarter-hourly grid, NaN where nothing is held."""
        index = pd.date_range(start, end, freq=f"{minutes}min", inclusive="left", unit="us")
        blocks = [_grid(dataset, *block) for block in self._blocks(dataset, start, end)]
        parts = [block.hours if minutes == 60 else block.quarters for block in blocks]
        if not parts:
            parts = [Grid.of(DATASETS[dataset], DATASETS[dataset].empty(), start, start).quarters]
        return pd.concat(parts).reindex(index).dropna(axis="columns", how="all").sort_index(axis="columns")

    def digest(self, dataset: str, start: datetime, end: datetime) -> int:
        """A number that changes when, and in practice only when, a time series changes in the window."""
        hashes = [_grid(dataset, *block).hashes for block in self._blocks(dataset, start, end)]
        return sum(int(part[(part.index >= start) & (part.index < end)].sum()) for part in hashes) % 2**64

    def span(self, dataset: str) -> tuple[datetime, datetime] | None:
        spans = [span for batch in self.having(dataset) if (span := batch.spans[dataset])]
        return (min(span[0] for span in spans), max(span[1] for span in spans)) if spans else None

    def holding(self, dataset: str, start: datetime, end: datetime) -> tuple[Batch, ...]:
        """The batches whose span of a dataset overlaps the window."""
        return tuple(
            batch
            for batch in self.having(dataset)
            if (span := batch.spans[dataset]) and span[0] < end and span[1] > start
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


@lru_cache(maxsize=128)
def _grid(name: str, batches: tuple[Batch, ...], start: datetime, end: datetime) -> Grid:
    rows, _ = read_batches(batches, name, (start - LONGEST_PERIOD, end))
    return Grid.of(DATASETS[name], rows, start, end)


def _read_rows(name: str, batches: tuple[Batch, ...], start: datetime, end: datetime) -> pd.DataFrame:
    dataset = DATASETS[name]
    margin = LONGEST_PERIOD if dataset.value else timedelta(0)
    rows = latest_rows(dataset, *read_batches(batches, name, (start - margin, end + margin)))
    return rows[(rows["time"] >= start) & (rows["time"] < end)].sort_values(list(dataset.key), kind="stable")


@lru_cache(maxsize=16)
def _merged_table(name: str, batches: tuple[Batch, ...]) -> pd.DataFrame:
    dataset = DATASETS[name]
    if not batches:
        return dataset.empty()
    rows = latest_rows(dataset, *read_batches(batches, name))
    return rows.sort_values(list(dataset.key), kind="stable", ignore_index=True)
