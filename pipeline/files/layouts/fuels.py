"""Fuel and carbon prices: a user's table, and EEX's gas index and allowance auctions."""

import re

import pandas as pd

from pipeline.files import times
from pipeline.files.layouts.layout import Layout, Tables, has
from pipeline.files.numbers import numbers
from pipeline.files.table import Table

_DATE_COLUMNS = ("date", "day", "trading_day", "trade_date", "datum")
_FUELS = {
    "gas_day_ahead_eur_mwh": r"(?:natural_)?(?:gas|ttf|gas_ttf|ttf_gas)_(?:day_ahead|da|spot)",
    "gas_eur_mwh": r"(?:natural_)?(?:gas|ttf|gas_ttf|ttf_gas)(?:_front_month)?",
    "coal_eur_t": r"(?:hard_)?coal|(?:coal_)?api_?2",
    "oil_eur_bbl": r"oil|brent|oil_brent",
    "co2_eur_t": r"co2|carbon|eua|co2_eua",
}
_UNIT = r"(?:_price)?(?:_(?P<unit>(?:eur|usd|gbp|p|ct)(?:_[a-z0-9_]+)?))?"
_AUCTION_PRICE = "auction_price_eur_tco2"
_GENERAL_ALLOWANCES = "t3pa"
_GAS_INDEX = "index_value_eur_mwh"


def _fuel_of(column: str) -> tuple[str, str | None] | None:
    for name, pattern in _FUELS.items():
        if found := re.fullmatch(f"(?:{pattern}){_UNIT}", column):
            return name, found["unit"]
    return None


def _own(table: Table) -> Tables:
    when = str(table.find(*_DATE_COLUMNS))
    fuels = {column: fuel for column in table.headers if (fuel := _fuel_of(column))}
    table.note_unread([when, *fuels])
    rows = pd.DataFrame({"date": times.days(table, when)})
    for column, (name, unit) in fuels.items():
        header, stored_unit = table.headers[column], name[name.index("eur") :]
        shown = stored_unit.replace("eur_", "EUR/").replace("mwh", "MWh")
        foreign = re.search("[$£]", header)
        if foreign or (unit and re.sub("_per|onne|on$|_?co2", "", unit) not in (stored_unit, "eur")):
            table.refuse(f"column {header!r} is not in {shown}; convert it first")
        if name in rows:
            table.refuse(f"column {header!r} is a second column of {name}")
        if not unit:
            table.notes.append(f"column {header!r} names no unit and was read as {shown}")
        rows[name] = numbers(table, column)
    return {"fuel_prices": rows[rows.drop(columns="date").notna().any(axis="columns")]}


def _gas_index(table: Table) -> Tables:
    prices = numbers(table, _GAS_INDEX, decimal="point")
    rows = pd.DataFrame(
        {"date": times.days(table, "delivery_date", order="day-first"), "gas_day_ahead_eur_mwh": prices}
    )
    return {"fuel_prices": rows[prices.notna() & (prices != 0)]}


def _allowance_auctions(table: Table) -> Tables:
    sold = numbers(table, _AUCTION_PRICE) > 0
    if "contract" in table:
        sold &= table.keys("contract") == _GENERAL_ALLOWANCES
    table = table.only(sold)
    rows = pd.DataFrame({"date": times.days(table, "date"), "co2_eur_t": numbers(table, _AUCTION_PRICE)})
    return {"fuel_prices": rows.groupby("date")["co2_eur_t"].transform("mean").to_frame().join(rows["date"])}


def _claims_own(header: list[str]) -> bool:
    return has("|".join(_DATE_COLUMNS))(header) and any(map(_fuel_of, header))


GAS_INDEX = Layout("EEX neutral gas price", has("delivery_date", _GAS_INDEX), _gas_index)
ALLOWANCE_AUCTIONS = Layout("EEX allowance auctions", has("date", _AUCTION_PRICE), _allowance_auctions)
LAYOUTS = [GAS_INDEX, ALLOWANCE_AUCTIONS, Layout("fuel prices", _claims_own, _own)]
