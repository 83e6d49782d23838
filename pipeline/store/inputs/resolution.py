"""Rows of a time series at mixed resolutions: spreading them over quarter-hours, and adding them up."""

import numpy as np
import pandas as pd


def summed(rows: pd.DataFrame, labels: list[str], value: str) -> pd.DataFrame:
    """Add up the rows of each period and series, on quarter-hours wherever their resolutions differ."""
    hour = [rows["time"].dt.floor("h"), *(rows[label] for label in labels)]
    mixed = rows["minutes"].groupby(hour).transform("nunique") > 1
    rows = pd.concat([rows[~mixed], on_quarters(rows[mixed])])
    return rows.groupby(["time", "minutes", *labels], as_index=False)[value].sum()


def on_quarters(rows: pd.DataFrame) -> pd.DataFrame:
    owner, within = quarter_owners(rows)
    rows = rows.iloc[owner]
    return rows.assign(time=rows["time"] + pd.to_timedelta(within * 15, "min"), minutes=15)


def quarter_owners(rows: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """For every quarter-hour that the rows cover: which row, and how far into it."""
    lengths = rows["minutes"].to_numpy(dtype="int64") // 15
    owner = np.repeat(np.arange(len(rows)), lengths)
    return owner, np.arange(len(owner)) - np.repeat(np.cumsum(lengths) - lengths, lengths)
