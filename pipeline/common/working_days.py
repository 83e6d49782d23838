"""How much of a day of rest a date is in one country."""

from datetime import date
from functools import lru_cache

import holidays

SATURDAY_REST, _YEAR_END_REST, _BRIDGE_REST = 0.65, 0.5, 0.3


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
