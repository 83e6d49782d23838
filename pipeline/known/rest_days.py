"""How much of a working day a date is."""

from functools import lru_cache

import numpy as np
import pandas as pd

from models.case import Floats
from pipeline.common.market_settings import MarketSettings
from pipeline.common.working_days import public_holidays, rest_on


def rest_by_zone(market: MarketSettings, dates: pd.DatetimeIndex) -> dict[str, Floats]:
    """0 on a working day, 1 on a Sunday or a holiday. The dates follow one another."""
    first = dates[0].date()
    skipped, years = first.timetuple().tm_yday - 1, range(first.year, dates[-1].year + 1)
    return {zone: _rests(market.holiday_country(zone), years)[skipped:][: len(dates)] for zone in market.all_zones}


def rest_share(market: MarketSettings, dates: pd.DatetimeIndex) -> Floats:
    """Over the modelled zones, which count by their load."""
    rests, loads_mw = rest_by_zone(market, dates), [zone.mean_load_mw for zone in market.zones.values()]
    return np.average([rests[zone] for zone in market.zones], axis=0, weights=loads_mw)


@lru_cache(maxsize=256)
def _rests(country: str | None, years: range) -> Floats:
    return np.array([rest_on(country, day) for day in pd.date_range(f"{years[0]}-01-01", f"{years[-1]}-12-31").date])


def zones_without_holidays(market: MarketSettings, year: int) -> list[str]:
    return [name for name in market.zones if not public_holidays(market.holiday_country(name), year)]
