"""Each zone's own auction prices."""

from datetime import timedelta

import pandas as pd

from pipeline.common.market_settings import MarketSettings
from pipeline.common.market_time import day_end
from pipeline.known.gate import Known


def auction_prices(known: Known, market: MarketSettings, history_days: int) -> pd.DataFrame:
    """By the hour. A zone outside the coupling, like GB, has an early auction as its own: its past fills the gaps."""
    prices, uncoupled = known.series("prices", history_days), [n for n, it in market.areas.items() if not it.coupled]
    early = known.series("early_prices", history_days)
    past = early.loc[: day_end(min(known.last_due_day("prices"), known.day - timedelta(1))) - timedelta(hours=1)]
    for (zone, _), series in past.items():
        if zone in uncoupled:
            prices[zone] = prices[zone].fillna(series) if zone in prices else series
    return prices
