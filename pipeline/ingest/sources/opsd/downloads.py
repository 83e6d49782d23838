"""The time series of Open Power System Data, with one header row, with several, or stacked."""

from dataclasses import replace

from pipeline.ingest.parsing import Has, Layout, Table, Tables, check_unread, numbers
from pipeline.ingest.parsing.periods import download_periods
from pipeline.ingest.rows.value_columns import ValueColumn, matching, series_tables, without_wind_totals
from pipeline.ingest.vocabulary.markets import NATIONAL_CURRENCIES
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


def _read(table: Table) -> Tables:
    value_columns: dict[tuple[str, ...], ValueColumn] = {}
    read = list(_TIMES)
    # A bidding zone's own column, such as DE_LU, comes before its country's, which only fills its gaps.
    for column, dataset, found in sorted(matching(table.headers, _COLUMNS), key=lambda match: -len(match[2]["area"])):
        zone = zone_of(found.pop("area").removesuffix("_gbn"))
        if zone and dataset == "prices" and zone in NATIONAL_CURRENCIES:
            table.notes.append(f"{table.headers[column]!r} may be in {NATIONAL_CURRENCIES[zone][0]} and was left out")
        elif zone:
            unit, values = "eur_mwh" if dataset == "prices" else "mw", numbers(table, column)
            new = ValueColumn(column, dataset, unit, values, {**found, "zone": zone})
            series = value_columns.setdefault((dataset, zone, found.get("technology", "")), new)
            series.values = series.values.fillna(values)
            read.append(column)
    check_unread(table, read)
    periods = download_periods(table, str(table.find(*_TIMES)))
    return series_tables(table, periods, without_wind_totals(list(value_columns.values())))


def _read_stacked(table: Table) -> Tables:
    names = (table.keys("region") + "_" + table.keys("variable") + "_" + table.keys("attribute")).fillna("unnamed")
    rows = table.cells[["utc_timestamp"]].assign(name=names, value=numbers(table, "data")).drop_duplicates()
    table.refuse_any(rows.duplicated(["utc_timestamp", "name"]), "data", "is a second value of its series and time")
    wide = rows.pivot(index="utc_timestamp", columns="name", values="value")
    cells = rows[["utc_timestamp"]].drop_duplicates().join(wide, on="utc_timestamp")
    return _read(replace(table, cells=cells, headers={column: column for column in cells}))


def _claims(header: list[str]) -> bool:
    matches = matching(header, _COLUMNS) if set(_TIMES) & set(header) else []
    found = [column for column, _, groups in matches if zone_of(groups["area"].removesuffix("_gbn"))]
    marked = "cet_cest_timestamp" in header or any(
        "entsoe_transparency" in column or ("day_ahead" in column and "utc_timestamp" in header) for column in found
    )
    return bool(found) and marked


LAYOUTS = [
    Layout("Open Power System Data", _claims, _read),
    Layout("Open Power System Data", Has("region", "variable", "attribute", "utc_timestamp", "data"), _read_stacked),
]
