"""The three occasions for fetching. A source that fails is a warning in the report, never an exception."""

import sys
from contextlib import closing
from datetime import date, datetime

from filelock import FileLock, Timeout
from tqdm import tqdm

from pipeline.common import market_time
from pipeline.ingest.clients.need import Need
from pipeline.ingest.clients.pace import Pace
from pipeline.ingest.fetching.coverage import lacking_days
from pipeline.ingest.fetching.feed_settings import FetchSettings
from pipeline.ingest.fetching.fetch_report import FetchReport
from pipeline.ingest.fetching.gathering import Wanted, gather_all
from pipeline.ingest.fetching.ledger import Ledger
from pipeline.ingest.fetching.needs import auction_needs, forecast_needs, range_needs
from pipeline.ingest.fetching.own_forecasts import add_weather_forecasts
from pipeline.ingest.fetching.roster import Roster
from pipeline.ingest.fetching.storing import store_outcomes
from pipeline.store.home import Home
from pipeline.store.inputs.snapshot import Snapshot

# Without wind and solar there is no forecast, so slow services must leave the weather some time.
_WEATHER_SHARE_OF_TIME = 0.15
_LEAST_TIME_S = 1.0


def fetch_days(home: Home, settings: FetchSettings, first: date, last: date) -> FetchReport:
    """All that is published about these days, held or not, however long it takes. It ignores `feeds.enabled`."""
    today = market_time.delivery_day(market_time.now())
    coming = [day for day in market_time.days_between(first, last) if day > today]
    return _fetch(home, settings, range_needs(settings, first, last), coming, None, only_lacking=False)


def fetch_for_forecast(home: Home, settings: FetchSettings, day: date, deadline: datetime | None = None) -> FetchReport:
    """What the forecast for a day lacks or may hold stale, its history included."""
    if not settings.feeds.enabled:
        return FetchReport()
    now, limit_s = market_time.now(), settings.feeds.time_limit_s
    if deadline:
        limit_s = max(min(limit_s, (deadline - now).total_seconds()), _LEAST_TIME_S)
    # The weather of a past day is no forecast.
    coming = [day] if day >= market_time.delivery_day(now) else []
    return _fetch(home, settings, forecast_needs(settings, day), coming, limit_s)


def fetch_auction(home: Home, settings: FetchSettings, day: date) -> FetchReport:
    """The day's auction prices, where they are not held yet."""
    if not settings.feeds.enabled:
        return FetchReport()
    return _fetch(home, settings, auction_needs(settings, day), [], settings.feeds.time_limit_s)


def _fetch(
    home: Home,
    settings: FetchSettings,
    needs: list[Need],
    weather_days: list[date],
    limit_s: float | None,
    only_lacking: bool = True,
) -> FetchReport:
    report, whole = FetchReport(), Pace(limit_s)
    pace = Pace(limit_s * (1 - _WEATHER_SHARE_OF_TIME) if limit_s and weather_days else limit_s)
    home.downloads.mkdir(exist_ok=True)
    try:
        # Two fetches at once would break the rate limits, and the second usually finds its work done.
        lock = FileLock(home.downloads / ".lock").acquire(timeout=pace.remaining_s() if limit_s else -1)
    except Timeout:
        return FetchReport(warnings=["another fetch is still running, so nothing was fetched"], failed=True)
    with lock, closing(Roster(home, settings, pace, whole)) as roster:
        ledger = Ledger(home, keyed=settings.feeds.entsoe_secret() is not None)
        needs = [need for need in needs if roster.serving(need)]
        wanted = _wanted_days(needs, Snapshot(home), ledger) if only_lacking else [(n, n.days) for n in needs]
        with tqdm(total=len(wanted), desc="fetching", unit="series", file=sys.stderr, disable=None, leave=False) as bar:
            outcomes = gather_all(wanted, roster, pace, bar.update)
        store_outcomes(home, outcomes, ledger, report)
        report.warnings += roster.notices()
        for day in weather_days if roster.weather.settings.enabled else []:
            add_weather_forecasts(home, settings, day, roster.weather, ledger, report)
    return report


def _wanted_days(needs: list[Need], snapshot: Snapshot, ledger: Ledger) -> Wanted:
    """The days of each need that are lacking or may be stale."""
    wanted = []
    for need in needs:
        fresh = ledger.is_fresh(need)
        days = set(lacking_days(snapshot, need)) if need.urgent or not fresh else set()
        if need.stale_from and not fresh:
            days |= {day for day in need.days if day >= need.stale_from}
        if days:
            wanted.append((need, sorted(days)))
    return wanted
