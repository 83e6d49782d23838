"""Which days of which series in a table are implausible, and why."""

from collections.abc import Collection, Hashable, Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from models.case import Floats
from pipeline.common.market_time import BRUSSELS, day_end, day_start
from pipeline.common.periods import clock_positions
from pipeline.common.plausibility import forecasts, results
from pipeline.common.plausibility.days import WRONG_SIZE, ZEROS, Days, Findings, quietly

_CHECKS = {
    "load_forecast": forecasts.load_faults,
    "prices": results.price_faults,
    "early_prices": results.price_faults,
    "net_position": results.position_faults,
    "core_net_position": results.position_faults,
    "generation": results.output_faults,
}
# A user's own forecast may be flat or far from the TSO's on purpose.
_NEVER_MEANT = (ZEROS, WRONG_SIZE)
SCREENED = (*_CHECKS, "renewable_forecast")


@dataclass(frozen=True)
class Suspect:
    series: Hashable  # a column of the table
    day: date
    cause: str


def suspects(
    dataset: str, table: pd.DataFrame, modelled: Collection[str], capacity_mw: Mapping[tuple[str, str], float]
) -> list[Suspect]:
    """`table` has whole delivery days by the hour, and a column for each series, labelled as in the store."""
    if table.empty:
        return []
    dates, positions = clock_positions(table.index)
    grids = dict(zip(table.columns, table.to_numpy(dtype=float).T[:, positions], strict=True))
    return suspect_days(dataset, grids, dates, modelled, capacity_mw)


def suspect_days(
    dataset: str,
    grids: Mapping[Any, Floats],
    dates: pd.DatetimeIndex,
    modelled: Collection[str],
    capacity_mw: Mapping[tuple[str, str], float],
) -> list[Suspect]:
    """The same for series that are already laid out as days by clock hours."""
    if not grids:
        return []
    series, values = list(grids), np.array(list(grids.values()))
    zones, technologies, origins = np.array([_labels(dataset, label) for label in series]).T
    reference = values.copy()
    for row, other in np.argwhere((zones[:, None] == zones) & (technologies[:, None] == technologies)):
        if row != other:
            reference[row] = np.where(np.isnan(reference[row]), values[other], reference[row])
    offsets = 12.0 - (dates + pd.Timedelta(hours=12)).tz_localize(BRUSSELS).tz_convert("UTC").hour.to_numpy()
    kinds = np.array([name.partition("_")[0] if dataset == "renewable_forecast" else "" for name in technologies])
    found: dict[tuple[int, int], str] = {}
    for kind in np.unique(kinds):
        rows = np.flatnonzero(kinds == kind)
        is_modelled = np.isin(zones[rows], list(modelled))[:, None]
        days = Days(values[rows], reference[rows], zones[rows], origins[rows], offsets, is_modelled)
        capacities = np.array([capacity_mw.get((zones[row], technologies[row]), np.nan) for row in rows])
        with quietly():
            for cause, faulty in _findings(dataset, kind, days, capacities):
                for row, day in np.argwhere(faulty & ((days.origins != "own") | (cause in _NEVER_MEANT))[:, None]):
                    found.setdefault((rows[row], day), cause)
    return [Suspect(series[row], dates[day].date(), cause) for (row, day), cause in sorted(found.items())]


def _labels(dataset: str, series: str | tuple[str, ...]) -> tuple[str, ...]:
    """Its zone, technology and origin, each empty if the dataset has none."""
    zone, *others = series if isinstance(series, tuple) else (series,)
    return (zone, "", *others) if dataset == "load_forecast" else (zone, *others, "", "")[:3]


def without(table: pd.DataFrame, found: list[Suspect]) -> pd.DataFrame:
    """The table, at any resolution, with the suspect days blank."""
    if not (found := [suspect for suspect in found if suspect.series in table.columns]):
        return table
    values, labels = table.to_numpy(copy=True), table.columns.tolist()
    for suspect in found:
        first, last = table.index.searchsorted([day_start(suspect.day), day_end(suspect.day)])
        values[first:last, labels.index(suspect.series)] = np.nan
    return pd.DataFrame(values, table.index, table.columns, copy=False)


def _findings(dataset: str, kind: str, days: Days, capacity_mw: np.ndarray) -> Findings:
    if dataset in _CHECKS:
        return _CHECKS[dataset](days)
    check = {"wind": forecasts.wind_faults, "solar": forecasts.solar_faults}.get(kind)
    return check(days, capacity_mw) if check else iter(())
