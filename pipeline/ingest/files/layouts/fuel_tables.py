"""A user's table of fuel and carbon prices."""

import re

import pandas as pd

from pipeline.common.market_settings import Fuel, MarketSettings
from pipeline.ingest.parsing import Has, Hints, Layout, Table, Tables, check_unread, numbers, times
from pipeline.ingest.parsing.periods import publication, with_publication
from pipeline.ingest.parsing.qualifiers import qualifiers
from pipeline.ingest.sources.investing.downloads import refuse_weekly_closes
from pipeline.ingest.vocabulary.spelling import key
from pipeline.ingest.vocabulary.units import shown, split_unit

_DATE_COLUMNS = ("date", "day", "trading_day", "trade_date", "datum", "time_index")
_PRICE_COLUMNS = ("price", "close", "settlement", "settle", "last", "value", "0")
_ROW_A_FUEL = Has("|".join(_DATE_COLUMNS), "fuel|commodity", "price|value")
_DELIVERY = {"first_day": "first_day|delivery_start", "last_day": "last_day|delivery_end"}
_FUELS = {
    "gas_day_ahead_eur_mwh": r"(?:natural_)?(?:gas|ttf|gas_ttf|ttf_gas)_(?:day_ahead|da|spot)",
    "gas_eur_mwh": r"(?:natural_)?(?:gas|ttf|gas_ttf|ttf_gas)(?:_front_month)?",
    "coal_eur_t": r"(?:hard_)?coal|(?:coal_)?api_?2",
    "oil_eur_bbl": r"oil|brent|oil_brent",
    "co2_eur_t": r"co2|carbon|eua|co2_eua",
}
_MONEY = "(?:euro?|usd|gbp|p|ct|chf|pln|czk)(?:_[a-z0-9_]+)?"
_UNIT = f"(?:_price)?(?:_(?P<unit>{_MONEY}))?"
_HEAT_CONTENTS: dict[str, Fuel] = {"coal_eur_t": "hard_coal", "oil_eur_bbl": "oil"}
# A megawatt-hour of gas is a thermal one, whether or not its unit says so.
_UNIT_FRILLS = re.compile("_per|onne|on$|_?co2e?|_?(th|thermal|hhv|gcv)$|(?<=eur)o")


def _fuel_of(column: str) -> tuple[str, str | None] | None:
    for name, pattern in _FUELS.items():
        if found := re.fullmatch(f"(?:{pattern}){_UNIT}", column):
            return name, found["unit"]
    return None


def _factor(table: Table, label: str, name: str, units: list[str | None]) -> float:
    """What turns the prices into the stored unit."""
    stored_unit = name[name.index("eur") :]
    stated = [unit for unit in units if unit] or list(filter(None, [table.hints.unit]))
    plain = {_UNIT_FRILLS.sub("", unit) for unit in stated}
    table.units |= {*stated, *plain}
    if name in _HEAT_CONTENTS and plain - {"eur"} and plain <= {"eur_mwh", "eur", "mwh"}:
        factor = MarketSettings.model_validate({}).fuels[_HEAT_CONTENTS[name]].mwh_per_unit
        table.notes.append(f"{label!r} was converted from EUR/MWh of heat to {shown(stored_unit)}, times {factor}")
        return factor
    if wrong := sorted(plain - {stored_unit, *stored_unit.split("_")}):
        table.refuse(f"{label!r} is not in {shown(stored_unit)} but in {shown(wrong[0])}; convert it first")
    if not stated:
        table.notes.append(f"{label!r} names no unit and was read as {shown(stored_unit)}")
    table.units.add(stored_unit)
    return 1.0


def _unit_columns(table: Table, *read: str | None) -> list[str]:
    """The columns that state a unit or a currency. Any other that qualifies the prices is refused."""
    units = [column for column, role in qualifiers(table, read).items() if role == "unit"]
    # The fuel's own name says which market is meant.
    check_unread(table, [*read, *units], harmless=["market"])
    return units


def _by_column(table: Table, when: str, fuels: dict[str, tuple[str, str | None]]) -> Tables:
    rows = _prices_by_column(table, {"date": when}, fuels)
    if "high" in table:
        refuse_weekly_closes(table, rows["date"])
    return {"fuel_prices": rows}


