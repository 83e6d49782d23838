"""SMARD's downloads, in German and English, in today's layout and the two before it."""

import re
from dataclasses import replace

from pipeline.ingest.parsing import Layout, Table, Tables, UnusedError, check_unread, numbers, times
from pipeline.ingest.parsing.periods import download_periods, minutes_until, on_days
from pipeline.ingest.rows.value_columns import ValueColumn, series_tables
from pipeline.ingest.vocabulary.technologies import WEATHER_DRIVEN, technology_of
from pipeline.ingest.vocabulary.zones import zone_of

# The columns of the day, the start and the end, and the decimal mark that goes with their language.
_TIME_COLUMNS = (
    (None, "datum_von", "datum_bis", "comma"),
    (None, "start_date", "end_date", "point"),
    ("datum", "anfang", "ende", "comma"),
    ("date", "start", "end", "point"),
    ("datum", "uhrzeit", None, "comma"),
    ("date", "time_of_day", None, "point"),
)
_COLUMN = re.compile(r"(?P<name>.+?)_(?P<price>euro?_)?mwh(?P<resolution>_(?:original|berechnete|calculated).*)?")
_LOAD = {"grid_load", "netzlast", "gesamt_netzlast", "total_grid_load"}
_TOTAL = {"gesamt", "total"}
_ONLY_IN_FORECASTS = {"photovoltaik_und_wind", "photovoltaics_and_wind"}
# Older files do not name their resolution, and are told from users' own by these.
_TYPICAL = {"deutschland_luxemburg", "germany_luxembourg", "photovoltaik", "photovoltaics", *_LOAD, *_TOTAL}
_FORECAST_WORDS = {"forecast", "forecasted", "prognostizierter", "prognostizierte", "prognose"}


def _time_columns(header: list[str]) -> tuple[str | None, str, str | None, str] | None:
    return next((found for found in _TIME_COLUMNS if set(filter(None, found[:3])) <= set(header)), None)


def _read(table: Table) -> Tables:
    day, start, end, decimal = _time_columns(list(table.headers)) or _TIME_COLUMNS[0]
    columns = {column: found for column in table.headers if (found := _COLUMN.fullmatch(column))}
    names, words = {found["name"] for found in columns.values()}, table.name_words
    if "intraday" in words:
        raise UnusedError("intraday figures are not known before the auction")
    # A total beside wind and solar is that of forecast generation. Without them, it is the load.
    weather_driven = any(technology_of(name) in WEATHER_DRIVEN for name in names)
    loads = names & (_LOAD if weather_driven or words & {"erzeugung", "generation"} else _LOAD | _TOTAL)
    forecast = bool(names & _ONLY_IN_FORECASTS or (weather_driven and names & _TOTAL) or words & _FORECAST_WORDS)
    forecast |= "forecast" in (table.hints.dataset or "")
    value_columns = []
    for column, found in columns.items():
        name, technology = found["name"], technology_of(found["name"])
        labels: dict[str, object] = {"zone": table.hints.zone or "DE_LU"}
        if found["price"]:
            dataset, labels = "prices", {"zone": zone_of(name)}
        elif name in loads:
            dataset = "load_forecast" if forecast else "load_actual"
        elif technology and (technology in WEATHER_DRIVEN or not forecast):
            dataset = "renewable_forecast" if forecast else "generation"
            # Beside the load, pumped storage is what the pumps draw.
            labels |= {"technology": "pumped_storage_consumption" if loads else technology, "type": name}
        else:
            continue
        if labels["zone"]:
            unit = "eur_mwh" if found["price"] else "mwh"
            value_columns.append(ValueColumn(column, dataset, unit, numbers(table, column, decimal=decimal), labels))
    if not value_columns:
        raise UnusedError("none of its columns is a price, load or generation")
    if loads and not (forecast or table.hints.dataset or words & {"actual", "realisierter"}):
        table.notes.append("a forecast has the same header; read as actual load (else pass --as load_forecast)")
    check_unread(table, [day, start, end, *(series.column for series in value_columns)])
    table = replace(on_days(table, start, times.days(table, day)) if day else table, clock=times.LOCAL)
    minutes = minutes_until(table, start, end, "day-first") if end else None
    return series_tables(table, download_periods(table, start, minutes), value_columns)


def _claims(header: list[str]) -> bool:
    columns = [found for column in header if (found := _COLUMN.fullmatch(column))] if _time_columns(header) else []
    return any(found["resolution"] or found["name"] in _TYPICAL for found in columns)


LAYOUTS = [Layout("SMARD web download", _claims, _read)]
