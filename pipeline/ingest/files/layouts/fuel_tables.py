"""A user's table of fuel and carbon prices."""

import re

import pandas as pd

from pipeline.ingest.parsing import times
from pipeline.ingest.parsing.layout import Has, Layout
from pipeline.ingest.parsing.numbers import numbers
from pipeline.ingest.parsing.reading import Tables
from pipeline.ingest.parsing.table import Table
from pipeline.ingest.vocabulary.spelling import key

_DATE_COLUMNS = ("date", "day", "trading_day", "trade_date", "datum")
_ROW_A_FUEL = Has("|".join(_DATE_COLUMNS), "fuel|commodity", "price|value")
_FUELS = {
    "gas_day_ahead_eur_mwh": r"(?:natural_)?(?:gas|ttf|gas_ttf|ttf_gas)_(?:day_ahead|da|spot)",
    "gas_eur_mwh": r"(?:natural_)?(?:gas|ttf|gas_ttf|ttf_gas)(?:_front_month)?",
    "coal_eur_t": r"(?:hard_)?coal|(?:coal_)?api_?2",
    "oil_eur_bbl": r"oil|brent|oil_brent",
    "co2_eur_t": r"co2|carbon|eua|co2_eua",
}
_UNIT = r"(?:_price)?(?:_(?P<unit>(?:eur|usd|gbp|p|ct)(?:_[a-z0-9_]+)?))?"


def _fuel_of(column: str) -> tuple[str, str | None] | None:
    for name, pattern in _FUELS.items():
        if found := re.fullmatch(f"(?:{pattern}){_UNIT}", column):
            return name, found["unit"]
    return None


def _check_unit(table: Table, label: str, name: str, unit: str | None) -> None:
    stored_unit = name[name.index("eur") :]
    shown = stored_unit.replace("eur_", "EUR/").replace("mwh", "MWh")
    if unit and re.sub("_per|onne|on$|_?co2", "", unit) not in (stored_unit, "eur"):
        table.refuse(f"{label!r} is not in {shown}; convert it first")
    if not unit:
        table.notes.append(f"{label!r} names no unit and was read as {shown}")


def _one_column_a_fuel(table: Table) -> Tables:
    when = str(table.find(*_DATE_COLUMNS))
    fuels = {column: fuel for column in table.headers if (fuel := _fuel_of(column))}
    table.note_unread([when, *fuels])
    rows = pd.DataFrame({"date": times.days(table, when)})
    for column, (name, unit) in fuels.items():
        _check_unit(table, table.headers[column], name, unit)
        if name in rows:
            table.refuse(f"column {table.headers[column]!r} is a second column of {name}")
        rows[name] = numbers(table, column)
    return {"fuel_prices": rows[rows.drop(columns="date").notna().any(axis="columns")]}


def _one_row_a_fuel(table: Table) -> Tables:
    when, which, price = (str(table.find(*names.split("|"))) for names in _ROW_A_FUEL.columns)
    table.note_unread([when, which, price, "unit"])
    labels = table.text(which, required=True)
    if "unit" in table:
        labels = (labels + " " + table.text("unit").fillna("")).str.strip()
    fuels = {label: _fuel_of(key(label)) for label in labels.unique()}
    table.refuse_any(labels.map(fuels).isna(), which, "is not gas, gas day-ahead, coal, oil or co2 with a price's unit")
    known = {label: fuel for label, fuel in fuels.items() if fuel}
    for label, (name, unit) in known.items():
        _check_unit(table, label, name, unit)
    fuel = labels.map({label: name for label, (name, _) in known.items()})
    rows = pd.DataFrame({"date": times.days(table, when), "fuel": fuel, "price": numbers(table, price)})
    rows = rows.dropna().drop_duplicates()
    table.refuse_any(rows.duplicated(["date", "fuel"]), price, "is a second price of that fuel on that day")
    by_day = rows.pivot(index="date", columns="fuel", values="price")
    return {"fuel_prices": rows[["date"]].drop_duplicates().join(by_day, on="date")}


def _claims_own(header: list[str]) -> bool:
    """A bare `gas` beside a time of day is output, not a price."""
    units = [fuel[1] for column in header if (fuel := _fuel_of(column))]
    return Has("|".join(_DATE_COLUMNS))(header) and bool(units) and (any(units) or "time" not in header)


LAYOUTS = [
    Layout("fuel prices", _claims_own, _one_column_a_fuel),
    Layout("fuel prices", _ROW_A_FUEL, _one_row_a_fuel),
]
