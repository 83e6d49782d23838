"""Reading the stored inputs up to one batch. It sees all of them unless given a `Sight`: forecasts use the gate."""

from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from itertools import compress

import numpy as np
import pandas as pd

from pipeline.store.home import Home
from pipeline.store.inputs.batch_files import Batch, Span, read_batches
from pipeline.store.inputs.batches import list_batches
from pipeline.store.inputs.datasets import DATASETS, LONGEST_PERIOD
from pipeline.store.inputs.grid import Grid, joined
from pipeline.store.inputs.precedence import EVERYTHING, Sight, latest_rows, seen_rows

# Time is read in fixed blocks, so that neighbouring days share cached work and memory stays flat.
_BLOCK = timedelta(days=56)
_EPOCH = datetime(2000, 1, 3, tzinfo=UTC)

Batches = tuple[Batch, ...]


class Snapshot:
    def __init__(self, home: Home, through: int | None = None) -> None:
        self.batches = list_batches(home, through)
        self.last_batch = self.batches[-1].number if self.batches else 0
        by_dataset: dict[str, list[Batch]] = {}
        for batch in self.batches:
            for name in batch.spans:
                by_dataset.setdefault(name, []).append(batch)
        self._by_dataset = {name: tuple(batches) for name, batches in by_dataset.items()}
        self._spans_s: dict[str, np.ndarray] = {}

    def having(self, dataset: str) -> Batches:
        return self._by_dataset.get(dataset, ())

    def table(self, dataset: str, sight: Sight = EVERYTHING) -> pd.DataFrame:
        """A whole table without a time axis."""
        if not (batches := self.having(dataset)):
            return DATASETS[dataset].empty()
        published = _publications(dataset, batches, None)
        return _merged_table(dataset, batches, _simplified(sight, published)).copy(deep=False)

    def outages(self, start: datetime, end: datetime) -> pd.DataFrame:
        """Every revision of the filings that touch the window in any revision. Years of others pile up beside them."""
        if not (batches := self.having("outages")):
            return DATASETS["outages"].empty()
        rows, numbers = _stored_rows("outages", batches, None)
        touching = rows.loc[(rows["end"] > start) & (rows["start"] < end), "outage_id"]
        wanted = rows["outage_id"].isin(touching.unique()).to_numpy()
        rows = latest_rows(DATASETS["outages"], rows[wanted], numbers[wanted])
        return rows.sort_values(["outage_id", "revision"], kind="stable", ignore_index=True)

    def rows(self, dataset: str, start: datetime, end: datetime, sight: Sight = EVERYTHING) -> pd.DataFrame:
        """The rows of a table with a time axis that begin from `start` up to `end`, at their own resolution."""
        parts = [_read_rows(dataset, *block, sight) for block in self._blocks(dataset, start, end, trimmed=True)]
        return pd.concat([DATASETS[dataset].empty(), *parts], ignore_index=True)

    def series(
        self, dataset: str, start: datetime, end: datetime, minutes: int, sight: Sight = EVERYTHING
    ) -> pd.DataFrame:
        """One column a series on an hourly or quarter-hourly grid, NaN where nothing is held."""
        index = pd.date_range(start, end, freq=f"{minutes}min", inclusive="left", unit="us")
        parts = [grid.hours if minutes == 60 else grid.quarters for grid in self._grids(dataset, start, end, sight)]
        return joined(parts, index)

    def grid(self, dataset: str, start: datetime, end: datetime, sight: Sight = EVERYTHING) -> Grid:
        """A few days by quarter-hour, with which values have a publication time."""
        quarters = self.series(dataset, start, end, 15, sight)
        dated = joined([grid.dated for grid in self._grids(dataset, start, end, sight)], quarters.index)
        return Grid(quarters, dated.reindex(columns=quarters.columns).eq(1))

    def digest(self, dataset: str, start: datetime, end: datetime, sight: Sight = EVERYTHING) -> int:
        """A number that changes when, and in practice only when, a time series changes in the window."""
        hashes = [grid.hashes for grid in self._grids(dataset, start, end, sight)]
        parts = (part.to_numpy()[part.index.searchsorted(start) : part.index.searchsorted(end)] for part in hashes)
        return sum(int(part.sum()) for part in parts) % 2**64

    def span(self, dataset: str) -> Span | None:
        spans = [span for batch in self.having(dataset) if (span := batch.spans[dataset])]
        return (min(span[0] for span in spans), max(span[1] for span in spans)) if spans else None

    def holding(self, dataset: str, start: datetime, end: datetime) -> Batches:
        """The batches whose span of a dataset overlaps the window."""
        batches = self.having(dataset)
        if dataset not in self._spans_s:
            edges = [edge.timestamp() for batch in batches for edge in batch.spans[dataset] or (_EPOCH, _EPOCH)]
            self._spans_s[dataset] = np.reshape(edges, (-1, 2)).T
        first_s, last_s = self._spans_s[dataset]
        return tuple(compress(batches, ((first_s < end.timestamp()) & (last_s > start.timestamp())).tolist()))

    def _grids(self, dataset: str, start: datetime, end: datetime, sight: Sight) -> list[Grid]:
        grids = [_grid(dataset, batches, block, sight, end) for batches, block in self._blocks(dataset, start, end)]
        return grids or [Grid.of(DATASETS[dataset], DATASETS[dataset].empty(), start, start)]

    def _blocks(
        self, dataset: str, start: datetime, end: datetime, trimmed: bool = False
    ) -> Iterator[tuple[Batches, Span]]:
        block = _EPOCH + (start - _EPOCH) // _BLOCK * _BLOCK
        while block < end:
            window = (max(block, start), min(block + _BLOCK, end)) if trimmed else (block, block + _BLOCK)
            if batches := self.holding(dataset, *window):
                yield batches, window
            block += _BLOCK


