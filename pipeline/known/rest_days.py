"""How much of a working day a date is."""

from datetime import date
from functools import lru_cache

import holidays
import numpy as np
import pandas as pd

from models.case import Floats
from pipeline.common.market_settings import MarketSettings

_SATURDAY, _YEAR_END, _BRIDGE = 0.65, 0.5, 0.3


@lru_cache(maxsize=256)
def _public_holidays(country: str | None, year: int) -> frozenset[date]:
    try:
        return frozenset(holidays.country_holidays(country or "", years=year))
    except NotImplementedError:
        return frozenset()


@lru_cache(maxsize=8192)
def _rest(country: str | None, day: date) -> float:
    def is_holiday(offset: int) -> bool:
        other = date.fromordinal(day.toordinal() + offset)
        return other in _public_holidays(country, other.year)

    if day.weekday() == 6 or is_holiday(0):
        return 1.0
    if day.weekday() == 5:
        return _SATURDAY
    if day.month == 12 and day.day >= 24:
        return _YEAR_END
    return _BRIDGE if (day.weekday() == 4 and is_holiday(-1)) or (day.weekday() == 0 and is_holiday(1)) else 0.0


def rest_share(market: MarketSettings, dates: pd.DatetimeIndex) -> Floats:
    """0 on a working day, 1 on a Sunday or a holiday everywhere; zones count by their load."""
    days = dates.date
    rests = [[_rest(zone.country, day) for day in days] for zone in market.zones.values()]
    return np.average(rests, axis=0, weights=[zone.mean_load_mw for zone in market.zones.values()])


def zones_without_holidays(market: MarketSettings, year: int) -> list[str]:
    return [name for name, zone in market.zones.items() if not _public_holidays(zone.country, year)]
