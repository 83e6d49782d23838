"""How a day's forecast moved from one run to the next, and which inputs moved with it."""

from dataclasses import dataclass
from datetime import date
from typing import Any

import pandas as pd
from duckdb import DuckDBPyConnection

from pipeline.dashboard.formats import network
from pipeline.dashboard.page_queries import rows

# Of runs with one moment, such as a backfill done twice, only the last is shown.
_RUNS = """
    FROM runs WHERE delivery_day = ?
    QUALIFY row_number() OVER (PARTITION BY as_of, kind ORDER BY issued_at DESC) = 1
    ORDER BY as_of, issued_at
"""
_BASELOADS = """
    SELECT run_id, zone, avg(price_eur_mwh) AS price_eur_mwh
    FROM forecast_history WHERE delivery_day = ? AND model = 'final' GROUP BY ALL
"""
_INPUTS = "FROM run_drivers LEFT JOIN run_renewable_origins USING (run_id, delivery_day, zone) WHERE delivery_day = ?"
_POWER = {
    "load_mw": "load",
    "wind_mw": "wind",
    "solar_mw": "solar",
    "nuclear_mw": "nuclear",
    "fossil_mw": "fossil plant",
}
_FUELS = {"gas_eur_mwh": "gas {:+.2f} EUR/MWh", "co2_eur_t": "carbon {:+.2f} EUR/t"}
_LEAST_MW, _MOST_SHOWN = 50, 6


@dataclass(frozen=True)
class Revision:
    run: dict[str, Any]
    baseload_eur_mwh: dict[str, float]
    move_eur_mwh: dict[str, float]  # from the run before
    causes: list[str]


def revisions(connection: DuckDBPyConnection, day: date) -> list[Revision]:
    """Oldest first; none for a day with a single run."""
    runs = rows(connection, _RUNS, day).to_dict("records")
    if len(runs) < 2:
        return []
    baseloads = rows(connection, _BASELOADS, day).pivot(index="run_id", columns="zone", values="price_eur_mwh")
    baseloads = baseloads.loc[[run["run_id"] for run in runs]]
    inputs = rows(connection, _INPUTS, day).set_index("zone")
    found = []
    for before, run in zip([None, *runs], runs, strict=False):
        own = baseloads.loc[run["run_id"]]
        causes = _causes(inputs, before, run) if before else []
        found.append(Revision(run, own.to_dict(), baseloads.diff().loc[run["run_id"]].to_dict(), causes))
    return found


def _causes(inputs: pd.DataFrame, before: dict[str, Any], run: dict[str, Any]) -> list[str]:
    old, new = (inputs[inputs["run_id"] == it["run_id"]] for it in (before, run))
    if old.empty or new.empty:
        return ["not recorded"]
    old, causes = old.reindex(new.index), []
    if run["network"] != before["network"]:
        causes.append("flow-based domain arrived" if run["network"] == "flow_based" else network(run["network"]))
    arrived = new["early_auction_eur_mwh"][old["early_auction_eur_mwh"].isna()].dropna()
    causes += [f"{zone} early auction at {price:.2f}" for zone, price in arrived.items()]
    switched = new["origin"][new["origin"].notna() & old["origin"].notna() & (new["origin"] != old["origin"])]
    causes += [f"{zone} wind and solar now from {origin}" for zone, origin in switched.items()]
    fuels = (new[list(_FUELS)] - old[list(_FUELS)]).mean()
    causes += [_FUELS[name].format(move) for name, move in fuels[fuels.abs() >= 0.01].items()]
    moves_mw = (new[list(_POWER)] - old[list(_POWER)]).stack()
    largest = moves_mw[moves_mw.abs() >= _LEAST_MW].sort_values(key=abs, ascending=False)[:_MOST_SHOWN]
    causes += [f"{zone} {_POWER[name]} {move_mw:+,.0f} MW" for (zone, name), move_mw in largest.items()]
    return causes or ["none of the main inputs"]
