"""Downloads from the ENTSO-E Transparency Platform's web site, old and new."""

import re
from dataclasses import replace

import pandas as pd

from pipeline.common.market_time import FIRST_QUARTER_HOUR_DAY, day_start
from pipeline.ingest.parsing import times
from pipeline.ingest.parsing.layout import Layout
from pipeline.ingest.parsing.numbers import numbers
from pipeline.ingest.parsing.reading import Tables, UnusedError, stacked
from pipeline.ingest.parsing.table import Table
from pipeline.ingest.rows.web_downloads import by_technology, web_periods, without_skipped_hour
from pipeline.ingest.vocabulary.technologies import technology_of
from pipeline.ingest.vocabulary.zones import zone_of
from pipeline.store.inputs.datasets import DATASETS

_COLUMNS = (
    ("prices", r"day_ahead_price_eur_mwh"),
    ("load_forecast", r"day_ahead_total_load_forecast_mw(?:_(?P<zone>.+))?"),
    ("load_actual", r"actual_total_load_mw(?:_(?P<zone>.+))?"),
    ("generation", r"(?P<technology>.+)_actual_aggregated_mw|generation_mw"),
    ("generation", r"(?P<technology>hydro_pumped_storage_actual_consumption)_mw"),
    ("renewable_forecast", r"generation_(?P<technology>.+)_mw_day_ahead(?:_(?P<zone>.+))?"),
)
_LABEL_AT_END = r"\s*\((?:CES?T|CET/CEST|UTC|EES?T|WES?T)\)$"


def _meaning(column: str) -> tuple[str, dict[str, str | None]] | None:
    for dataset, pattern in _COLUMNS:
        if found := re.fullmatch(pattern, column):
            return dataset, found.groupdict()
    return None


def _interval_column(header: list[str]) -> str | None:
    return next((column for column in header if times.without_zone(column) in ("mtu", "time")), None)


def _claims(header: list[str]) -> bool:
    when = _interval_column(header)
    if when and when.startswith("mtu"):
        return any(_meaning(column) or column.startswith("day_ahead_price") for column in header)
    return when is not None and any("total_load" in column and _meaning(column) for column in header)


def _read(table: Table) -> Tables:
    when = str(_interval_column(list(table.headers)))
    meanings = {column: meaning for column in table.headers if (meaning := _meaning(column))}
    if not meanings:
        table.refuse("its prices are not in EUR/MWh; convert them first")
    if "currency" in table:
        table.refuse_any(~table.blank("currency") & (table.keys("currency") != "eur"), "currency", "is not EUR")
    if "sequence" in table:
        table = table.only(~table.keys("sequence").str.contains("[2-9]"))
        if not len(table.cells):
            raise UnusedError("it holds only the second auction, not the coupled price")
    values = pd.DataFrame({column: numbers(table, column) for column in meanings})
    table, clock = _split_interval(table, when)
    table = without_skipped_hour(table, "start", values, clock)
    named = [column for column in ("area", "production_type") if column in table]
    series = table.cells.groupby(named).ngroup() if named else None
    periods = web_periods(table, "start", "end", clock, series)
    parts = []
    for column, (dataset, found) in meanings.items():
        rows = periods.assign(zone=_zones(table, found.get("zone")), value=values[column])
        if "technology" in found:
            rows["technology"] = _technologies(table, found["technology"])
        if dataset == "prices":
            rows = _coupled_only(table, rows)
        parts.append((dataset, rows.dropna().rename(columns={"value": DATASETS[dataset].value})))
    tables = stacked(parts)
    if "generation" in tables:
        table.refuse_any(table.cells.assign(time=periods["time"]).duplicated(["time", *named]), when, "appears twice")
        tables["generation"] = by_technology(tables["generation"])
    return tables


def _split_interval(table: Table, when: str) -> tuple[Table, str]:
    interval = table.text(when, required=True)
    ends = interval.str.extract("^(.+?) +[-\u2013] +(.+)$")
    table.refuse_any(ends[0].isna(), when, "is not an interval like 26.10.2025 00:00 - 26.10.2025 01:00")
    trailing = interval.str.extract(r"\(([A-Z/]+)\)$")[0].dropna().str.lower().str.replace("/", "_")
    clock = times.zone_in(when) or (times.zone_in(trailing.iloc[0]) if len(trailing) else None) or table.hints.timezone
    if not clock:
        table.refuse(f"column {table.headers[when]!r} names no time zone; pass --timezone")
    start = ends[0] if clock == times.LOCAL else ends[0].str.replace(_LABEL_AT_END, "", regex=True)
    cells = table.cells.assign(start=start, end=ends[1].str.replace(_LABEL_AT_END, "", regex=True))
    return replace(
        table, cells=cells, headers=table.headers | dict.fromkeys(("start", "end"), table.headers[when])
    ), clock


def _zones(table: Table, in_header: str | None) -> pd.Series | str:
    if "area" in table:
        return table.zones("area")
    spelt = in_header or next((column for column in table.headers if column.startswith("bzn_")), None)
    if spelt and not zone_of(spelt):
        table.refuse(f"its header names {spelt!r}, which is not a known bidding zone")
    return zone_of(spelt) or table.zones(None)


def _technologies(table: Table, in_header: str | None) -> pd.Series | str | None:
    if in_header:
        return technology_of(in_header.replace("_actual_", "_"))
    if "production_type" not in table:
        table.refuse("its generation has no column `Production Type`")
    return table.translated("production_type", technology_of)


def _coupled_only(table: Table, rows: pd.DataFrame) -> pd.DataFrame:
    """Before the market went to quarter-hours, the old site's quarter-hourly German and Austrian prices were EXAA's."""
    early_quarters = (rows["minutes"] == 15) & (rows["time"] < day_start(FIRST_QUARTER_HOUR_DAY))
    second = early_quarters & rows["zone"].isin(["DE_LU", "AT"]) & ("sequence" not in table)
    if second.any():
        table.notes.append("quarter-hourly prices before October 2025 are the second auction's and were left out")
    return rows[~second]


LAYOUTS = [Layout("ENTSO-E web download", _claims, _read)]
