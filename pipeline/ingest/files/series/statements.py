"""What a table's qualifying columns, its title and its file's name state about its values."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from pipeline.ingest.parsing.qualifiers import refuse_qualifier, timezone_of
from pipeline.ingest.parsing.reading import UnusedError
from pipeline.ingest.parsing.table import Table
from pipeline.ingest.vocabulary import markets
from pipeline.ingest.vocabulary.spelling import key
from pipeline.ingest.vocabulary.units import is_money, shown, unit_of

COUPLED = "coupled"
_LATER = "later"


@dataclass(frozen=True)
class Stated:
    units: tuple[str, ...] = ()
    tense: str | None = None
    # An early auction's name, or COUPLED.
    auction: str | None = None


def stated_parts(table: Table, roles: dict[str, str]) -> Iterator[tuple[Table, Stated]]:
    """The table in parts, within each of which the qualifying columns say one thing."""
    if not roles:
        yield table, Stated()
        return
    readers = {
        "unit": (unit_of, "a known unit or currency, such as MW, MWh or EUR/MWh"),
        "timezone": (timezone_of, "a time zone, such as UTC or Europe/Brussels"),
        "tense": (lambda text: markets.tense_of(key(text).split("_")), "forecast or actual"),
        "market": (lambda text: _market_of(table, text), "a known auction; for an early one pass --as early_prices"),
    }
    for column, role in roles.items():
        if role not in readers:
            refuse_qualifier(table, column)
    said = table.cells[[]].assign(
        **{column: table.choice(column, *readers[role], required=role == "market") for column, role in roles.items()}
    )
    for column in (column for column, role in roles.items() if role == "market"):
        table = table.leaving_out(said[column][table.cells.index] == _LATER, column, "not of a day-ahead auction")
    if not len(table.cells):
        raise UnusedError("it holds no day-ahead values")
    for values, rows in said.loc[table.cells.index].fillna("").groupby(list(roles), sort=False):
        by_role = [(role, value) for role, value in zip(roles.values(), values, strict=True) if value]
        one, units = dict(by_role), tuple(value for role, value in by_role if role == "unit")
        part = table if len(rows) == len(table.cells) else replace(table, cells=table.cells.loc[rows.index])
        yield replace(part, clock=one.get("timezone")), Stated(units, one.get("tense"), one.get("market"))


def _market_of(table: Table, text: str) -> str | None:
    words = set(key(text).split("_"))
    if words & markets.LATER_MARKETS:
        return _LATER
    if early := markets.early_auction_in(words):
        return early
    if words & markets.COUPLED_AUCTION or (words & markets.DAY_AHEAD and not _is_declared_early(table)):
        return COUPLED
    return key(text) if _is_declared_early(table) else None


def _is_declared_early(table: Table) -> bool:
    return table.hints.dataset == "early_prices" or ("early" in table.name_words and table.hints.dataset != "prices")


def auction_of(table: Table, header: str, stated: str | None) -> str | None:
    """The early auction that a column of prices is from; None for the coupled one."""
    if auction := stated or table.hints.auction:
        return None if auction == COUPLED else auction
    words = table.name_words if table.hints.dataset != "prices" else set()
    early = markets.early_auction_in(words)
    doubt = words & markets.LATER_MARKETS or (early and words & (markets.COUPLED_AUCTION | {"epex", "vs"}))
    if doubt:
        table.refuse(
            f"its name suggests that {header!r} is not the coupled day-ahead price; if it is, pass --as prices"
        )
    if early:
        table.notes.append(f"the auction {early} is taken from the file's name")
    elif _is_declared_early(table):
        table.refuse("it does not say which early auction it holds; add a column `auction` or pass --auction")
    return early


def agreed_unit(table: Table, header: str, in_header: str | None, stated: Stated, of_prices: bool) -> str | None:
    """The one unit that a column's header, the unit and currency columns and the title give it."""
    units = [unit for unit in stated.units if is_money(unit) == of_prices]
    if of_prices and len(units) == 1 and "_" not in units[0]:
        # A currency may stand in one column and MWh in another.
        amount = next((unit for unit in stated.units if not is_money(unit) and unit.endswith("h")), None)
        units = [f"{units[0]}_{amount}"] if amount else units
    units += [in_header] if in_header else []
    if not units:
        phrases = (word.strip("()[],.:") for line in table.title for word in line.split())
        units = [unit for unit in map(unit_of, phrases) if unit and is_money(unit) == of_prices]
    fullest = max(units, key=len, default=None)
    if other := next((unit for unit in units if unit not in (fullest, str(fullest).split("_")[0])), None):
        table.refuse(f"column {header!r} is said to be both in {shown(str(fullest))} and in {shown(other)}")
    return fullest
