"""Which rows count where several batches, files or replies hold the same key."""

from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise

import numpy as np
import pandas as pd

from pipeline.store.inputs.datasets import DATASETS, Dataset
from pipeline.store.inputs.resolution import quarter_owners


@dataclass(frozen=True)
class Vintage:
    """Which versions of the rows a reader sees. By default that is everything, and the latest import wins."""

    published_by: datetime | None = None  # rows with a later publication time are hidden
    undated_until: datetime | None = None  # rows without one are hidden from this delivery time on
    replay: bool = False  # the latest publication wins, and any publication wins over an undated row


EVERYTHING = Vintage()
# Added to the number of a variant's batch, whose rows win over the base's whenever either arrived.
VARIANT_RANK = 2**30


def seen_rows(
    dataset: Dataset, rows: pd.DataFrame, batch: np.ndarray, vintage: Vintage
) -> tuple[pd.DataFrame, np.ndarray]:
    """The vintage's rows in rising precedence, each with the rank of its version. `batch` has each row's batch."""
    dated = rows["published_at"].notna().to_numpy()
    seen = np.ones(len(rows), dtype=bool)
    if vintage.published_by and dated.any():
        seen &= ~(rows["published_at"] > vintage.published_by).to_numpy()
    if vintage.undated_until:
        seen &= dated | (rows["time" if "time" in rows else "date"] < vintage.undated_until).to_numpy()
    if not seen.all():
        rows, batch, dated = rows[seen], batch[seen], dated[seen]
    if not dated.any() or dataset.name == "outages":
        return rows, batch
    if dataset.name == "units":
        rows, batch, published = _whole_lists(dataset, rows, batch)
    else:
        published = rows["published_at"].array.asi8  # no time at all is the smallest number
    order = np.lexsort((batch, published, batch >= VARIANT_RANK) if vintage.replay else (published, batch))
    new_version = (batch[order][1:] != batch[order][:-1]) | (published[order][1:] != published[order][:-1])
    return rows.iloc[order], np.append(0, np.cumsum(new_version))


def _whole_lists(
    dataset: Dataset, rows: pd.DataFrame, batch: np.ndarray
) -> tuple[pd.DataFrame, np.ndarray, np.ndarray]:
    """Within one import a publication revises only the units that it names. The list is as new as its newest unit."""
    published = pd.Series(rows["published_at"].array.asi8, rows.index)
    lists = [pd.Series(batch, rows.index), *(rows[column] for column in dataset.key)]
    newest = (published == published.groupby([*lists, rows["name"]], dropna=False).transform("max")).to_numpy()
    return rows[newest], batch[newest], published.groupby(lists, dropna=False).transform("max").to_numpy()[newest]


def latest_rows(dataset: Dataset, rows: pd.DataFrame, rank: np.ndarray, also_by: tuple[str, ...] = ()) -> pd.DataFrame:
    """For each key, the rows of the highest rank. `rows` are in order of rank."""
    if dataset.value:
        return latest_periods(dataset, rows, also_by)
    if dataset.name in ("fuel_prices", "fuel_forwards"):
        # A file with gas alone must not erase that day's coal.
        return rows.groupby([*dataset.key, *also_by], as_index=False, dropna=False).last()
    groups = [rows[column] for column in (*dataset.key, *also_by)]
    return rows[rank == pd.Series(rank, rows.index).groupby(groups, dropna=False).transform("max")]


def merged(name: str, parts: list[pd.DataFrame]) -> pd.DataFrame:
    """One table for one batch, in which later parts win. Versions with different publication times are all kept."""
    if len(parts) == 1:
        return parts[0]
    rows = pd.concat(parts, ignore_index=True)
    if DATASETS[name].value and _follow_one_another(parts):
        return DATASETS[name].conform(rows)
    rank = np.repeat(np.arange(len(parts)), list(map(len, parts)))
    # An outage's versions are its revisions.
    also_by: tuple[str, ...] = ("published_at",) if "published_at" in rows and name != "outages" else ()
    if name == "units":
        # Unit files imported together make one list, even if they share a zone and technology.
        also_by += ("name",)
    return latest_rows(DATASETS[name], DATASETS[name].conform(rows), rank, also_by)


def _follow_one_another(parts: list[pd.DataFrame]) -> bool:
    spans = sorted(
        (part["time"].min(), part["time"].max() + pd.Timedelta(minutes=part["minutes"].max())) for part in parts
    )
    return all(earlier[1] <= later[0] for earlier, later in pairwise(spans))


def latest_periods(dataset: Dataset, rows: pd.DataFrame, also_by: tuple[str, ...] = ()) -> pd.DataFrame:
    """Where rows in stored form overlap, the later wins; what is left of a longer one becomes quarter-hours."""
    owner, within = quarter_owners(rows)
    quarter = rows["time"].astype("int64").to_numpy()[owner] // (15 * 60 * 10**6) + within
    cell = rows.groupby([*dataset.labels, *also_by], dropna=False).ngroup().to_numpy()[owner] * 2**32 + quarter
    survives = ~pd.Series(cell).duplicated(keep="last").to_numpy()
    whole = np.bincount(owner[survives], minlength=len(rows)) == rows["minutes"].to_numpy() // 15
    left = survives & ~whole[owner]
    remnants = rows.iloc[owner[left]]
    remnants = remnants.assign(time=remnants["time"] + pd.to_timedelta(within[left] * 15, "min"), minutes=15)
    return dataset.conform(pd.concat([rows[whole], remnants], ignore_index=True))
