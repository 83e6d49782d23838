"""The time series of Open Power System Data, with one header row or several."""

from pipeline.ingest.parsing.layout import Layout
from pipeline.ingest.parsing.numbers import numbers
from pipeline.ingest.parsing.periods import download_periods
from pipeline.ingest.parsing.qualifiers import check_unread
from pipeline.ingest.parsing.reading import Tables
from pipeline.ingest.parsing.table import Table
from pipeline.ingest.rows.value_columns import ValueColumn, matching, series_tables, without_wind_totals
from pipeline.ingest.vocabulary.zones import zone_of

_OUTPUT = "(?P<area>.+?)_(?P<type>solar|wind|wind_onshore|wind_offshore)_generation"
_NAMES = {
    "(?P<area>.+)_price_day_ahead": "prices",
    "(?P<area>.+)_load_forecast_entsoe_transparency": "load_forecast",
    "(?P<area>.+?)_load(_actual)?_entsoe_transparency": "load_actual",
    f"{_OUTPUT}(_actual)?": "generation",
    f"{_OUTPUT}_forecast": "renewable_forecast",
}
# A header of several rows ends with the unit.
_COLUMNS = {f"{name}(_mw|_eur(_mwh)?)?": meaning for name, meaning in _NAMES.items()}
_TIMES = ("utc_timestamp", "cet_cest_timestamp", "time_index")
# ENTSO-E published these zones' prices in their own currencies, and the files do not say which is meant.
_NOT_IN_EUROS = ("BG", "GB", "PL", "RO")


def _read(table: Table) -> Tables:
    value_columns: dict[tuple[str, ...], ValueColumn] = {}
    read = list(_TIMES)
    # A bidding zone's own column, such as DE_LU, comes before its country's, which only fills its gaps.
    for column, dataset, found in sorted(matching(table.headers, _COLUMNS), key=lambda match: -len(match[2]["area"])):
        zone = zone_of(found.pop("area").removesuffix("_gbn"))
        if zone and dataset == "prices" and zone in _NOT_IN_EUROS:
            table.notes.append(f"{table.headers[column]!r} may not be in euros and was left out")
        elif zone:
            unit, values = "eur_mwh" if dataset == "prices" else "mw", numbers(table, column)
            new = ValueColumn(column, dataset, unit, values, {**found, "zone": zone})
            series = value_columns.setdefault((dataset, zone, found.get("technology", "")), new)
            series.values = series.values.fillna(values)
            read.append(column)
    check_unread(table, read)
    periods = download_periods(table, str(table.find(*_TIMES)))
    return series_tables(table, periods, without_wind_totals(list(value_columns.values())))


def _claims(header: list[str]) -> bool:
    matches = matching(header, _COLUMNS) if set(_TIMES) & set(header) else []
    found = [column for column, _, groups in matches if zone_of(groups["area"].removesuffix("_gbn"))]
    marked = "cet_cest_timestamp" in header or any(
        "entsoe_transparency" in column or ("day_ahead" in column and "utc_timestamp" in header) for column in found
    )
    return bool(found) and marked


LAYOUTS = [Layout("Open Power System Data", _claims, _read)]
