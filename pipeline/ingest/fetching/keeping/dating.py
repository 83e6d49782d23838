"""Which fetched rows record when they arrived. History stays undated, and replays release it by the default rule."""

from collections.abc import Collection
from datetime import date, datetime, timedelta

import pandas as pd

from pipeline.common.market_time import auction_time, day_end, day_start, delivery_day
from pipeline.store.inputs.datasets import DATASETS, with_publication_time
from pipeline.store.inputs.precedence import Vintage
from pipeline.store.inputs.snapshot import Snapshot

FORECASTS = ("load_forecast", "renewable_forecast")


def dated(name: str, rows: pd.DataFrame, arrived_at: datetime, snapshot: Snapshot) -> pd.DataFrame:
    today, known_through = delivery_day(arrived_at), DATASETS[name].known_through
    if known_through is None:
        # Outages bring their own times, and a closing price never comes before the default rule releases it.
        return rows
    rows, tomorrow = with_publication_time(rows), today + timedelta(1)
    bidding_is_open = arrived_at < auction_time(tomorrow)
    if known_through == -2:
        # Actual values are revised for days, so what the morning saw of yesterday is a version of its own.
        fresh = (rows["time"] >= day_start(today - timedelta(1))) & bidding_is_open
    else:
        fresh = rows["time"] >= day_start(tomorrow)
    if not fresh.any():
        return rows.drop(columns="published_at")
    result = rows.assign(published_at=rows["published_at"].mask(fresh, arrived_at))
    if known_through == 0 and not bidding_is_open and not zones_with_a_morning(snapshot, tomorrow):
        # The morning was missed. Without an undated copy, a replay of it would find no inputs.
        return pd.concat([rows[fresh & (rows["time"] < day_end(tomorrow))], result], ignore_index=True)
    return result


def zones_with_a_morning(snapshot: Snapshot, day: date, datasets: Collection[str] = FORECASTS) -> set[str]:
    """Those with a fetched or weather-made forecast of the day that is dated on its eve, before the auction."""
    zones, vintage = set(), Vintage(published_by=auction_time(day), undated_until=day_start(day), replay=True)
    for name in datasets:
        rows = snapshot.rows(name, day_start(day), day_end(day), vintage)
        zones |= set(
            rows.loc[(rows["origin"] != "own") & (rows["published_at"] >= day_start(day - timedelta(1))), "zone"]
        )
    return zones
