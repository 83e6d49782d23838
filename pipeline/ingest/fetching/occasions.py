"""Fetching for a forecast, an auction or a range. A failed source is a warning, never an exception."""

from collections.abc import Collection
from contextlib import closing
from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta
from functools import partial

from filelock import FileLock, Timeout

from pipeline.common import market_time
from pipeline.common.market_time import auction_time, days_between
from pipeline.common.progress import progress
from pipeline.ingest.clients.need import Need
from pipeline.ingest.clients.pace import Pace
from pipeline.ingest.fetching.advice import advice, zones_without
from pipeline.ingest.fetching.fetch_report import FetchReport
from pipeline.ingest.fetching.from_weather.actuals import actuals_needs, add_actuals_as_forecasts
from pipeline.ingest.fetching.from_weather.archived import add_archived_forecasts
from pipeline.ingest.fetching.from_weather.live import add_weather_forecasts
from pipeline.ingest.fetching.from_weather.single_runs import add_single_run_forecasts
from pipeline.ingest.fetching.gathering import Gathered, gather, gather_all
from pipeline.ingest.fetching.keeping.dating import FORECASTS
from pipeline.ingest.fetching.keeping.storing import Saver, store_outcomes
from pipeline.ingest.fetching.needs import auction_needs, forecast_needs, range_needs
from pipeline.ingest.fetching.planning import AnswerTimes, record_answers, wanted_days
from pipeline.ingest.fetching.roster import Roster
from pipeline.ingest.fetching.screening import Screening
from pipeline.ingest.sources.feed_settings import FetchSettings
from pipeline.ingest.weather.power_curves import FIT_DAYS
from pipeline.store.home import Home
from pipeline.store.inputs.datasets import DATASETS
from pipeline.store.inputs.snapshot import Snapshot

# Without wind and solar there is no forecast, so slow services must leave the weather some time.
_WEATHER_SHARE_OF_TIME = 0.15
_LEAST_TIME_S = 1.0
_WEATHER_DAYS_AHEAD = 7
# This near to the auction, a fetch that only adds to a whole set of forecasts is kept short.
_LAST_STRETCH = timedelta(minutes=40)


@dataclass(frozen=True)
class _Request:
    needs: list[Need]
    datasets: Collection[str]
    limit_s: float | None
    weather_days: list[date] = field(default_factory=list)
    archived_days: list[date] = field(default_factory=list)
    single_runs: bool = False
    patient: bool = False


def fetch_days(
    home: Home,
    settings: FetchSettings,
    first: date,
    last: date,
    archived_weather: bool = False,
    datasets: Collection[str] = DATASETS,
    single_runs: bool = False,
) -> FetchReport:
    """All that is published about these days, held or not, however long it takes. It ignores `feeds.enabled`."""
    days, needs = days_between(first, last), range_needs(settings, first, last)
    archived_weather &= settings.feeds.weather_service("open_meteo_archive").enabled and any(
        name in datasets for name in FORECASTS
    )
    if archived_weather and last >= settings.feeds.weather_archive_start:
        # The first morning needs a history to fit to.
        since = first - timedelta(min(FIT_DAYS, settings.feeds.history_days))
        needs = [replace(need, first=since) if need.dataset in FORECASTS else need for need in needs]
    coming = [day for day in _coming_days(last) if day >= first]
    return _fetch(
        home, settings, _Request(needs, datasets, None, coming, days if archived_weather else [], single_runs)
    )


def fetch_for_forecast(
    home: Home,
    settings: FetchSettings,
    day: date,
    deadline: datetime | None = None,
    datasets: Collection[str] = DATASETS,
) -> FetchReport:
    """What the forecasts up to a day lack or may hold stale, their history included."""
    if not settings.feeds.enabled:
        return FetchReport()
    now, limit_s = market_time.now(), settings.feeds.time_limit_s
    if deadline:
        limit_s = max(min(limit_s, (deadline - now).total_seconds()), _LEAST_TIME_S)
    # The weather of a past day is no forecast.
    coming = [day] if day == market_time.delivery_day(now) else _coming_days(day)
    if coming and _only_refreshes(home, settings, coming[0]):
        limit_s = min(limit_s, settings.feeds.last_look_limit_s)
    report = _fetch(home, settings, _Request(forecast_needs(settings, day), datasets, limit_s, coming))
    return report + advice(Snapshot(home), settings, coming[0], datasets) if coming else report


