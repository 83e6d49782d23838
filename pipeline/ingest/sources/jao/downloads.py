"""Flow-based domains, Core net positions and border values, as JAO and jao-py save them. JAO's own times are UTC."""

from itertools import pairwise

import pandas as pd

from pipeline.common.errors import InputError
from pipeline.ingest.parsing import Has, Layout, Table, Tables, check_unread, numbers, times, whole_numbers
from pipeline.ingest.parsing.periods import publication
from pipeline.ingest.parsing.reading import Hints, OtherLayoutError, UnusedError
from pipeline.ingest.rows.domain import domain_rows
from pipeline.ingest.rows.value_columns import ValueColumn, series_tables
from pipeline.ingest.sources.jao.replies import border_of, within_core
from pipeline.ingest.vocabulary.spelling import key
from pipeline.ingest.vocabulary.zones import hub_of, zone_of

_TIME_COLUMNS = ("datetimeutc", "datetime", "timestep", "time", "time_index", "mtu")
_TIME = "|".join(_TIME_COLUMNS)
_CORE = {"AT", "BE", "CZ", "DE_LU", "FR", "HR", "HU", "NL", "PL", "RO", "SI", "SK"}
_BORDER_ITEMS = {"atc": "transfer_capacity", "lta": "long_term_allocation", "scheduledexchanges": "scheduled_exchange"}
_UNUSED_ITEMS = {"maxexchanges", "maxborderflow", "shadowauctionatc", "ltn", "pricespread", "shadowprices"}


def _periods(table: Table) -> pd.DataFrame:
    column = str(table.find(*_TIME_COLUMNS))
    time = times.instants(table, column, None if column == "mtu" else "UTC")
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
    columns = ("name", "cnename", "cb", "eic", "contname", "co")
    parts = [table.text(column).fillna("") for column in columns if column in table]
    name = parts[0] if parts else pd.Series("constraint", table.cells.index)
    if len(parts) > 1:
        name = (name + " / " + parts[-1]).str.removesuffix(" / ")
    ram_mw = numbers(table, str(table.find("ram_mw", "ram")), required=True)
    periods = _periods(table)
    rows = domain_rows(periods["time"], name, ram_mw, _by_hub(table, "ptdf_")).join(periods.filter(["published_at"]))
    return {"flow_based": rows.assign(minutes=whole_numbers(table, "minutes")) if "minutes" in table else rows}


def _net_positions(table: Table) -> Tables:
    """Core's prices have the same header. As positions, the two ends of the ALEGrO cable cancel out."""
    hubs, given = _by_hub(table, "hub_"), table.hints.dataset
    cancel = (hubs["ALBE"] + hubs["ALDE"]).abs().fillna(0).median() < 1
    if given in ("prices", "early_prices") or (not given and table.name_words & {"price", "prices"}):
        if cancel and hubs["ALBE"].abs().max() > 0:
            table.refuse("ALBE and ALDE cancel out, so these are net positions and not prices")
        raise OtherLayoutError
    if not (cancel or given or "hub_albe" in table or table.name_words & {"net", "netpos", "position", "positions"}):
        table.refuse("its hubs could hold prices or net positions; pass --as prices or --as core_net_position")
    rows = within_core(hubs).melt(var_name="zone", value_name="export_mw", ignore_index=False)
    return {"core_net_position": rows.dropna().join(_periods(table))}


def _allocations(table: Table) -> Tables:
    borders = _periods(table).assign(from_zone=table.zones("from", hub_of), to_zone=table.zones("to", hub_of))
    tables = {"long_term_allocation": borders.assign(capacity_mw=numbers(table, "lta")).dropna()}
    if "exchange" in table:
        tables["scheduled_exchange"] = borders.assign(flow_mw=numbers(table, "exchange")).dropna()
    return tables


def border_dataset(borders: list[tuple[str, str]], place: str, name: str, hints: Hints) -> str:
    """JAO's tables of borders look alike."""
    parts, pairs = key(name).split("_"), list(map(set, borders))
    words = {*parts, *map("".join, pairwise(parts))}
    # Only maxExchanges pairs zones that have no border.
    if not pairs or not all(ends & _CORE for ends in pairs) or {"AT", "BE"} in pairs or _UNUSED_ITEMS & words:
        raise UnusedError("this item of JAO is not used")
    by_name = next((dataset for word, dataset in _BORDER_ITEMS.items() if word in words), None)
    external = "transfer_capacity" if not any(ends <= _CORE for ends in pairs) else None
    if (dataset := hints.dataset or by_name or external) not in _BORDER_ITEMS.values():
        raise InputError(f"{place}: JAO's border tables look alike; pass --as {' or '.join(_BORDER_ITEMS.values())}")
    return str(dataset)


def _borders(table: Table) -> Tables:
    borders = {column: ends for column in table.headers if (ends := _border_in(column))}
    dataset = border_dataset(list(borders.values()), table.place, table.file_name, table.hints)
    check_unread(table, [*_TIME_COLUMNS, *borders])
    value_columns = [
        ValueColumn(column, dataset, "mw", numbers(table, column), {"from_zone": ends[0], "to_zone": ends[1]})
        for column, ends in borders.items()
    ]
    return series_tables(table, _periods(table), value_columns, own_steps=False)


def _border_in(column: str) -> tuple[str, str] | None:
    """From `border_BE_FR`, or from `BE>FR`."""
    return border_of("border_" + column.removeprefix("border_").upper()) if not zone_of(column) else None


def _claims_borders(header: list[str]) -> bool:
    borders = list(filter(_border_in, header))
    marked = "mtu" in header or any(column.startswith("border_") for column in borders)
    return Has(_TIME)(header) and marked and 2 * len(borders) >= len(header) - 1 > 0


def _claims_domain(header: list[str]) -> bool:
    return Has(_TIME, "ram|ram_mw")(header) and any(hub_of(column.removeprefix("ptdf_")) for column in header)


LAYOUTS = [
    Layout("flow-based domain", _claims_domain, _domain),
    Layout("Core net positions", Has(_TIME, "albe|hub_albe", "alde|hub_alde"), _net_positions),
    Layout("long-term allocations", Has(_TIME, "from", "to", "lta"), _allocations),
    Layout("JAO borders", _claims_borders, _borders),
]
