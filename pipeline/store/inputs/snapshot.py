"""Reading the stored inputs up to one batch. Forecasts do it through the gate, which passes a `Vintage`."""

from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from itertools import compress

import numpy as np
import pandas as pd

from pipeline.store.home import Home
from pipeline.store.inputs.batch_files import Batch, Span, read_batches
from pipeline.store.inputs.batches import in_force, intact_batches, list_batches
from pipeline.store.inputs.datasets import DATASETS, LONGEST_PERIOD
from pipeline.store.inputs.grid import Grid, joined
from pipeline.store.inputs.precedence import EVERYTHING, VARIANT_RANK, Vintage, latest_rows, seen_rows

# Time is read in fixed blocks, so that neighbouring days share cached work and memory stays flat.
_BLOCK = timedelta(days=56)
_EPOCH = datetime(2000, 1, 3, tzinfo=UTC)
# Grids that hold for one moment only have a cache of their own, so that they do not push out the others.
_SETTLED_GRIDS, _PASSING_GRIDS = 128, 24

Batches = tuple[Batch, ...]


class Snapshot:
    def __init__(self, home: Home, through: int | None = None, checked: bool = False) -> None:
        """With `checked`, every file is tried first, and the damaged ones are reported and left out."""
        self.home = home
        stored = intact_batches(home) if checked else list_batches(home, through)
        self.batches = in_force(stored, home.variant)
        self.last_batch = stored[-1].number if stored else 0
        by_dataset: dict[str, list[Batch]] = {}
        for batch in self.batches:
            for name in batch.spans:
                by_dataset.setdefault(name, []).append(batch)
        self._by_dataset = {name: tuple(batches) for name, batches in by_dataset.items()}
        self._spans_s: dict[str, np.ndarray] = {}

    def having(self, dataset: str) -> Batches:
        return self._by_dataset.get(dataset, ())

    def table(self, dataset: str, vintage: Vintage = EVERYTHING) -> pd.DataFrame:
        """A whole table without a time axis."""
        return table_of(self.home, dataset, self.having(dataset), vintage)

    def published_after(self, dataset: str, moment: datetime, start: datetime, end: datetime) -> pd.DataFrame | None:
        """Every version of the imported rows near the window, with their `batch`. None if none is later."""
        parts, is_timed = [], DATASETS[dataset].known_through is not None
        for batches, block in self._blocks(dataset, start, end) if is_timed else [(self.having(dataset), None)]:
            if imported := [batch.number for batch in batches if batch.is_imported]:
                published = self.home.cached(_publications, 256)(self.home, dataset, batches, block)
                if len(published) and published[-1] > moment:
                    rows, ranks = _stored_rows(self.home, dataset, batches, block)
                    parts.append(rows.assign(batch=ranks % VARIANT_RANK)[np.isin(ranks % VARIANT_RANK, imported)])
        return pd.concat(parts, ignore_index=True) if parts else None

    def outages(self, start: datetime, end: datetime) -> pd.DataFrame:
        """Every revision of the filings that touch the window in any revision. Years of others pile up beside them."""
        if not (batches := self.having("outages")):
            return DATASETS["outages"].empty()
        rows, numbers = _stored_rows(self.home, "outages", batches, None)
        touching = rows.loc[(rows["end"] > start) & (rows["start"] < end), "outage_id"]
        wanted = rows["outage_id"].isin(touching.unique()).to_numpy()
        rows = latest_rows(DATASETS["outages"], rows[wanted], numbers[wanted])
        return rows.sort_values(["outage_id", "revision"], kind="stable", ignore_index=True)

    def rows(self, dataset: str, start: datetime, end: datetime, vintage: Vintage = EVERYTHING) -> pd.DataFrame:
        """The rows of a table with a time axis that begin from `start` up to `end`, at their own resolution."""
        parts = [
            _read_rows(self.home, dataset, *block, vintage) for block in self._blocks(dataset, start, end, trimmed=True)
        ]
        empty = DATASETS[dataset].empty()
        return pd.concat([empty, *parts], ignore_index=True) if parts else empty

    def series(
        self, dataset: str, start: datetime, end: datetime, minutes: int, vintage: Vintage = EVERYTHING
    ) -> pd.DataFrame:
        """One column a series on an hourly or quarter-hourly grid, NaN where nothing is held."""
        index = pd.date_range(start, end, freq=f"{minutes}min", inclusive="left", unit="us")
        parts = [grid.hours if minutes == 60 else grid.quarters for grid in self._grids(dataset, start, end, vintage)]
        return joined(parts, index)

    def grid(self, dataset: str, start: datetime, end: datetime, vintage: Vintage = EVERYTHING) -> Grid:
        """A few days by quarter-hour, with which values have a publication time."""
        quarters = self.series(dataset, start, end, 15, vintage)
        dated = joined([grid.dated for grid in self._grids(dataset, start, end, vintage)], quarters.index)
        return Grid(quarters, dated.reindex(columns=quarters.columns).eq(1))

    def digest(self, dataset: str, start: datetime, end: datetime, vintage: Vintage = EVERYTHING) -> int:
        """A number that changes when, and in practice only when, a time series changes in the window."""
        hashes = [grid.hashes for grid in self._grids(dataset, start, end, vintage)]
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

    def _grids(self, dataset: str, start: datetime, end: datetime, vintage: Vintage) -> list[Grid]:
        grids = [_grid(self.home, dataset, *block, vintage, end) for block in self._blocks(dataset, start, end)]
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