def _prices_by_column(table: Table, days: dict[str, str], fuels: dict[str, tuple[str, str | None]]) -> pd.DataFrame:
    unit_columns = _unit_columns(table, *days.values(), *fuels)
    rows = pd.DataFrame({name: times.days(table, column) for name, column in days.items()} | publication(table))
    for column, (name, unit) in fuels.items():
        if name in rows:
            table.refuse(f"column {table.headers[column]!r} is a second column of {name}")
        rows[name] = numbers(table, column)
        # A column like `coal_unit` speaks of one fuel only.
        own = [found for found in unit_columns if (_fuel_of(found.rpartition("_")[0]) or [name])[0] == name]
        stated = [text for found in own for text in table.keys(found)[rows[name].notna()].dropna().unique()]
        rows[name] *= _factor(table, table.headers[column], name, [unit, *stated])
    return rows.dropna(how="all", subset=[name for name, _ in fuels.values()])


def forwards(hints: Hints) -> Layout:
    """Prices for delivery over a span of days. With --fuel, a column `price` is that fuel's."""

    def fuels_in(header: list[str]) -> dict[str, tuple[str, str | None]]:
        if hints.fuel:
            return {it: (hints.fuel, split_unit(it)[1]) for it in header if split_unit(it)[0] in _PRICE_COLUMNS}
        return {column: fuel for column in header if (fuel := _fuel_of(column))}

    def read(table: Table) -> Tables:
        days = {name: str(table.find(*names.split("|"))) for name, names in _DELIVERY.items()}
        return {"fuel_forwards": _prices_by_column(with_publication(table), days, fuels_in(list(table.headers)))}

    return Layout("fuel forwards", lambda header: Has(*_DELIVERY.values())(header) and bool(fuels_in(header)), read)


def _one_column_a_fuel(table: Table) -> Tables:
    fuels = {column: fuel for column in table.headers if (fuel := _fuel_of(column))}
    return _by_column(table, str(table.find(*_DATE_COLUMNS)), fuels)


def one_fuel(hints: Hints) -> Layout:
    """A table of the prices of the fuel that the user names."""
    when = [key(hints.time_column)] if hints.time_column else _DATE_COLUMNS
    fuel = str(hints.fuel)

    def price_in(header: list[str]) -> tuple[str, str | None] | None:
        """The column and its unit."""
        for name in [re.escape(key(text)) for text in hints.value_columns] or (*_PRICE_COLUMNS, ""):
            for column in header:
                if re.fullmatch(name + _UNIT, column) or re.fullmatch(name + _UNIT, f"_{column}"):
                    money = re.search(f"(?:^|_)({_MONEY})$", column)
                    return column, money[1] if money else split_unit(column)[1]
        return None

    def read(table: Table) -> Tables:
        price, unit = price_in(list(table.headers)) or ("", None)
        return _by_column(table, str(table.find(*when)), {price: (fuel, unit)})

    return Layout("fuel prices", lambda header: Has("|".join(when))(header) and bool(price_in(header)), read)


def _one_row_a_fuel(table: Table) -> Tables:
    when, which, price = (str(table.find(*names.split("|"))) for names in _ROW_A_FUEL.columns)
    unit_columns = _unit_columns(table, when, which, price)
    labels = table.text(which, required=True)
    fuels = {label: fuel for label in labels.unique() if (fuel := _fuel_of(key(label)))}
    table.refuse_any(~labels.isin(fuels), which, "is not gas, gas day-ahead, coal, oil or co2 with a price's unit")
    prices = numbers(table, price)
    for label, (name, unit) in fuels.items():
        stated = [text for column in unit_columns for text in table.keys(column)[labels == label].dropna().unique()]
        prices[labels == label] *= _factor(table, label, name, [unit, *stated])
    versions = pd.DataFrame({"date": times.days(table, when), **publication(table)})
    fuel = labels.map({label: name for label, (name, _) in fuels.items()})
    rows = versions.assign(fuel=fuel, price=prices).dropna(subset="price").drop_duplicates()
    table.refuse_any(rows.duplicated([*versions, "fuel"]), price, "is a second price of that fuel on that day")
    rows["version"] = rows.groupby(list(versions), dropna=False).ngroup()
    by_version = rows.pivot(index="version", columns="fuel", values="price")
    return {"fuel_prices": rows.drop_duplicates("version").join(by_version, on="version")}


def _claims_own(header: list[str]) -> bool:
    """A bare `gas` beside a time of day is output, not a price."""
    priced = [bool(fuel[1]) or column.endswith("price") for column in header if (fuel := _fuel_of(column))]
    daily = not {"time", "time_index"} & set(header)
    return Has("|".join(_DATE_COLUMNS))(header) and bool(priced) and (any(priced) or daily)


LAYOUTS = [Layout("fuel prices", _claims_own, _one_column_a_fuel), Layout("fuel prices", _ROW_A_FUEL, _one_row_a_fuel)]
