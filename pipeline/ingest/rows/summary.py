"""Saying what a table holds: in one line, or series by series."""

import pandas as pd

from pipeline.common.market_time import delivery_day
from pipeline.ingest.vocabulary.units import shown
from pipeline.store.inputs.datasets import DATASETS, FUEL_PRICE_COLUMNS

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


def details(dataset: str, rows: pd.DataFrame) -> list[str]:
    """A line for each series, with its step, its span, and its mean in the stored unit."""
    if dataset == "fuel_prices":
        held = {fuel: rows.dropna(subset=fuel) for fuel in FUEL_PRICE_COLUMNS if rows[fuel].notna().any()}
        return [
            f"{fuel}: {len(days):,} daily values, {days['date'].min():%Y-%m-%d} to {days['date'].max():%Y-%m-%d}, "
            f"mean {days[fuel].mean():,.2f} {_unit(fuel)}"
            for fuel, days in held.items()
        ]
    if not (value := DATASETS[dataset].value):
        return []
    lines = []
    for labels, series in rows.groupby(DATASETS[dataset].labels):
        steps = " and ".join(map(str, sorted(series["minutes"].unique())))
        end = (series["time"] + pd.to_timedelta(series["minutes"], unit="min")).max()
        mean = (series[value] * series["minutes"]).sum() / series["minutes"].sum()
        lines.append(
            f"{' '.join(labels)}: {len(series):,} values, step {steps} minutes, "
            f"{series['time'].min():%Y-%m-%d %H:%M} to {end:%Y-%m-%d %H:%M} UTC, mean {mean:,.2f} {_unit(value)}"
        )
    return lines


def _unit(column: str) -> str:
    return shown(column[column.index("eur") :] if "eur" in column else column.rpartition("_")[2])
