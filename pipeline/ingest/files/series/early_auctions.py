"""Keeping the prices of early auctions and of later markets apart from those of the coupled auction."""

import re

import pandas as pd

from pipeline.common.market_time import FIRST_QUARTER_HOUR_DAY, day_start
from pipeline.ingest.parsing.table import Table
from pipeline.ingest.rows.value_columns import ValueColumn
from pipeline.ingest.vocabulary import markets
from pipeline.ingest.vocabulary.spelling import key

COUPLED = "coupled"
LATER = "later"
# ENTSO-E's second auction, which is EXAA's where that trades.
SECOND = "second"
_SEQUENCES = {"1": COUPLED, "without_sequence": COUPLED, "2": SECOND}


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
