"""Delivery days and their periods as pandas objects. `market_time` has the single instants, and loads quickly."""

from datetime import date

import numpy as np
import pandas as pd

from pipeline.common.market_time import BRUSSELS, day_end, day_start


def period_starts(first: date, last: date, minutes: int) -> pd.DatetimeIndex:
    """In UTC, from the start of one day to the end of another."""
    return pd.date_range(day_start(first), day_end(last), freq=f"{minutes}min", inclusive="left", unit="us")


def delivery_days(times: pd.Series) -> pd.Series:
    """As midnights without a time zone."""
    return times.dt.tz_convert(BRUSSELS).dt.tz_localize(None).dt.normalize()


def clock_positions(hours: pd.DatetimeIndex) -> tuple[pd.DatetimeIndex, np.ndarray]:
    """The dates of whole days of hours, and for each date the positions of its 24 clock hours.

    The hour that spring skips takes the next one's position, and the hour that autumn repeats takes its first.
    """
    local = hours.tz_convert(BRUSSELS).tz_localize(None)
    cells = (local.normalize() - local[0].normalize()).days.to_numpy() * 24 + local.hour.to_numpy()
    dates = pd.date_range(local[0].normalize(), local[-1].normalize())
    return dates, np.searchsorted(cells, np.arange(len(dates) * 24)).reshape(-1, 24)
