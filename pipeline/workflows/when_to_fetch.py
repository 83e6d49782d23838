"""When forecasting goes to the live services by itself. Each function returns the warnings of its downloads.

The feeds are imported only when they are used, which forecasts of the past never wait for.
"""

from datetime import date, datetime

from pipeline.common import market_time
from pipeline.common.market_time import auction_time
from pipeline.settings import Settings
from pipeline.store.home import Home


def fetch_if_current(home: Home, settings: Settings, day: date) -> list[str]:
    """What the forecast of today or a later day lacks. Forecasting the past never fetches."""
    if day < market_time.delivery_day(market_time.now()):
        return []
    from pipeline.ingest.fetching.occasions import fetch_for_forecast

    return list(fetch_for_forecast(home, settings, day, deadline=_deadline(day)).warnings)


def fetch_result(home: Home, settings: Settings, day: date) -> list[str]:
    """The prices of today's or tomorrow's auction, once it has closed."""
    now = market_time.now()
    if day < market_time.delivery_day(now) or now < auction_time(day):
        return []
    from pipeline.ingest.fetching.occasions import fetch_auction

    return list(fetch_auction(home, settings, day).warnings)


def fetch_past(home: Home, settings: Settings, first: date, last: date) -> list[str]:
    """The inputs of days that were missed, and the history that the first of them needs."""
    if not settings.feeds.enabled:
        return []
    from pipeline.ingest.fetching.occasions import fetch_days, fetch_for_forecast

    return [*fetch_for_forecast(home, settings, first).warnings, *fetch_days(home, settings, first, last).warnings]


def _deadline(day: date) -> datetime | None:
    """Slow services may take half of the time left before the auction, so that the forecast still comes first."""
    now, auction = market_time.now(), auction_time(day)
    return now + (auction - now) / 2 if now < auction else None
