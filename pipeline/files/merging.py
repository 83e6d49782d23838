"""Joining rows from several files or replies into one table, the later winning as it would in the store."""

from itertools import pairwise

import numpy as np
import pandas as pd

from pipeline.store.datasets import DATASETS, Dataset


def merged(name: str, parts: list[pd.DataFrame]) -> pd.DataFrame:
    """The parts must be in stored form, each free of contradictions."""
    dataset = DATASETS[name]
    if len(parts) == 1:
        return parts[0]
    if dataset.value:
        rows = pd.concat(parts, ignore_index=True)
        return rows if _follow_one_another(parts) else latest_periods(dataset, rows)
    rows = pd.concat([part.assign(part=order) for order, part in enumerate(parts)], ignore_index=True)
    if name == "fuel_prices":
        return rows.drop(columns="part").groupby("date", as_index=False).last()
    # Unit files imported together make one list, even if they share a zone and technology.
    identity = [*dataset.key, "name"] if name == "units" else list(dataset.key)
    return rows[rows["part"] == rows.groupby(identity)["part"].transform("max")].drop(columns="part")


def summed(rows: pd.DataFrame, labels: list[str], value: str) -> pd.DataFrame:
    """Add up the rows of each period and series, on quarter-hours wherever their resolutions differ."""
    hour = [rows["time"].dt.floor("h"), *(rows[label] for label in labels)]
    mixed = rows["minutes"].groupby(hour).transform("nunique") > 1
    rows = pd.concat([rows[~mixed], on_quarters(rows[mixed])])
    return rows.groupby(["time", "minutes", *labels], as_index=False)[value].sum()


def on_quarters(rows: pd.DataFrame) -> pd.DataFrame:
    owner, within = _quarters(rows)
    rows = rows.iloc[owner]
    return rows.assign(time=rows["time"] + pd.to_timedelta(within * 15, "min"), minutes=15)


def _quarters(rows: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """For every quarter-hour that the rows cover: which row, and how far into it."""
    lengths = rows["minutes"].to_numpy(dtype="int64") // 15
    owner = np.repeat(np.arange(len(rows)), lengths)
    return owner, np.arange(len(owner)) - np.repeat(np.cumsum(lengths) - lengths, lengths)


def _follow_one_another(parts: list[pd.DataFrame]) -> bool:
    spans = sorted(
        (part["time"].min(), part["time"].max() + pd.Timedelta(minutes=part["minutes"].max())) for part in parts
    )
    return all(earlier[1] <= later[0] for earlier, later in pairwise(spans))


def latest_periods(dataset: Dataset, rows: pd.DataFrame) -> pd.DataFrame:
    """Where rows in stored form overlap, the later wins; what is left of a longer one becomes quarter-hours."""
    owner, within = _quarters(rows)
    quarter = rows["time"].astype("int64").to_numpy()[owner] // (15 * 60 * 10**6) + within
    cell = rows.groupby(dataset.labels).ngroup().to_numpy()[owner] * 2**32 + quarter
    survives = ~pd.Series(cell).duplicated(keep="last").to_numpy()
    whole = np.bincount(owner[survives], minlength=len(rows)) == rows["minutes"].to_numpy() // 15
    left = survives & ~whole[owner]
    remnants = rows.iloc[owner[left]]
    remnants = remnants.assign(time=remnants["time"] + pd.to_timedelta(within[left] * 15, "min"), minutes=15)
    return pd.concat([rows[whole], remnants], ignore_index=True).astype(dataset.columns)
