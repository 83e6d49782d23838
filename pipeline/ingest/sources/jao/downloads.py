"""Flow-based domains, Core net positions and long-term allocations, as tables. JAO's times are UTC."""

import pandas as pd

from pipeline.ingest.parsing import times
from pipeline.ingest.parsing.layout import Has, Layout
from pipeline.ingest.parsing.numbers import numbers, whole_numbers
from pipeline.ingest.parsing.periods import publication
from pipeline.ingest.parsing.reading import Tables
from pipeline.ingest.parsing.table import Table
from pipeline.ingest.rows.domain import domain_rows
from pipeline.ingest.sources.jao.replies import within_core
from pipeline.ingest.vocabulary.zones import hub_of

_TIME_COLUMNS = ("datetimeutc", "datetime", "timestep", "time", "time_index")
_TIME = "|".join(_TIME_COLUMNS)


def _periods(table: Table) -> pd.DataFrame:
    time = times.instants(table, str(table.find(*_TIME_COLUMNS)), "UTC")
    steps = times.step_minutes(time)
    return pd.DataFrame({"time": time, "minutes": steps.where(steps <= 60, 60), **publication(table, "UTC")})


def _by_hub(table: Table, prefix: str) -> pd.DataFrame:
    marked = [column for column in table.headers if column.startswith(prefix)]
    names = {column: table.headers[column][len(prefix) :] for column in marked} or table.headers
    hubs = {column: hub_of(name) for column, name in names.items()}
    if unknown := [table.headers[column] for column in marked if not hubs[column]]:
        table.refuse(f"column {unknown[0]!r} names no known hub")
    return pd.DataFrame({hub: numbers(table, column) for column, hub in hubs.items() if hub})


def _domain(table: Table) -> Tables:
    if "presolved" in table:
        table = table.only(table.flags("presolved").fillna(False).astype(bool))
    parts = [
        table.text(column).fillna("")
        for column in ("name", "cnename", "cb", "eic", "contname", "co")
        if column in table
    ]
    name = parts[0] if parts else pd.Series("constraint", table.cells.index)
    if len(parts) > 1:
        name = (name + " / " + parts[-1]).str.removesuffix(" / ")
    ram_mw = numbers(table, str(table.find("ram_mw", "ram")), required=True)
    periods = _periods(table)
    rows = domain_rows(periods["time"], name, ram_mw, _by_hub(table, "ptdf_")).join(periods.filter(["published_at"]))
    return {
        "flow_based": rows.assign(minutes=whole_numbers(table, "minutes")[rows.index]) if "minutes" in table else rows
    }


def _net_positions(table: Table) -> Tables:
    rows = within_core(_by_hub(table, "hub_")).melt(var_name="zone", value_name="export_mw", ignore_index=False)
    return {"core_net_position": rows.dropna().join(_periods(table))}


def _allocations(table: Table) -> Tables:
    borders = _periods(table).assign(from_zone=table.zones("from", hub_of), to_zone=table.zones("to", hub_of))
    tables = {"long_term_allocation": borders.assign(capacity_mw=numbers(table, "lta")).dropna()}
    if "exchange" in table:
        tables["scheduled_exchange"] = borders.assign(flow_mw=numbers(table, "exchange")).dropna()
    return tables


def _claims_domain(header: list[str]) -> bool:
    return Has(_TIME, "ram|ram_mw")(header) and any(hub_of(column.removeprefix("ptdf_")) for column in header)


LAYOUTS = [
    Layout("flow-based domain", _claims_domain, _domain),
    Layout("Core net positions", Has(_TIME, "albe|hub_albe", "alde|hub_alde"), _net_positions),
    Layout("long-term allocations", Has(_TIME, "from", "to", "lta"), _allocations),
]
