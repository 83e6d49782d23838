"""How much of a working day a date is."""

import numpy as np
import pandas as pd

from models.case import Floats
from pipeline.common.market_settings import MarketSettings
from pipeline.common.working_days import public_holidays, rest_on


def rest_share(market: MarketSettings, dates: pd.DatetimeIndex) -> Floats:
    """0 on a working day, 1 on a Sunday or a holiday everywhere; zones count by their load."""
    days = dates.date
    rests = [[rest_on(zone.country, day) for day in days] for zone in market.zones.values()]
    return np.average(rests, axis=0, weights=[zone.mean_load_mw for zone in market.zones.values()])


def zones_without_holidays(market: MarketSettings, year: int) -> list[str]:
    return [name for name, zone in market.zones.items() if not public_holidays(zone.country, year)]
