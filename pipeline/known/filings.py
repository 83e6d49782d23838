"""Which revision of each outage filing was known at a moment."""

from datetime import datetime, timedelta

import pandas as pd

# An outage must be filed within an hour. After a day, a later publication time can only be that of a later copy.
_SURELY_FILED = timedelta(days=1)


def known_filings(rows: pd.DataFrame, as_of: datetime) -> pd.DataFrame:
    """`rows` are all the revisions held. Cancelled filings are left out.

    Services keep only a filing's last revision. So an outage that was under way counts even if every revision held
    was published later. Its first one held stands in, and how long that says the outage lasts is hindsight.
    """

    def by_filing(values: pd.Series, statistic: str) -> pd.Series:
        return values.groupby(rows["outage_id"]).transform(statistic)

    undated = rows["published_at"].isna()
    published = (rows["published_at"] <= as_of) | (undated & ((rows["kind"] == "planned") | (rows["start"] <= as_of)))
    under_way = by_filing(rows["start"], "min") <= as_of - _SURELY_FILED
    stands_in = under_way & ~by_filing(published, "any") & (rows["revision"] == by_filing(rows["revision"], "min"))
    rows = rows[published | stands_in]
    return rows[(rows["revision"] == by_filing(rows["revision"], "max")) & ~rows["cancelled"]]
