"""Which days of which series in a table are implausible, and why."""

from collections.abc import Collection, Hashable, Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from pipeline.common.market_time import day_end, day_start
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
    labels = table.columns.to_frame(index=False).reindex(columns=["zone", "technology", "origin"], fill_value="")
    values = table.to_numpy(dtype=float).T[:, positions]
    reference = values.copy() if labels["origin"].nunique() > 1 else values
    for alike in labels.groupby(["zone", "technology"]).indices.values() if reference is not values else ():
        for other in alike:
            reference[alike] = np.where(np.isnan(reference[alike]), values[other], reference[alike])
    noon = table.index[positions[:, 12]]
    offsets = 12.0 - noon.tz_convert("UTC").hour.to_numpy()
    groups = labels["technology"].str.partition("_")[0] if dataset == "renewable_forecast" else [""] * len(labels)
    found: dict[tuple[int, int], str] = {}
    for kind, rows in labels.groupby(np.array(groups)).indices.items():
        zones, technologies, origins = labels.iloc[rows].to_numpy().T
        days = Days(values[rows], reference[rows], zones, origins, offsets, np.isin(zones, list(modelled))[:, None])
        capacities = np.array([capacity_mw.get(key, np.nan) for key in zip(zones, technologies, strict=True)])
        with quietly():
            for cause, faulty in _findings(dataset, kind, days, capacities):
                for row, day in np.argwhere(faulty & ((origins != "own") | (cause in _NEVER_MEANT))[:, None]):
                    found.setdefault((rows[row], day), cause)
    return [Suspect(table.columns[row], dates[day].date(), cause) for (row, day), cause in sorted(found.items())]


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
