"""Which rows count where several batches, files or replies hold the same key: the later ones."""

from itertools import pairwise

import numpy as np
import pandas as pd

from pipeline.store.inputs.datasets import DATASETS, Dataset
from pipeline.store.inputs.resolution import quarter_owners


def latest_rows(dataset: Dataset, rows: pd.DataFrame, order: np.ndarray, also_by: tuple[str, ...] = ()) -> pd.DataFrame:
    """`rows` are those of several parts, one after another, and `order` numbers the part of each."""
    if dataset.value:
        return latest_periods(dataset, rows)
    if dataset.name == "fuel_prices":
        # A file with gas alone must not erase that day's coal.
        return rows.groupby("date", as_index=False).last()
    groups = [rows[column] for column in (*dataset.key, *also_by)]
    return rows[order == pd.Series(order, rows.index).groupby(groups).transform("max")]


def merged(name: str, parts: list[pd.DataFrame]) -> pd.DataFrame:
    """One table for one batch. The parts must be in stored form, each free of contradictions."""
    if len(parts) == 1:
        return parts[0]
    rows = pd.concat(parts, ignore_index=True)
    if DATASETS[name].value and _follow_one_another(parts):
        return rows
    order = np.repeat(np.arange(len(parts)), list(map(len, parts)))
    # Unit files imported together make one list, even if they share a zone and technology.
    return latest_rows(DATASETS[name], rows, order, also_by=("name",) if name == "units" else ())


def _follow_one_another(parts: list[pd.DataFrame]) -> bool:
    spans = sorted(
        (part["time"].min(), part["time"].max() + pd.Timedelta(minutes=part["minutes"].max())) for part in parts
    )
    return all(earlier[1] <= later[0] for earlier, later in pairwise(spans))


def latest_periods(dataset: Dataset, rows: pd.DataFrame) -> pd.DataFrame:
    """Where rows in stored form overlap, the later wins; what is left of a longer one becomes quarter-hours."""
    owner, within = quarter_owners(rows)
    quarter = rows["time"].astype("int64").to_numpy()[owner] // (15 * 60 * 10**6) + within
    cell = rows.groupby(dataset.labels).ngroup().to_numpy()[owner] * 2**32 + quarter
    survives = ~pd.Series(cell).duplicated(keep="last").to_numpy()
    whole = np.bincount(owner[survives], minlength=len(rows)) == rows["minutes"].to_numpy() // 15
    left = survives & ~whole[owner]
    remnants = rows.iloc[owner[left]]
    remnants = remnants.assign(time=remnants["time"] + pd.to_timedelta(within[left] * 15, "min"), minutes=15)
    return pd.concat([rows[whole], remnants], ignore_index=True).astype(dataset.columns)
