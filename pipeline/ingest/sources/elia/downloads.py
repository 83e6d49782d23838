"""Elia's open data tables of Belgian load, wind, solar and generation by fuel."""

import pandas as pd

from pipeline.common.periods import delivery_days
from pipeline.ingest.parsing import Has, Layout, Table, Tables, UnusedError, check_unread, numbers, times
from pipeline.ingest.parsing.periods import stated_minutes
from pipeline.ingest.rows.value_columns import ValueColumn, matching, series_tables
from pipeline.ingest.vocabulary.technologies import technology_of

# Each is written as on the web site, or as in the export with technical names.
_ACTUAL = "total_?load|measured(_upscaled)?|real_?time|generated_?power"
_COLUMNS = {
    _ACTUAL: "actual",
    "day_ahead_11am_forecast|dayahead11hforecast": "11:15",
    "day_ahead_6pm_forecast|dayaheadforecast": "18:00",
}
_RESOLUTION, _TYPE = ("resolution_code", "resolutioncode"), ("offshore_onshore", "offshoreonshore")
_FUEL, _GRID = ("fuel_type_entsoe", "fueltypeentsoe"), ("grid_connection_type", "gridconnectiontype")


def _read(table: Table) -> Tables:
    resolution, wind, fuel = str(table.find(*_RESOLUTION)), table.find(*_TYPE), table.find(*_FUEL)
    is_load = bool(table.find("total_load", "totalload"))
    if not (is_load or wind or fuel):
        # Solar is listed by province, again by region, and again for the country.
        national = table.keys("region") == "belgium" if "region" in table else None
        if national is None or not national.any():
            raise UnusedError("it holds no total for Belgium")
        table = table.only(national)
    columns = {column: meaning for column, meaning, _ in matching(table.headers, _COLUMNS)}
    check_unread(table, ["datetime", resolution, wind, fuel, "region", *_GRID, *columns])
    time = times.instants(table, "datetime", None)
    rows = pd.DataFrame({"time": time, "minutes": stated_minutes(table, resolution), "zone": "BE"})
    if not is_load:
        rows["technology"] = table.translated(str(wind or fuel), technology_of) if wind or fuel else "solar"
        rows["type"] = table.keys(fuel) if fuel else rows["technology"]
    value_columns = []
    for column, meaning in columns.items():
        values = numbers(table, column, decimal="point")
        series = ValueColumn(column, "load_actual" if is_load else "generation", "mw", values)
        if wind:
            series.values = _national(table, rows, values)
        if meaning != "actual":
            series.dataset = "load_forecast" if is_load else "renewable_forecast"
            issued = delivery_days(time) - pd.Timedelta(days=1) + pd.Timedelta(f"{meaning}:00")
            series.labels["published_at"] = issued.dt.tz_localize(times.LOCAL).dt.tz_convert("UTC")
            table.notes.append(f"{table.headers[column]!r} counts as published at {meaning} on the day before")
        value_columns.append(series)
    return series_tables(table, rows, value_columns, own_steps=False)


def _national(table: Table, rows: pd.DataFrame, values: pd.Series) -> pd.Series:
    """Wind is listed by region and grid. The sum goes on a period's first row, unless one of its parts is empty."""
    parts = table.cells[[column for column in ("region", *_GRID) if column in table]].join(rows[["time", "technology"]])
    table.refuse_any(parts.duplicated(), "datetime", "appears twice")
    if "region" in table and table.keys("region")[rows["technology"] == "wind_onshore"].nunique() == 1:
        table.refuse("its onshore wind is of one region only; download all regions")
    periods = [rows["time"], rows["technology"]]
    whole = values.notna().groupby(periods).transform("all") & ~rows.duplicated(["time", "technology"])
    return values.groupby(periods).transform("sum").where(whole)


def _claims(header: list[str]) -> bool:
    return Has("datetime", "|".join(_RESOLUTION))(header) and any(matching(header, {_ACTUAL: "actual"}))


LAYOUTS = [Layout("Elia open data", _claims, _read)]
