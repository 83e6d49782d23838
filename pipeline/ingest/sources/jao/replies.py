"""The rows of JAO's Core publication tool."""

import re
from typing import Any

import pandas as pd

from pipeline.ingest.parsing.reading import Tables
from pipeline.ingest.rows.domain import domain_rows
from pipeline.ingest.rows.points import periods
from pipeline.ingest.vocabulary.zones import hub_of, zone_of
from pipeline.store.inputs.datasets import DATASETS

Rows = list[dict[str, Any]]
_LIMIT = re.compile(r"limit(Up|Down)_(\w+)")
_ROUNDING_MW = 2


def _frame(rows: Rows) -> tuple[pd.DataFrame, pd.DataFrame]:
    table = pd.DataFrame(rows)
    return table, periods(pd.DatetimeIndex(pd.to_datetime(table["dateTimeUtc"], utc=True, format="ISO8601")), 60)


def _by_hub(table: pd.DataFrame, prefix: str) -> pd.DataFrame:
    """A hub that is new to us keeps JAO's name: leaving it out would loosen the domain unseen."""
    names = {column: column.removeprefix(prefix) for column in table if column.startswith(prefix)}
    return pd.DataFrame({hub_of(name) or name: table[column].astype("float64") for column, name in names.items()})


def domain(rows: Rows) -> Tables:
    rows = [row for row in rows if row.get("presolved", True)]
    if not rows:
        return {}
    table, grid = _frame(rows)
    ptdf = _by_hub(table, "ptdf_")
    if ptdf.empty:
        raise ValueError("the domain has no ptdf_ columns")
    parts = [[str(row.get(field) or "").strip() for field in ("cneName", "contName")] for row in rows]
    names = pd.Series([" / ".join(part for part in pair if part not in ("", "NA")) or "constraint" for pair in parts])
    return {"flow_based": domain_rows(grid["time"], names, table["ram"].astype("float64"), ptdf)}


def border_of(column: str) -> tuple[str, str] | None:
    """The zones of `border_FROM_TO`; None if either end is a virtual hub. Core touches only Italy's north."""
    ends = ["IT_NORD" if end == "IT" else zone_of(end) for end in column.split("_")[1:]]
    if column.startswith("border_") and len(ends) == 2 and ends[0] and ends[1] and ends[0] != ends[1]:
        return ends[0], ends[1]
    return None


def borders(rows: Rows, dataset: str) -> Tables:
    if not rows:
        return {}
    table, grid = _frame(rows)
    value = str(DATASETS[dataset].value)
    parts = [
        grid.assign(from_zone=ends[0], to_zone=ends[1], **{value: table[column].astype("float64")})
        for column in table
        if (ends := border_of(column))
    ]
    return {dataset: pd.concat(parts).dropna()} if parts else {}


def net_positions(rows: Rows) -> Tables:
    if not rows:
        return {}
    table, grid = _frame(rows)
    hubs = within_core(_by_hub(table, "hub_")).melt(var_name="zone", value_name="export_mw", ignore_index=False)
    return {"core_net_position": hubs.dropna().join(grid)}


def within_core(positions_mw: pd.DataFrame) -> pd.DataFrame:
    """Net positions, a column for each hub, with each zone's counting only its trade inside Core.

    Since hybrid coupling, JAO's figure for a zone includes its hybrid borders. A hybrid hub is named after that
    zone and holds the border's flow into Core, so adding it takes the border out again.
    """
    zones = {hub: zone_of(hub.split("_")[0]) for hub in positions_mw if "_" in hub and not zone_of(hub)}
    hybrid_mw = positions_mw[list(zones)]
    # An empty hub is idle in the days before hybrid coupling, and wherever the other positions add up without it.
    idle = hybrid_mw.isna().all(axis="columns") | (positions_mw.sum(axis="columns").abs() < _ROUNDING_MW)
    result = positions_mw.copy()
    for hub, zone in zones.items():
        if zone in result:
            result[zone] = (result[zone] + hybrid_mw[hub].mask(idle & hybrid_mw[hub].isna(), 0)).round(3)
    return result


def allocation_constraints(rows: Rows) -> Tables:
    if not rows:
        return {}
    table, grid = _frame(rows)
    parts = []
    for found in filter(None, map(_LIMIT.fullmatch, table)):
        labels = {"zone": zone_of(found[2]), "direction": "export" if found[1] == "Up" else "import"}
        parts.append(grid.assign(**labels, limit_mw=table[found[0]].astype("float64").abs()))
    return {"allocation_constraint": pd.concat(parts).dropna()} if parts else {}
