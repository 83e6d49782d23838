"""What a column of a time series holds, judged by its header, and its unit."""

import re
from dataclasses import dataclass

import pandas as pd

from pipeline.ingest.parsing.numbers import numbers
from pipeline.ingest.parsing.table import Table
from pipeline.ingest.vocabulary.technologies import WEATHER_DRIVEN, technology_of
from pipeline.ingest.vocabulary.zones import zone_of

_UNIT = re.compile(r"_(?:in_)?([kmg]wh?|(?:eur|usd|gbp|chf|ct)(?:_per)?_[km]wh)$")
_TO_MEGA = {"k": 0.001, "m": 1.0, "g": 1000.0}
_FORECAST_WORDS = {"forecast", "forecasts", "forecasted", "fcst", "prognose"}
_ACTUAL_WORDS = {"actual", "actuals", "observed", "realised", "realized"}
_MEASURES = {
    "price": ("prices",),
    "day_ahead_price": ("prices",),
    "load": ("load_forecast", "load_actual"),
    "demand": ("load_forecast", "load_actual"),
    "power": ("renewable_forecast", "generation"),
    "output": ("renewable_forecast", "generation"),
    "generation": ("renewable_forecast", "generation"),
    "value": ("renewable_forecast", "generation"),
    "": ("renewable_forecast", "generation"),
    "export": ("net_position", "core_net_position"),
    "net_position": ("net_position", "core_net_position"),
    "capacity": ("transfer_capacity", "long_term_allocation"),
    "flow": ("physical_flow", "scheduled_exchange"),
    "limit": ("allocation_constraint",),
    "stored": ("reservoir",),
}


@dataclass(frozen=True)
class Quantity:
    datasets: tuple[str, ...]
    unit: str | None
    technology: str | None = None
    zone: str | None = None


def quantity_of(column: str) -> Quantity | None:
    """Understands keys like `load_mw`, `wind_onshore_forecast_gw` and `de_lu_solar_mwh`."""
    unit = _UNIT.search(f"_{column}")
    words = f"_{column}"[: unit.start() if unit else None].split("_")[1:]
    tense = tense_of(words)
    if not (unit or tense or words) or words == [""]:
        return None
    words = [word for word in words if word not in _FORECAST_WORDS | _ACTUAL_WORDS]
    splits: list[tuple[list[str], list[str]]] = [(words, [])] + [
        pair for n in (2, 1) for pair in ((words[n:], words[:n]), (words[:-n], words[-n:]))
    ]
    for rest, zone_words in splits:
        zone = zone_of("_".join(zone_words))
        name = "_".join(rest)
        technology = technology_of(re.sub("_(power|generation|output)$", "", name))
        datasets = _MEASURES["power"] if technology else _MEASURES.get(name)
        if unit and "_" in unit[1]:
            datasets = ("prices",) if datasets == ("prices",) or not name else None
        elif zone and not name:
            continue
        if datasets and (zone or not zone_words):
            if technology and technology not in WEATHER_DRIVEN:
                datasets = ("generation",)
            return Quantity(narrowed(datasets, tense), unit[1] if unit else None, technology, zone)
    return None


def tense_of(words: list[str]) -> str | None:
    forecast, actual = bool(_FORECAST_WORDS & set(words)), bool(_ACTUAL_WORDS & set(words))
    return None if forecast == actual else "forecast" if forecast else "actual"


def narrowed(datasets: tuple[str, ...], tense: str | None) -> tuple[str, ...]:
    if tense is None:
        return datasets
    if not any("forecast" in name for name in datasets):
        return datasets if tense == "actual" else ()
    return tuple(name for name in datasets if ("forecast" in name) == (tense == "forecast"))


def in_stored_unit(table: Table, column: str, unit: str | None, dataset: str, minutes: pd.Series) -> pd.Series:
    values, header = numbers(table, column), table.headers[column]
    if dataset == "prices":
        if unit and not re.fullmatch("eur(_per)?_mwh", unit):
            table.refuse(f"column {header!r} is not in EUR/MWh; convert it first")
        return values
    if unit is None:
        if dataset == "reservoir" or (minutes != 60).any():
            table.refuse(
                f"column {header!r} could be in MW or in MWh a period, which differ unless periods are hours; "
                "put the unit in the header"
            )
        table.notes.append(f"column {header!r} names no unit and was read as MW")
        return values
    if "_" in unit or (dataset == "reservoir" and not unit.endswith("h")):
        table.refuse(f"column {header!r} has a unit that does not fit {dataset}")
    values = values * _TO_MEGA[unit[0]]
    return values * 60 / minutes if unit.endswith("h") and dataset != "reservoir" else values
