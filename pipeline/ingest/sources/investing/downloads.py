"""Investing.com's histories of futures prices. Only the file's name says which contract they are of."""

import re

import pandas as pd

from pipeline.ingest.parsing import Has, Layout, Table, Tables, check_unread, numbers, times
from pipeline.ingest.vocabulary.spelling import key

_DATE, _CLOSE = ("date", "datum"), ("price", "zuletzt", "dernier")
_HEADER = Has("|".join(_DATE), "|".join(_CLOSE), "open|eroffn|ouv", "high|hoch|plus_haut", "low|tief|plus_bas")
# The first that fits counts. None stands for a contract that is not quoted in euros.
_CONTRACTS = {
    r"\b(uk|nbp|brent|wti|crude|coal|api2|usd|mmbtu|california)\b": None,
    r"\bttf\b": "gas_eur_mwh",
    r"\b(carbon emissions|eua|co2)\b": "co2_eur_t",
    r"\b(natural gas|erdgas) futures\b": None,
}


def refuse_weekly_closes(table: Table, days: pd.Series) -> None:
    """Such a row is dated at the start of its week or month, but holds the last close."""
    gaps = days.drop_duplicates().sort_values().diff().dt.days.dropna()
    if len(gaps) and (gaps.median() >= 28 or (len(gaps) > 1 and gaps.median() >= 7)):
        length = "monthly" if gaps.median() >= 28 else "weekly"
        table.refuse(f"its rows are {length}, and each holds a later close than its date says; download daily prices")


def _read(table: Table) -> Tables:
    name = key(table.file_name).replace("_", " ")
    fuel = next((fuel for pattern, fuel in _CONTRACTS.items() if re.search(pattern, name)), table.hints.fuel or "")
    if fuel is None:
        table.refuse("this contract is quoted in dollars or pounds; convert it to a table like `date,coal_eur_t`")
    if not fuel:
        table.refuse("it does not say which fuel it holds; pass --fuel, or name the fuel in the header of the price")
    fuel = table.hints.fuel or fuel
    table.units.add(fuel[fuel.index("eur") :])
    table.notes.append(f"its closing prices name no unit and were read as {fuel}")
    check_unread(table, [*_DATE, *_CLOSE])
    decimal = "point" if "price" in table else "comma"
    prices = numbers(table, str(table.find(*_CLOSE)), decimal=decimal)
    rows = pd.DataFrame({"date": times.days(table, str(table.find(*_DATE))), fuel: prices})
    refuse_weekly_closes(table, rows["date"])
    return {"fuel_prices": rows[prices.notna()]}


LAYOUTS = [Layout("Investing.com", _HEADER, _read)]