def fetch_for_setup(home: Home, settings: FetchSettings, days: list[date]) -> FetchReport:
    """What is lacking to forecast the last day and replay the others, however long it takes."""
    needs, archive = (
        forecast_needs(settings, days[-1], len(days) - 1),
        settings.feeds.weather_service("open_meteo_archive"),
    )
    past = days[:-1] if archive.enabled else []
    needs = [replace(need, sparing=False) for need in needs]
    return _fetch(home, settings, _Request(needs, DATASETS, None, days[-1:], past, single_runs=True, patient=True))


def fetch_auction(home: Home, settings: FetchSettings, day: date) -> FetchReport:
    """The day's auction prices, where they are not held yet."""
    if not settings.feeds.enabled:
        return FetchReport()
    return _fetch(home, settings, _Request(auction_needs(settings, day), DATASETS, settings.feeds.time_limit_s))


def _coming_days(last: date) -> list[date]:
    """From tomorrow on, as far as the weather is worth asking for."""
    today = market_time.delivery_day(market_time.now())
    return [today + timedelta(ahead) for ahead in range(1, min((last - today).days, _WEATHER_DAYS_AHEAD) + 1)]


def _only_refreshes(home: Home, settings: FetchSettings, day: date) -> bool:
    near = timedelta(0) < auction_time(day) - market_time.now() <= _LAST_STRETCH
    return near and not any(zones_without(Snapshot(home), settings, name, day) for name in FORECASTS)


def _fetch(home: Home, settings: FetchSettings, request: _Request) -> FetchReport:
    limit_s, whole = request.limit_s, Pace(request.limit_s, request.patient)
    pace = Pace(limit_s * (1 - _WEATHER_SHARE_OF_TIME) if limit_s and request.weather_days else limit_s)
    needs = [need for need in request.needs if need.dataset in request.datasets]
    home.downloads.mkdir(exist_ok=True)
    try:
        # Two fetches at once would break the rate limits, and the second usually finds its work done.
        lock = FileLock(home.downloads / ".lock").acquire(timeout=pace.remaining_s() if limit_s else -1)
    except Timeout:
        cause = "another fetch is still running, so nothing was fetched"
        names = dict.fromkeys(need.dataset for need in needs)
        return FetchReport(warnings=[cause], failures=[(name, cause) for name in names])
    with lock, closing(Roster(home, settings, pace, whole)) as roster:
        answer_times = AnswerTimes(home, keyed=settings.feeds.entsoe_secret() is not None)
        screening = Screening(Snapshot(home), settings.market.zones)
        wanted = wanted_days([need for need in needs if roster.serving(need)], screening, answer_times)
        saver = Saver(home, partial(record_answers, answer_times=answer_times))
        with progress(None, "fetching", "series", len(wanted)) as bar:

            def advance(outcome: Gathered) -> None:
                bar.update()
                if not limit_s:
                    saver.add(outcome)

            try:
                outcomes = gather_all(wanted, roster, screening, pace, advance)
            except KeyboardInterrupt:
                saver.save()
                raise
        saver.save(outcomes)
        report = saver.report
        if actuals := actuals_needs(outcomes, Snapshot(home), list(settings.market.zones)):
            wanted = wanted_days(actuals, Screening(Snapshot(home), settings.market.zones), answer_times)
            report += store_outcomes(home, gather_all(wanted, roster, screening, pace, lambda _: None))
            report += add_actuals_as_forecasts(home, actuals)
        report += store_outcomes(
            home, _early_forecasts(outcomes, roster, Screening(Snapshot(home), settings.market.zones))
        )
        weather = roster.weather
        if request.weather_days and weather.forecasts.settings.enabled:
            report += add_weather_forecasts(
                home, settings.market, request.weather_days, request.datasets, weather, answer_times
            )
        if request.archived_days:
            report += add_archived_forecasts(home, settings, request.archived_days, request.datasets, weather)
            if request.single_runs and weather.runs.settings.enabled:
                report += add_single_run_forecasts(home, settings, request.archived_days, request.datasets, weather)
        report.warnings += roster.notices()
    return report


def _early_forecasts(outcomes: list[Gathered], roster: Roster, screening: Screening) -> list[Gathered]:
    """Wind and solar from the TSOs' own services, for a day that their usual series does not owe yet.

    They are asked once the usual series is stored, since one of them must be scaled to it.
    """
    found = []
    for outcome in outcomes:
        day = outcome.need.last
        need = Need(outcome.need.dataset, outcome.need.subject, day, day, optional=True)
        if day in outcome.open_days and not need.due_among([day]) and (sources := roster.serving_early(need)):
            found.append(gather(need, [day], sources, screening))
    return found
