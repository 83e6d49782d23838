"""A stretch of a dataset's series side by side, one row a quarter-hour."""

from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from itertools import compress
from typing import Any, Self

import numpy as np
import pandas as pd

from pipeline.store.inputs.datasets import Dataset

_QUARTER = pd.Timedelta(minutes=15)


@dataclass(frozen=True, eq=False)
class Grid:
    quarters: pd.DataFrame
    dated: pd.DataFrame  # where the value has a publication time

    @classmethod
    def of(cls, dataset: Dataset, rows: pd.DataFrame, start: datetime, end: datetime) -> Self:
        """Where rows overlap, the later wins."""
        index = pd.date_range(start, periods=(end - start) // _QUARTER, freq=_QUARTER, unit="us")
        owners, columns = _owners(dataset, rows, start, len(index))
        values = np.append(rows[dataset.value].to_numpy(), np.nan)[owners]
        dated = np.append(rows["published_at"].notna().to_numpy(), False)[owners]
        return cls(pd.DataFrame(values, index, columns), pd.DataFrame(dated, index, columns))

    def before(self, end: datetime) -> "Grid":
        """Up to a whole hour."""
        kept = self.quarters.index.searchsorted(end)
        return _FirstHours(self.quarters.iloc[:kept], self.dated.iloc[:kept], self)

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


@dataclass(frozen=True, eq=False)
class _FirstHours(Grid):
    """The start of a grid. It reuses that grid's means and hashes, since a backfill needs a longer start each day."""

    whole: Grid

    @cached_property
    def hours(self) -> pd.DataFrame:
        return self.whole.hours.iloc[: len(self.quarters) // 4]

    @cached_property
    def hashes(self) -> pd.Series:
        return self.whole.hashes.iloc[: len(self.quarters)]


def joined(tables: list[pd.DataFrame], index: pd.DatetimeIndex) -> pd.DataFrame:
    """Stretches with the index's step, laid on it. The columns are sorted, and those that stay empty are left out."""
    labels = [table.columns.tolist() for table in tables]
    places = {label: place for place, label in enumerate(sorted(set().union(*labels)))}
    values = np.full((len(places), len(index)), np.nan)
    for table, own in zip(tables, labels, strict=True):
        if len(table) and len(index):
            skipped, first = table.index.searchsorted(index[0]), index.searchsorted(table.index[0])
            part = table.to_numpy()[skipped : skipped + len(index) - first]
            values[[places[label] for label in own], first : first + len(part)] = part.T
    held = ~np.isnan(values).all(axis=1)
    kept = list(compress(places, held))
    # Building a MultiIndex takes longer than all the rest, and a table usually has the right one.
    same = (table.columns for table, own in zip(tables, labels, strict=True) if kept and own == kept)
    if (columns := next(same, None)) is None:
        columns = _columns(kept, list(tables[0].columns.names))
    return pd.DataFrame((values if held.all() else values[held]).T, index, columns, copy=False)


def _columns(labels: list[Any], names: list[str]) -> pd.Index:
    if len(names) == 1:
        return pd.Index(labels, dtype="str", name=names[0])
    levels = [pd.Index([label[level] for label in labels], dtype="str") for level in range(len(names))]
    return pd.MultiIndex.from_arrays(levels, names=names)


def _owners(dataset: Dataset, rows: pd.DataFrame, start: datetime, quarters: int) -> tuple[np.ndarray, pd.Index]:
    """For each quarter-hour and series, the last row that covers it, or -1."""
    labels = [rows[name].astype("category").array for name in dataset.labels]
    shape = [max(1, len(label.categories)) for label in labels]
    column, found = pd.factorize(np.ravel_multi_index([label.codes for label in labels], shape))
    names = [label.categories[codes] for label, codes in zip(labels, np.unravel_index(found, shape), strict=True)]
    series = list(zip(*names, strict=True)) if len(names) > 1 else list(names[0])
    places = {label: place for place, label in enumerate(sorted(series))}
    columns = _columns(list(places), list(dataset.labels))
    column = np.array([places[label] for label in series], dtype=np.intp)[column]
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
