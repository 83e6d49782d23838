"""The forecasts that past mornings would have made for all seven days, from the weather models' own runs."""

from collections.abc import Collection
from datetime import UTC, date, datetime, time, timedelta

import pandas as pd

from pipeline.common import market_time
from pipeline.common.market_time import BRUSSELS, day_end, day_start, days_between
from pipeline.common.moment import MOST_LEAD_DAYS
from pipeline.common.periods import delivery_days
from pipeline.common.progress import progress
from pipeline.ingest.clients.pace import FeedError
from pipeline.ingest.fetching.fetch_report import FetchReport, day_list
from pipeline.ingest.fetching.from_weather.archived import MADE_AT
from pipeline.ingest.fetching.from_weather.fitting import Fitting
from pipeline.ingest.fetching.from_weather.targets import Targets, dataset_of
from pipeline.ingest.fetching.keeping.dating import FORECASTS
from pipeline.ingest.fetching.screening import Screening
from pipeline.ingest.sources.feed_settings import FetchSettings
from pipeline.ingest.sources.open_meteo.client import RUNS_TITLE, Weather, sites
from pipeline.ingest.weather.power_curves import FIT_DAYS, LEAST_HOURS
from pipeline.ingest.weather.supply import WeatherSupply
from pipeline.store.home import Home
from pipeline.store.inputs.batch_files import read_batches
from pipeline.store.inputs.batches import add_batch
from pipeline.store.inputs.precedence import Vintage
from pipeline.store.inputs.snapshot import Snapshot

# The runs of 00:00 UTC are out about eight hours later.
_OUT_AT = time(10)
# Runs before the first day. Its fit then has three weeks of like weather a day ahead, and one seven days ahead.
_WARM_UP_DAYS = 22
_MORNINGS_A_BATCH = 7


def add_single_run_forecasts(
    home: Home, settings: FetchSettings, days: list[date], datasets: Collection[str], supply: WeatherSupply
) -> FetchReport:
    """Each lead is fitted on earlier runs at that lead. If that fails, older weather stands in a day ahead."""
    report, market, start = FetchReport(), settings.market, settings.feeds.single_runs_start
    # The days to come are the live forecast's: a later batch would displace what it made.
    last = min(days[-1], market_time.delivery_day(market_time.now()))
    first = max(days[0], start + timedelta(_WARM_UP_DAYS))
    if first > last:
        return report
    screening, mornings = Screening(Snapshot(home), market.zones), days_between(first - timedelta(MOST_LEAD_DAYS), last)
    held = {zone for zone, _, _ in Targets.read(screening, first, last).forecasts_mw}
    zones = [zone for zone in market.areas if zone in sites() and (zone in held or zone in market.zones)]
    done = _made(screening.snapshot, first, last)
    wanted = {
        morning: ahead
        for morning in mornings
        if (ahead := [it for it in days if first <= it <= last and 0 < (it - morning).days <= MOST_LEAD_DAYS])
        and (ahead := [day for day in ahead if (morning, day) not in done])
    }
    if not wanted:
        return report
    runs = _runs(supply, zones, days_between(first - timedelta(_WARM_UP_DAYS), max(wanted)), report)
    by_lead = {lead: _at_lead(runs, lead) for lead in range(1, MOST_LEAD_DAYS + 1) if runs}
    fitting, ready = Fitting(market, RUNS_TITLE), [morning for morning in wanted if morning in runs]
    for count, morning in enumerate(progress(ready, "fitting past mornings", "morning"), 1):
        out_at, end = datetime.combine(morning, _OUT_AT, BRUSSELS).astimezone(UTC), day_end(morning)
        targets = Targets.read(screening, morning + timedelta(1), wanted[morning][-1], Vintage(out_at, end))
        for day in wanted[morning]:
            past = by_lead[(day - morning).days].loc[end - timedelta(FIT_DAYS) : end - timedelta(hours=1)]
            if len(past) <= LEAST_HOURS:
                continue
            table = pd.concat([past, runs[morning].loc[end : day_end(day) + timedelta(hours=1)]]).asfreq("h")
            for zone in zones:
                histories = {it: mw for it, mw in targets.unpublished(zone, day).items() if dataset_of(it) in datasets}
                with fitting.guarded(zone, set(map(dataset_of, histories))):
                    fitting.add(Weather.of(zone, table[zone]), zone, day, histories, out_at)
        # Rows that repeat those of another lead are stored too, or a replay of this one would lack them.
        if (count % _MORNINGS_A_BATCH == 0 or count == len(ready)) and (tables := fitting.take()):
            add_batch(home, tables, f"fitted to {RUNS_TITLE} weather")
            for name, rows in tables.items():
                report.add_arrival(name, RUNS_TITLE, len(rows), rows)
    fitting.finish(report)
    report.failures.clear()
    return report


def _runs(
    supply: WeatherSupply, zones: list[str], mornings: list[date], report: FetchReport
) -> dict[date, pd.DataFrame]:
    """The newest are asked for first, so that a spent quota costs the oldest."""
    runs, lacking = {}, dict[str, list[date]]()
    for morning in progress(mornings[::-1], "fetching weather runs", "run"):
        try:
            runs[morning] = supply.single_run(zones, morning)
        except FeedError as error:
            lacking.setdefault(str(error), []).insert(0, morning)
    report.warnings += [
        f"{RUNS_TITLE}: {cause} ({day_list(on)}); replays of those mornings use older weather, or beyond tomorrow "
        "may have hindsight"
        for cause, on in lacking.items()
    ]
    return dict(sorted(runs.items()))


def _at_lead(runs: dict[date, pd.DataFrame], lead_days: int) -> pd.DataFrame:
    days = ((run, morning + timedelta(lead_days)) for morning, run in runs.items())
    return pd.concat([run.loc[day_start(day) : day_end(day) - timedelta(hours=1)] for run, day in days])


def _made(snapshot: Snapshot, first: date, last: date) -> set[tuple[date, date]]:
    """Each morning and day that a live forecast or an earlier visit has served."""
    made, span = set(), (day_start(first), day_end(last))
    for name in FORECASTS:
        rows, _ = read_batches(snapshot.home, snapshot.holding(name, *span), name, span)
        rows = rows[(rows["origin"] == "weather") & rows["published_at"].notna()]
        rows = rows[rows["published_at"].dt.tz_convert(BRUSSELS).dt.time != MADE_AT]
        made |= set(zip(*(delivery_days(rows[it]).dt.date for it in ("published_at", "time")), strict=True))
    return made