def _grid(name: str, batches: Batches, block: Span, sight: Sight, needed_until: datetime) -> Grid:
    """A block that lies well before the moment looks the same from every moment, so all of them share its grid."""
    published = _publications(name, batches, block)
    until = sight.undated_until if sight.undated_until and sight.undated_until < block[1] else None
    if not len(published):
        whole = _settled_grid(name, batches, block, EVERYTHING)
        return whole.before(until) if until and until < needed_until else whole
    sight = _simplified(Sight(sight.published_by, until, sight.replay), published)
    return (_moving_grid if sight.published_by or until else _settled_grid)(name, batches, block, sight)


def _simplified(sight: Sight, published: pd.DatetimeIndex) -> Sight:
    """Equal for two sights that see the same of rows with these publication times."""
    if not len(published):
        return Sight(None, sight.undated_until)
    known = published.searchsorted(sight.published_by, side="right") if sight.published_by else len(published)
    just_before_next = None if known == len(published) else published[known] - timedelta(microseconds=1)
    return Sight(just_before_next, sight.undated_until, sight.replay)


def _make_grid(name: str, batches: Batches, block: Span, sight: Sight) -> Grid:
    rows, _ = seen_rows(DATASETS[name], *_stored_rows(name, batches, block), sight)
    return Grid.of(DATASETS[name], rows, *block)


_settled_grid, _moving_grid = lru_cache(maxsize=128)(_make_grid), lru_cache(maxsize=24)(_make_grid)


@lru_cache(maxsize=16)
def _stored_rows(name: str, batches: Batches, block: Span | None) -> tuple[pd.DataFrame, np.ndarray]:
    return read_batches(batches, name, block and (block[0] - LONGEST_PERIOD, block[1]))


@lru_cache(maxsize=256)
def _publications(name: str, batches: Batches, block: Span | None) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(_stored_rows(name, batches, block)[0]["published_at"].dropna().unique()).sort_values()


def _read_rows(name: str, batches: Batches, window: Span, sight: Sight) -> pd.DataFrame:
    dataset, (start, end) = DATASETS[name], window
    margin = LONGEST_PERIOD if dataset.value else timedelta(0)
    rows = latest_rows(
        dataset, *seen_rows(dataset, *read_batches(batches, name, (start - margin, end + margin)), sight)
    )
    return rows[(rows["time"] >= start) & (rows["time"] < end)].sort_values(list(dataset.key), kind="stable")


@lru_cache(maxsize=16)
def _merged_table(name: str, batches: Batches, sight: Sight) -> pd.DataFrame:
    dataset = DATASETS[name]
    rows = latest_rows(dataset, *seen_rows(dataset, *_stored_rows(name, batches, None), sight))
    return rows.sort_values(list(dataset.key), kind="stable", ignore_index=True)
