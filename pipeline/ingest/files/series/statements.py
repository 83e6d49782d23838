"""What a table's qualifying columns, its title and its file's name state about its unit and its auction."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import pandas as pd

from pipeline.common.market_time import BRUSSELS, FIRST_QUARTER_HOUR_DAY, day_start
from pipeline.common.periods import delivery_days
from pipeline.ingest.files.series.quantities import EXPECTED_ADVICE, quantity_of
from pipeline.ingest.parsing import Table, UnusedError
from pipeline.ingest.parsing.qualifiers import ignore_advice, refuse_qualifier, timezone_of
from pipeline.ingest.parsing.reading import Caution
from pipeline.ingest.parsing.table import FLAGS
from pipeline.ingest.rows.value_columns import ValueColumn
from pipeline.ingest.vocabulary import markets
from pipeline.ingest.vocabulary.spelling import key, squeezed, words_of
from pipeline.ingest.vocabulary.units import is_money, shown, unit_of

COUPLED = "coupled"
LATER = "later"
# ENTSO-E's second auction, which is EXAA's where that trades.
SECOND = "second"
_SHORTEST_DAY_MINUTES = 23 * 60
# No zone's day-ahead auction has results by this time of the day before.
_FIRST_RESULTS = pd.Timedelta(hours=10)
_SEQUENCES = {"1": COUPLED, "without_sequence": COUPLED, "2": SECOND}
_TAX = re.compile("(^|_)(vat|tax|taxes|btw|mwst|moms|mva|alv|tva|ttc|iva|brutto|belastingen)(_|$)")
_UNTAXED = re.compile(r"(^|_)(ex|exc?l?|exclud[a-z]+|without|no(?!_\d)|before|ohne|exkl|zonder|hors|sin|0)(_|$)")


def sequence_of(text: str) -> str | None:
    return _SEQUENCES.get(re.sub("^sequence_|_0$", "", key(text)))


def market_of(table: Table, text: str) -> str | None:
    words = set(key(text).split("_"))
    if words & markets.LATER_MARKETS:
        return LATER
    if early := markets.early_auction_in(words):
        return early
    if words & markets.COUPLED_AUCTION or (words & markets.DAY_AHEAD and not _is_declared_early(table)):
        return COUPLED
    return key(text) if _is_declared_early(table) else None


def _is_declared_early(table: Table) -> bool:
    return table.hints.dataset == "early_prices" or ("early" in table.name_words and table.hints.dataset != "prices")


def auction_of(table: Table, header: str, stated: str | None, zones: set[str | None]) -> str | None:
    """The early auction that a column of prices is from; None for the coupled one."""
    if stated == SECOND:
        if not zones <= {None, *markets.EXAA_ZONES}:
            table.refuse("it holds a second auction, which is known only for DE_LU and AT; remove those rows")
        return "exaa"
    if auction := stated or table.hints.auction:
        return None if auction == COUPLED else auction
    words = table.name_words if table.hints.dataset != "prices" else set()
    early = markets.early_auction_in(words)
    doubt = words & markets.LATER_MARKETS or (early and words & (markets.COUPLED_AUCTION | {"epex", "vs"}))
    if doubt or (words and not early and re.search("(^|_)seq(uence)?_?2(_|$)", key(table.file_name))):
        table.refuse(
            f"its name suggests that {header!r} is not the coupled day-ahead price; "
            "if it is, pass --as prices, and for an early auction pass --auction"
        )
    if early:
        table.notes.append(f"the auction {early} is taken from the file's name")
    elif _is_declared_early(table):
        table.refuse("it does not say which early auction it holds; add a column `auction` or pass --auction")
    return early


def refuse_expected_prices(table: Table, header: str, rows: pd.DataFrame, alone: bool) -> None:
    """A forecast or a future must not pass for the auction. `alone`: the table holds nothing but prices."""
    name = "_".join(words_of(table.file_name.split(".")[0]))
    named = [key(header), *([name] if alone and table.hints.dataset != "prices" else [])]
    if any(map(markets.EXPECTED_PRICE.search, named)):
        table.refuse(f"by its name or that of {header!r}, it holds no auction's results; {EXPECTED_ADVICE}")
    if (rows["minutes"] >= _SHORTEST_DAY_MINUTES).any():
        table.refuse(f"column {header!r} has periods of a day or more, which no auction has; {EXPECTED_ADVICE}")
    if "published_at" in rows:
        eves = (delivery_days(rows["time"]) - pd.Timedelta(days=1) + _FIRST_RESULTS).dt.tz_localize(BRUSSELS)
        if (rows["published_at"] < eves).any():
            doubt = f"column {header!r} has prices that were published before their auction; {EXPECTED_ADVICE}"
            if name != "prices" and table.hints.dataset != "prices":
                table.refuse(doubt)
            table.notes.append(Caution(doubt))


def check_coupled(table: Table, series: ValueColumn, rows: pd.DataFrame) -> None:
    """The coupled auction once traded hours only, while entsoe-py also offers EXAA's quarter-hours."""
    quarters = (rows["minutes"] == 15) & (rows["time"] < day_start(FIRST_QUARTER_HOUR_DAY))
    if table.hints.dataset == "prices" or not quarters.any():
        return
    rows = rows.assign(**series.labels, price=series.values)[quarters]
    rows = rows[rows["zone"].isin(markets.EXAA_ZONES)]
    if rows.groupby(["zone", rows["time"].dt.floor("h")])["price"].nunique().gt(1).any():
        doubt = (
            f"column {table.headers[series.column]!r} changes every quarter-hour before October 2025, when the "
            "coupled auction traded hours; if these are EXAA's prices, pass --auction exaa"
        )
        if "time_index" in table:
            table.refuse(f"{doubt}, and otherwise --as prices")
        table.notes.append(doubt)


