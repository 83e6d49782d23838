"""SMARD's downloads, in German and English."""

import re

from pipeline.ingest.parsing import times
from pipeline.ingest.parsing.layout import Has, Layout
from pipeline.ingest.parsing.numbers import numbers
from pipeline.ingest.parsing.reading import Tables, UnusedError, stacked
from pipeline.ingest.parsing.table import Table
from pipeline.ingest.rows.web_downloads import by_technology, web_periods
from pipeline.ingest.vocabulary.spelling import key
from pipeline.ingest.vocabulary.technologies import WEATHER_DRIVEN, technology_of
from pipeline.ingest.vocabulary.zones import zone_of
from pipeline.store.inputs.datasets import DATASETS

_COLUMN = re.compile(r"(?P<name>.+?)_(?P<unit>(?:eur_)?mwh)_(?:original|berechnete|calculated).*")
_LOAD = {"grid_load", "netzlast", "gesamt_netzlast", "total_grid_load"}
_ONLY_IN_FORECASTS = {"photovoltaik_und_wind", "photovoltaics_and_wind"}
_FORECAST_WORDS = {"forecast", "forecasted", "prognostizierter", "prognostizierte", "prognose"}


def _read(table: Table) -> Tables:
    start, end = ("datum_von", "datum_bis") if "datum_von" in table else ("start_date", "end_date")
    columns = {column: found for column in table.headers if (found := _COLUMN.fullmatch(column))}
    names, words = {found["name"] for found in columns.values()}, set(key(table.file_name).split("_"))
    if "intraday" in words:
        raise UnusedError("intraday figures are not known before the auction")
    forecast = bool(names & _ONLY_IN_FORECASTS or words & _FORECAST_WORDS or "forecast" in (table.hints.dataset or ""))
    periods = web_periods(table, start, end, times.LOCAL)
    parts = []
    for column, found in columns.items():
        name, technology = found["name"], technology_of(found["name"])
        labels = {"zone": table.hints.zone or "DE_LU"}
        if found["unit"] != "mwh":
            dataset, labels = "prices", {"zone": zone_of(name) or ""}
        elif name in _LOAD:
            dataset = "load_forecast" if forecast else "load_actual"
        elif technology and (technology in WEATHER_DRIVEN or not forecast):
            dataset = "renewable_forecast" if forecast else "generation"
            # Beside the load, pumped storage is what the pumps draw.
            labels["technology"] = "pumped_storage_consumption" if names & _LOAD else technology
        else:
            continue
        if labels["zone"]:
            values = numbers(table, column)
            values = values if dataset == "prices" else values * 60 / periods["minutes"]
            parts.append((dataset, periods.assign(**labels, **{str(DATASETS[dataset].value): values}).dropna()))
    tables = stacked(parts)
    if not tables:
        raise UnusedError("none of its columns is a price, load or generation")
    if "generation" in tables:
        table.refuse_any(periods["time"].duplicated(), start, "appears twice")
        tables["generation"] = by_technology(tables["generation"])
    if "load_actual" in tables and not (table.hints.dataset or words & {"actual", "realisierter"}):
        table.notes.append(
            "SMARD's header is the same for a forecast; read as actual load (else pass --as load_forecast)"
        )
    return tables


def _claims(header: list[str]) -> bool:
    return Has("datum_von|start_date", "datum_bis|end_date")(header) and any(map(_COLUMN.fullmatch, header))


LAYOUTS = [Layout("SMARD web download", _claims, _read)]
