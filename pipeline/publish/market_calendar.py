"""The market's calendar for the views, taken from `market_time` so that no rule is spelt out again in SQL.

Some BI tools embed DuckDB without time zones, so the views read the Brussels clock from a table.
"""

import numpy as np
import pandas as pd
import pyarrow as pa

from pipeline.common import market_time

# A view's SQL names these with a dollar sign.
SQL_CONSTANTS = {
    "first_quarter_hour_day": f"DATE '{market_time.FIRST_QUARTER_HOUR_DAY}'",
    "peak_hours": f"{market_time.PEAK_HOURS[0]} AND {market_time.PEAK_HOURS[-1]}",
    "spike_days": market_time.SPIKE_DAYS,
    "spike_least_eur_mwh": market_time.SPIKE_LEAST_EUR_MWH,
    # The minutes since midnight that the clock shows at `time`, in a query that joins stored.calendar.
    "clock_minute": "(epoch_ms(time) // 60000 - midnight_minute"
    " + CASE WHEN epoch_ms(time) // 60000 >= change_minute THEN shift_minutes ELSE 0 END)",
}
_EPOCH, _MINUTE = pd.Timestamp(0, tz="UTC"), pd.Timedelta(minutes=1)


def calendar_rows() -> pa.Table:
    """One row for each day that an input may cover. Instants are minutes since 1970."""
    midnights = pd.date_range("1989-12-31", "2100-01-02", tz=market_time.BRUSSELS)
    starts = ((midnights - _EPOCH) // _MINUTE).to_numpy()
    shifts = 24 * 60 - np.diff(starts)
    changes, shifting = starts[1:].copy(), np.flatnonzero(shifts)
    hours = pd.to_datetime((starts[shifting, None] + 60 * np.arange(23)).ravel(), unit="m", utc=True)
    clock = hours.tz_convert(market_time.BRUSSELS).hour.to_numpy().reshape(-1, 23)
    changes[shifting] = starts[shifting] + 60 * np.argmax(clock != np.arange(23), axis=1)
    days = midnights[:-1].tz_localize(None)
    return pa.table(
        {
            "delivery_day": days.to_numpy().astype("datetime64[D]"),
            "midnight_minute": starts[:-1],
            "change_minute": changes,
            "shift_minutes": shifts,
            "is_weekday": days.day_of_week.isin(market_time.PEAK_WEEKDAYS),
        }
    )
