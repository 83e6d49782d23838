"""Joining rows from several files or replies into one table, the later winning as it would in the store."""

import numpy as np
import pandas as pd

from pipeline.store.datasets import DATASETS, Dataset


def merged(name: str, parts: list[pd.DataFrame]) -> pd.DataFrame:
    """The parts must be in stored form, each free of contradictions."""
    dataset = DATASETS[name]
    if len(parts) == 1:
        return parts[0]
    rows = pd.concat([part.assign(part=order) for order, part in enumerate(parts)], ignore_index=True)
    if name == "fuel_prices":
        return rows.drop(columns="part").groupby("date", as_index=False).last()
    if dataset.value:
        return _latest_periods(dataset, rows).drop(columns="part")
    if name == "units":
        # Files imported together make one list, even if they share a zone and technology.
        identity = [*dataset.key, "name"]
    else:
        identity = list(dataset.key)
    return rows[rows["part"] == rows.groupby(identity)["part"].transform("max")].drop(columns="part")


def _latest_periods(dataset: Dataset, rows: pd.DataFrame) -> pd.DataFrame:
    lengths = rows["minutes"].to_numpy() // 15
    owner = np.repeat(np.arange(len(rows)), lengths)
    within = np.arange(len(owner)) - np.repeat(np.cumsum(lengths) - lengths, lengths)
    quarter = rows["time"].astype("int64").to_numpy()[owner] // (15 * 60 * 10**6) + within
    cell = rows.groupby(dataset.labels).ngroup().to_numpy()[owner] * 2**32 + quarter
    survives = ~pd.Series(cell).duplicated(keep="last").to_numpy()
    whole = np.bincount(owner[survives], minlength=len(rows)) == lengths
    left = survives & ~whole[owner]
    remnants = rows.iloc[owner[left]]
    remnants = remnants.assign(time=remnants["time"] + pd.to_timedelta(within[left] * 15, "min"), minutes=15)
    return pd.concat([rows[whole], remnants], ignore_index=True).astype(dataset.columns)
