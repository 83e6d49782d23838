"""One day, from fetching to publication."""

import logging
from datetime import date, datetime

from pipeline import market_time
from pipeline.publish.database import publish
from pipeline.runs import stages
from pipeline.runs.store import Run
from pipeline.settings import Settings
from pipeline.store.home import Home

_log = logging.getLogger(__name__)


def forecast(home: Home, settings: Settings, day: date) -> Run:
    for warning in fetch_if_current(home, settings, day):
        _log.warning("%s", warning)
    basis = stages.Basis.latest(home, settings.market)
    run = stages.issue(basis, day, stages.solve(basis, day))
    publish(home)
    return run


def fetch_if_current(home: Home, settings: Settings, day: date) -> list[str]:
    """Fetch what the forecast of today or a later day lacks, and return the warnings. The past is never fetched."""
    if day < market_time.delivery_day(market_time.now()) or not settings.feeds.enabled:
        return []
    from pipeline.feeds.fetch import fetch_for_forecast

    return list(fetch_for_forecast(home, settings, day, deadline=_fetch_deadline(day)).warnings)


def _fetch_deadline(day: date) -> datetime | None:
    """Slow services may take half of the time left before the auction, so that the forecast still comes first."""
    now, auction = market_time.now(), stages.auction_time(day)
    return now + (auction - now) / 2 if now < auction else None