def table_of(home: Home, dataset: str, batches: Batches, vintage: Vintage) -> pd.DataFrame:
    if not batches:
        return DATASETS[dataset].empty()
    published = home.cached(_publications, 256)(home, dataset, batches, None)
    return home.cached(_merged_table, 16)(home, dataset, batches, _simplified(vintage, published)).copy(deep=False)


def _grid(home: Home, name: str, batches: Batches, block: Span, vintage: Vintage, needed_until: datetime) -> Grid:
    """A block that lies well before the moment looks the same from every moment, so all of them share its grid."""
    published = home.cached(_publications, 256)(home, name, batches, block)
    until = vintage.undated_until if vintage.undated_until and vintage.undated_until < block[1] else None
    if not len(published):
        whole = home.cached(_make_grid, _SETTLED_GRIDS)(home, name, batches, block, EVERYTHING)
        return whole.before(until) if until and until < needed_until else whole
    vintage = _simplified(Vintage(vintage.published_by, until, vintage.replay), published)
    kept = _PASSING_GRIDS if vintage.published_by or until else _SETTLED_GRIDS
    return home.cached(_make_grid, kept)(home, name, batches, block, vintage)


def _simplified(vintage: Vintage, published: pd.DatetimeIndex) -> Vintage:
    """One key for all the vintages that select the same rows among those with these publication times."""
    if not len(published):
        return Vintage(None, vintage.undated_until)
    known = published.searchsorted(vintage.published_by, side="right") if vintage.published_by else len(published)
    just_before_next = None if known == len(published) else published[known] - timedelta(microseconds=1)
    return Vintage(just_before_next, vintage.undated_until, vintage.replay)


def _make_grid(home: Home, name: str, batches: Batches, block: Span, vintage: Vintage) -> Grid:
    rows, _ = seen_rows(DATASETS[name], *_stored_rows(home, name, batches, block), vintage)
    return Grid.of(DATASETS[name], rows, *block)


def _stored_rows(home: Home, name: str, batches: Batches, block: Span | None) -> tuple[pd.DataFrame, np.ndarray]:
    return home.cached(_ranked_rows, 16)(home, batches, name, block and (block[0] - LONGEST_PERIOD, block[1]))


def _ranked_rows(home: Home, batches: Batches, name: str, window: Span | None) -> tuple[pd.DataFrame, np.ndarray]:
    rows, numbers = read_batches(home, batches, name, window)
    own = [batch.number for batch in batches if batch.variant]
    return rows, numbers + VARIANT_RANK * np.isin(numbers, own) if own else numbers


def _publications(home: Home, name: str, batches: Batches, block: Span | None) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(_stored_rows(home, name, batches, block)[0]["published_at"].dropna().unique()).sort_values()


def _read_rows(home: Home, name: str, batches: Batches, window: Span, vintage: Vintage) -> pd.DataFrame:
    dataset, (start, end) = DATASETS[name], window
    margin = LONGEST_PERIOD if dataset.value else timedelta(0)
    rows = latest_rows(
        dataset, *seen_rows(dataset, *_ranked_rows(home, batches, name, (start - margin, end + margin)), vintage)
    )
    return rows[(rows["time"] >= start) & (rows["time"] < end)].sort_values(list(dataset.key), kind="stable")


def _merged_table(home: Home, name: str, batches: Batches, vintage: Vintage) -> pd.DataFrame:
    dataset = DATASETS[name]
    rows = latest_rows(dataset, *seen_rows(dataset, *_stored_rows(home, name, batches, None), vintage))
    return rows.sort_values(list(dataset.key), kind="stable", ignore_index=True)
