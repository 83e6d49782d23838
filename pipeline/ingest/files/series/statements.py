"""What a table's qualifying columns, its title and its file's name state about its values."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from pipeline.ingest.files.series.early_auctions import COUPLED, LATER, market_of, sequence_of
from pipeline.ingest.files.series.quantities import quantity_of
from pipeline.ingest.parsing.qualifiers import ignore_advice, refuse_qualifier, timezone_of
from pipeline.ingest.parsing.reading import UnusedError
from pipeline.ingest.parsing.table import FLAGS, Table
from pipeline.ingest.vocabulary import markets
from pipeline.ingest.vocabulary.spelling import key, squeezed
from pipeline.ingest.vocabulary.units import is_money, shown, unit_of


@dataclass(frozen=True)
class Stated:
    units: tuple[str, ...] = ()
    status: str | None = None
    # An early auction's name, or COUPLED.
    auction: str | None = None
    # What the values are, as a header would say it.
    quantity: str | None = None


def stated_parts(table: Table, roles: dict[str, str]) -> Iterator[tuple[Table, Stated]]:
    """The table in parts, within each of which the qualifying columns say one thing."""
    if not roles:
        yield table, Stated()
        return
    readers = {
        "unit": (unit_of, "a known unit or currency, such as MW, MWh or EUR/MWh"),
        "timezone": (timezone_of, "a time zone, such as UTC or Europe/Brussels"),
        "status": (lambda text: markets.forecast_or_actual(key(text).split("_")), "forecast or actual"),
        "market": (lambda text: market_of(table, text), "a known auction (for an early one pass --as early_prices)"),
        "sequence": (sequence_of, "sequence 1 or 2"),
        "forecast flag": (lambda text: "forecast" if FLAGS[squeezed(text)] else "actual", "yes or no"),
        "quantity": (lambda text: key(text) if quantity_of(key(text)) else None, "a known quantity, such as price"),
    }
    said = table.cells[[]].copy()
    for column, role in roles.items():
        if role not in readers:
            refuse_qualifier(table, column)
        translate, what = readers[role]
        required = role == "quantity" or column == "auction"
        filled = table if required else table.only(~table.blank(column))
        said[column] = filled.choice(column, translate, f"{what}; {ignore_advice(table, column)}")
    for column in (column for column, role in roles.items() if role == "market"):
        table = table.leaving_out(said[column][table.cells.index] == LATER, column, "not of a day-ahead auction")
    if not len(table.cells):
        raise UnusedError("it holds no day-ahead values")
    for values, rows in said.loc[table.cells.index].fillna("").groupby(list(roles), sort=False):
        by_role = [(role, value) for role, value in zip(roles.values(), values, strict=True) if value]
        one, units = dict(by_role), tuple(value for role, value in by_role if role == "unit")
        part = table if len(rows) == len(table.cells) else replace(table, cells=table.cells.loc[rows.index])
        status, auction = one.get("status") or one.get("forecast flag"), one.get("market")
        if auction in (None, COUPLED):
            auction = one.get("sequence") or auction
        yield replace(part, clock=one.get("timezone")), Stated(units, status, auction, one.get("quantity"))


def agreed_unit(table: Table, header: str, in_header: str | None, stated: Stated, of_prices: bool) -> str | None:
    """The one unit that a column's header, the unit and currency columns and the title give it."""
    units = [unit for unit in stated.units if is_money(unit) == of_prices]
    units += [in_header] if in_header else []
    # A price's currency may stand in one place and its MWh in another.
    amount = next((unit for unit in stated.units if not is_money(unit) and unit.endswith("h")), None)
    if of_prices and amount:
        units = [unit if "_" in unit else f"{unit}_{amount}" for unit in units or ["eur"]]
    if not units:
        phrases = (word.strip("()[],.:") for line in table.title for word in line.split())
        units = [unit for unit in map(unit_of, phrases) if unit and is_money(unit) == of_prices]
    fullest = max(units, key=len, default=None)
    if other := next((unit for unit in units if unit not in (fullest, str(fullest).split("_")[0])), None):
        table.refuse(
            f"column {header!r} is said to be both in {shown(str(fullest))} and in {shown(other)}; "
            "if another column does not speak of this one, name it with --ignore-column"
        )
    return fullest
