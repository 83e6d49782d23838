"""One line that says what a table holds."""

import pandas as pd

from pipeline.common.market_time import delivery_day

_ZONES_NAMED = 6


def summary(dataset: str, rows: pd.DataFrame) -> str:
    parts = [f"{len(rows):,} {'row' if len(rows) == 1 else 'rows'} of {dataset}"]
    if "origin" in rows:
        parts.append(f"origin {' and '.join(sorted(rows['origin'].unique()))}")
    if "zone" in rows:
        zones = sorted(rows["zone"].unique())
        parts.append(" ".join(zones) if len(zones) <= _ZONES_NAMED else f"{len(zones)} zones")
    if "time" in rows:
        parts.append(f"{delivery_day(rows['time'].min())} to {delivery_day(rows['time'].max())}")
    elif "date" in rows:
        parts.append(f"{rows['date'].min():%Y-%m-%d} to {rows['date'].max():%Y-%m-%d}")
    return ", ".join(parts)
