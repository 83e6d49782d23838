"""What all published plant lists have in common."""

import pandas as pd

from pipeline.ingest.parsing.numbers import numbers, whole_numbers
from pipeline.ingest.parsing.reading import Tables
from pipeline.ingest.parsing.table import Table
from pipeline.ingest.vocabulary.technologies import WEATHER_DRIVEN
from pipeline.store.inputs.datasets import DATE

# No market data is older, so an earlier year is hardly that of a list.
_FIRST_LIST_YEAR = 2015


def figures(table: Table, column: str) -> pd.Series:
    """These lists write zero for a figure that is not known."""
    values = numbers(table, column)
    return values.where(values > 0)


def day_in_year(years: pd.Series, month: int) -> pd.Series:
    years = years.where(years.between(1800, 2200))
    return pd.to_datetime(pd.DataFrame({"year": years, "month": month, "day": 1}), errors="coerce").astype(DATE)


def list_years(table: Table) -> dict[str, pd.Series]:
    """`year` by name, to assign to rows, if the table has such a column and it dates the list and not the plant."""
    if "year" not in table:
        return {}
    years = whole_numbers(table.only(table.text("year").str.fullmatch(r"\d{4}([.,]0)?").fillna(False)), "year")
    if years.min() < _FIRST_LIST_YEAR:
        table.notes.append("the column `year` seems to say when plant was built and was not read; see `commissioned`")
        return {}
    table.refuse_any(~table.blank("year") & ~table.cells.index.isin(years.index), "year", "is not a year")
    table.notes.append("the column `year` was read as the year that each list describes")
    return {"year": years}


def market_units(table: Table, source: str, rows: pd.DataFrame, in_market: pd.Series | bool = True) -> Tables:
    """Wind and solar enter a forecast through their own forecasts, and the lists hold only part of them."""
    reasons = {
        "wind, solar or batteries": rows["technology"].isna() | rows["technology"].isin(WEATHER_DRIVEN),
        "in no single known zone": rows["zone"].isna(),
        "not a unit in the market": ~(rows["capacity_mw"].gt(0) & in_market),
    }
    keep, counts = pd.Series(True, rows.index), []
    for reason, out in reasons.items():
        if (out & keep).any():
            counts.append(f"{(out & keep).sum():,} {reason}")
        keep &= ~out
    if counts:
        table.notes.append(f"rows left out: {'; '.join(counts)}")
    rows = rows.assign(source=source, **list_years(table))[keep]
    rows["name"] = rows["name"].fillna("unnamed")
    if "retired" in rows:
        rows["commissioned"] = rows["commissioned"].mask(rows["commissioned"] > rows["retired"])
    return {"units": rows}
