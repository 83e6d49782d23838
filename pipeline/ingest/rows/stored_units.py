"""Values in MW, MWh or EUR/MWh, from the unit that a file states or the user gives."""

import pandas as pd

from pipeline.ingest.parsing.table import Table
from pipeline.ingest.vocabulary.units import FACTORS, PRICE_FACTORS, is_money, shown

# A day's dearest hour is above this in EUR/MWh, and below it in EUR/kWh.
_LOWEST_LIKELY_PEAK = 2


def in_stored_unit(
    table: Table, column: str, values: pd.Series, unit: str | None, dataset: str, minutes: pd.Series
) -> pd.Series:
    header, given = table.headers[column], table.hints.unit
    if given and is_money(given) != dataset.endswith("prices"):
        if table.hints.value_columns:
            table.refuse(f"--unit {shown(given)} does not fit {dataset}")
        given = None
    if dataset.endswith("prices"):
        return values * _price_factor(table, header, values, unit, given)
    if not (unit := unit or given):
        if dataset == "reservoir" or (minutes != 60).any():
            table.refuse(
                f"column {header!r} could be in MW or in MWh a period, which differ unless periods are hours; "
                "put the unit in the header or pass --unit"
            )
        table.notes.append(f"column {header!r} names no unit and was read as MW")
        unit = "mw"
    if is_money(unit) or (dataset == "reservoir" and not unit.endswith("h")):
        table.refuse(f"column {header!r} is in {shown(unit)}, which does not fit {dataset}")
    table.read_as.append(f"values in {shown(unit)}")
    values = values * FACTORS[unit]
    return values * 60 / minutes if unit.endswith("h") and dataset != "reservoir" else values


def _price_factor(table: Table, header: str, values: pd.Series, unit: str | None, given: str | None) -> float:
    if unit in (None, "eur") and not given:
        small = values.abs().max() < _LOWEST_LIKELY_PEAK
        advice = "; its values look like EUR/kWh, and if so pass --unit EUR/kWh" if small else ""
        table.notes.append(f"column {header!r} names no unit and was read as EUR/MWh{advice}")
    if not unit or unit == "eur":
        unit = given or "eur_mwh"
    if unit not in PRICE_FACTORS:
        table.refuse(f"column {header!r} is in {shown(unit)}, not in EUR/MWh; convert it first")
    if unit not in ("eur_mwh", given):
        table.refuse(
            f"column {header!r} is in {shown(unit)}, not in EUR/MWh; prices per kWh often include taxes, "
            f"so pass --unit {shown(unit)} to convert them only if they are wholesale prices"
        )
    table.read_as.append(f"values in {shown(unit)}")
    return PRICE_FACTORS[unit]
