"""How much of a day of rest a date is in one country."""

from datetime import date, timedelta
from functools import lru_cache

import holidays
import numpy as np
import pandas as pd

SATURDAY_REST, _YEAR_END_REST, _BRIDGE_REST = 0.65, 0.5, 0.3
# EXAA is reported to hold no auction on these dates, nor so many days from Easter Sunday.
_EXAA_CLOSED, _EXAA_CLOSED_FROM_EASTER = (
    ("01-01", "05-01", "10-26", "12-24", "12-25", "12-26", "12-31"),
    (-2, 1, 39, 50),
)


@lru_cache(maxsize=256)
def public_holidays(country: str | None, year: int) -> frozenset[date]:
    try:
        return frozenset(holidays.country_holidays(country or "", years=year))
    except NotImplementedError:
        return frozenset()


@lru_cache(maxsize=8192)
def rest_on(country: str | None, day: date) -> float:
    """0 on a working day, 1 on a Sunday or a public holiday."""

    def is_holiday(offset: int) -> bool:
        other = date.fromordinal(day.toordinal() + offset)
        return other in public_holidays(country, other.year)

    if day.weekday() == 6 or is_holiday(0):
        return 1.0
    if day.weekday() == 5:
        return SATURDAY_REST
    if day.month == 12 and day.day >= 24:
        return _YEAR_END_REST
    return _BRIDGE_REST if (day.weekday() == 4 and is_holiday(-1)) or (day.weekday() == 0 and is_holiday(1)) else 0.0


def early_is_stale(dates: pd.DatetimeIndex) -> np.ndarray:
    """Whether EXAA auctioned each delivery day before its eve, which was a weekend or one of its holidays."""
    eves = dates - timedelta(1)
    from_easter = [(eve - (pd.Timestamp(eve.year, 1, 1) + pd.offsets.Easter())).days for eve in eves]
    closed = eves.strftime("%m-%d").isin(_EXAA_CLOSED) | np.isin(from_easter, _EXAA_CLOSED_FROM_EASTER)
    return np.asarray(closed | (eves.day_of_week >= 5))
