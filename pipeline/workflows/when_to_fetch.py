"""When forecasting goes to the live services by itself.

The feeds are imported only when they are used, which forecasts of the past never wait for.
"""

from collections.abc import Collection, Sequence
from datetime import date, datetime, timedelta

from pipeline.common import market_time
from pipeline.common.market_time import auction_time
from pipeline.ingest.fetching.fetch_report import FetchReport
from pipeline.settings import Settings
from pipeline.store.home import Home
from pipeline.store.inputs.datasets import DATASETS


def fetch_if_current(home: Home, settings: Settings, day: date) -> list[str]:
    """What the forecasts from today or tomorrow up to this day lack. Returns the warnings."""
    return fetch_inputs(home, settings, [day], DATASETS).warnings


def fetch_inputs(
    home: Home, settings: Settings, days: Sequence[date], datasets: Collection[str], past_days: bool = False
) -> FetchReport:
    """Past days and ranges are fetched only with `past_days`: with their history, and as their mornings saw them."""
    is_current = len(days) == 1 and days[0] >= market_time.delivery_day(market_time.now())
    if not settings.feeds.enabled or not (past_days or is_current):
        return FetchReport()
    from pipeline.ingest.fetching.occasions import fetch_days, fetch_for_forecast

    if not past_days:
        return fetch_for_forecast(home, settings, days[0], deadline=_deadline(days[0]), datasets=datasets)
    report = fetch_for_forecast(home, settings, days[0], datasets=datasets)
    firsts = [day for day in days if day - timedelta(1) not in days]
    lasts = [day for day in days if day + timedelta(1) not in days]
    for first, last in zip(firsts, lasts, strict=True):
        report += fetch_days(home, settings, first, last, archived_weather=True, datasets=datasets)
    return report


def fetch_result(home: Home, settings: Settings, day: date) -> list[str]:
    """The prices of today's or tomorrow's auction, once it has closed. Returns the warnings."""
    now = market_time.now()
    if day < market_time.delivery_day(now) or now < auction_time(day):
        return []
    from pipeline.ingest.fetching.occasions import fetch_auction

    return fetch_auction(home, settings, day).warnings


def _deadline(day: date) -> datetime | None:
    """Slow services may take half of the time left before today's auction, so that the forecast still comes first."""
    now = market_time.now()
    auction = auction_time(min(day, market_time.delivery_day(now) + timedelta(1)))
    return now + (auction - now) / 2 if now < auction else None
