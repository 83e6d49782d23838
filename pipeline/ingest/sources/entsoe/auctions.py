"""Which auction a price in one of ENTSO-E's tables is from."""

import pandas as pd

from pipeline.common.market_time import FIRST_QUARTER_HOUR_DAY, day_start
from pipeline.ingest.parsing.table import Table
from pipeline.ingest.rows.value_columns import ValueColumn
from pipeline.ingest.vocabulary.markets import EXAA_ZONES


def sequences(table: Table, in_header: str = "0") -> pd.Series:
    """The number in the column `Sequence`, or 0 where there is none."""
    if "sequence" not in table:
        return pd.Series(int(in_header), table.cells.index)
    return table.text("sequence").str.extract(r"(\d)")[0].fillna("0").astype(int)


def tell_auctions(table: Table, periods: pd.DataFrame, prices: ValueColumn, sequence: pd.Series) -> None:
    """Label EXAA's prices as such, and drop those of any other auction but the coupled one."""
    rows = periods.assign(**prices.labels)
    # Without a number, the quarter-hours of the time when the coupled auction traded hours are EXAA's.
    unnumbered = (sequence == 0) & (rows["minutes"] == 15) & (rows["time"] < day_start(FIRST_QUARTER_HOUR_DAY))
    if "sequence" in table:
        # The new site, though, repeats an hour's price in each of its quarters.
        varies = (
            prices.values.where(unnumbered).groupby([rows["zone"], rows["time"].dt.floor("h")]).transform("nunique")
        )
        unnumbered &= varies.gt(1).groupby(rows["zone"]).transform("any")
    exaa = rows["zone"].isin(EXAA_ZONES) & ((sequence == 2) | unnumbered)
    if (exaa & prices.values.notna()).any():
        table.notes.append("the second auction of DE_LU and AT is EXAA's, and goes into early_prices")
    if (others := (sequence > 1) & ~exaa).any():
        table.notes.append(f"{others.sum():,} rows of other auctions than the coupled one and EXAA's were left out")
    prices.values = prices.values.mask(others)
    prices.labels["auction"] = pd.Series("exaa", rows.index).where(exaa)