@dataclass(frozen=True)
class Stated:
    units: tuple[str, ...] = ()
    status: str | None = None
    # An early auction's name, or COUPLED.
    auction: str | None = None
    # What the values are, as a header would say it.
    quantity: str | None = None


def stated_parts(table: Table, roles: dict[str, str]) -> Iterator[tuple[Table, Stated]]:
    """The table split into groups of rows with the same unit, time zone, market and so on."""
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


def refuse_taxed(table: Table, header: str) -> None:
    for place, text in ((f"column {header!r}", header), ("its name", table.file_name)):
        if _TAX.search(words := "_".join(words_of(text))):
            if _UNTAXED.search(words):
                return
            table.refuse(f"{place} says that the prices include tax; only wholesale prices are stored")


def agreed_unit(table: Table, header: str, in_header: str | None, stated: Stated, of_prices: bool) -> str | None:
    """The one unit that a column's header, the unit and currency columns, the title and the file's name give it."""
    units = [unit for unit in stated.units if is_money(unit) == of_prices]
    units += [in_header] if in_header else []
    # A price's currency may stand in one place and its MWh in another.
    amount = next((unit for unit in stated.units if not is_money(unit) and unit.endswith("h")), None)
    if of_prices and amount:
        units = [unit if "_" in unit else f"{unit}_{amount}" for unit in units or ["eur"]]
    if not units:
        phrases = (word.strip("()[],.:") for line in table.title for word in line.split())
        units = [unit for unit in map(unit_of, phrases) if unit and is_money(unit) == of_prices]
    if of_prices and not units and not table.name_words & {"eur", "euro"}:
        units = sorted(word for word in table.name_words if len(word) == 3 and is_money(unit_of(word) or "mw"))[:1]
    fullest = max(units, key=len, default=None)
    if other := next((unit for unit in units if unit not in (fullest, str(fullest).split("_")[0])), None):
        table.refuse(
            f"column {header!r} is said to be both in {shown(str(fullest))} and in {shown(other)}; "
            "if another column does not speak of this one, name it with --ignore-column"
        )
    return fullest
