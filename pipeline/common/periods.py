"""Delivery days and their periods as pandas objects. `market_time` has the single instants, and loads quickly."""

from datetime import date

import pandas as pd

from pipeline.common.market_time import BRUSSELS, day_end, day_start


def period_starts(first: date, last: date, minutes: int) -> pd.DatetimeIndex:
    """In UTC, from the start of one day to the end of another."""
    return pd.date_range(day_start(first), day_end(last), freq=f"{minutes}min", inclusive="left", unit="us")


def delivery_days(times: pd.Series) -> pd.Series:
    """As midnights without a time zone."""
    return times.dt.tz_convert(BRUSSELS).dt.tz_localize(None).dt.normalize()
