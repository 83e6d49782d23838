"""Keeping fetched rows from rewriting what was already known."""

import pandas as pd

from pipeline.common import market_time
from pipeline.store.inputs.datasets import FUEL_PRICE_COLUMNS
from pipeline.store.inputs.snapshot import Snapshot


def new_rows(name: str, rows: pd.DataFrame, snapshot: Snapshot) -> pd.DataFrame:
    if name == "fuel_prices":
        return _unheld_prices(rows, snapshot.table(name))
    return _unheld_filings(rows, snapshot.table(name)) if name == "outages" else rows


def _unheld_prices(rows: pd.DataFrame, held: pd.DataFrame) -> pd.DataFrame:
    """A price that is held stays, since it may be the desk's own."""
    rows = rows.set_index("date")
    taken = held.set_index("date").reindex(rows.index).notna()
    return rows.mask(taken).dropna(how="all", subset=list(FUEL_PRICE_COLUMNS)).reset_index()


def _unheld_filings(rows: pd.DataFrame, held: pd.DataFrame) -> pd.DataFrame:
    """A revision keeps the publication time it first had. Cancelling one counts as a further revision, known now."""

    def among(these: pd.DataFrame, those: pd.DataFrame) -> pd.Series:
        identity = ["outage_id", "revision"]
        return pd.Series(these.set_index(identity).index.isin(those.set_index(identity).index), these.index)

    struck = rows["cancelled"] & among(rows, held[~held["cancelled"]])
    rows = rows.assign(
        revision=rows["revision"] + struck, published_at=rows["published_at"].mask(struck, market_time.now())
    )
    return rows[~among(rows, held)]
