"""The wind, solar and load forecasts that past mornings would have made, from the archive of weather forecasts."""

from collections.abc import Collection
from datetime import UTC, date, datetime, time, timedelta

import pandas as pd

from pipeline.common import market_time
from pipeline.common.market_time import BRUSSELS, day_end, day_start
from pipeline.common.periods import delivery_days
from pipeline.common.progress import progress
from pipeline.ingest.clients.need import DUE_TIMES
from pipeline.ingest.fetching.fetch_report import FetchReport, day_list, some
from pipeline.ingest.fetching.from_weather.fitting import Fitting
from pipeline.ingest.fetching.from_weather.targets import LOAD, Targets, dataset_of
from pipeline.ingest.fetching.keeping.dating import FORECASTS, zones_with_a_morning
from pipeline.ingest.fetching.keeping.storing import store_tables
from pipeline.ingest.fetching.screening import Screening
from pipeline.ingest.sources.feed_settings import FetchSettings
from pipeline.ingest.sources.open_meteo.client import ARCHIVE_TITLE, Weather, sites
from pipeline.ingest.weather.power_curves import FIT_DAYS, LEAST_HOURS
from pipeline.ingest.weather.supply import WeatherSupply
from pipeline.store.home import Home
from pipeline.store.inputs.precedence import Vintage
from pipeline.store.inputs.snapshot import Snapshot

MADE_AT = time(7, 30)
# The newest run behind a day's values at this age starts at 18:00 UTC two days before, and is out by 02:00 UTC.
# At an age of one day, most hours would come from runs that were not out at 07:30.
_AGE_DAYS = 2
# A live morning has Elia's wind and solar of 11:00, and the TSO's usual series is nearer to that than ours.
_PUBLISHED_BEFORE_THE_AUCTION = ("BE",)


def add_archived_forecasts(
    home: Home, settings: FetchSettings, days: list[date], datasets: Collection[str], supply: WeatherSupply
) -> FetchReport:
    report, start, market = FetchReport(), settings.feeds.weather_archive_start, settings.market
    first_fitted = start + timedelta(hours=LEAST_HOURS, days=1)
    if skipped := [day for day in days if day < first_fitted]:
        report.warnings.append(
            f"{ARCHIVE_TITLE}: it allows forecasts from {first_fitted} on, so none was made for {day_list(skipped)}"
        )
    days = [day for day in days if day >= first_fitted and _on_the_eve(day, MADE_AT) <= market_time.now()]
    screening, fitting = Screening(Snapshot(home), market.zones), Fitting(market, ARCHIVE_TITLE)
    weather: dict[str, pd.DataFrame | None] = {}
    without_history: dict[str, None] = {}
    for day in progress(days, "fitting past days", "day"):
        since = day - timedelta(FIT_DAYS + 1)
        targets = Targets.read(screening, day, day, Vintage(_on_the_eve(day, MADE_AT), undated_until=day_start(day)))
        done = {name: zones_with_a_morning(screening.snapshot, day, [name]) for name in set(FORECASTS) & set(datasets)}
        for zone in (zone for zone in market.all_zones if zone in sites()):
            unpublished = targets.unpublished(zone, day)
            if zone in market.zones and not unpublished and not targets.covers(zone, LOAD, day):
                without_history[zone] = None
            histories = {name: mw for name, mw in unpublished.items() if _is_wanted(zone, name, done)}
            with fitting.guarded(zone, set(map(dataset_of, histories))):
                if histories and zone not in weather:
                    # It stays None if the download fails, so that the zone is not asked for again.
                    weather[zone] = None
                    weather[zone] = supply.archived(zone, max(since, start), days[-1], _AGE_DAYS)
                if histories and (table := weather[zone]) is not None:
                    known = table.loc[day_start(since) : day_end(day)].asfreq("h")
                    fitting.add(Weather.of(zone, known), zone, day, histories)
    if without_history:
        zones = some(list(without_history))
        report.warnings.append(f"{ARCHIVE_TITLE}: no forecast was made for days with under a week of history ({zones})")
    tables = {name: _stamped(rows, MADE_AT) for name, rows in fitting.finish(report).items()}
    if "load_forecast" in tables:
        tables["load_forecast"] = _with_the_tsos_load(tables["load_forecast"], screening.snapshot)
    store_tables(home, tables, ARCHIVE_TITLE, f"fitted to {ARCHIVE_TITLE} weather", report)
    return report


def _is_wanted(zone: str, technology: str, done: dict[str, set[str]]) -> bool:
    """`done` has, for each dataset asked for, the zones that a live morning or an earlier visit has served."""
    name = dataset_of(technology)
    return name in done and zone not in done[name] and (technology == LOAD or zone not in _PUBLISHED_BEFORE_THE_AUCTION)


def _with_the_tsos_load(ours: pd.DataFrame, snapshot: Snapshot) -> pd.DataFrame:
    """A live morning has the TSO's load from 10:00. A copy with that time makes a replay prefer it to ours too."""
    held = snapshot.rows("load_forecast", ours["time"].min(), ours["time"].max() + timedelta(minutes=15))
    held = held[held["origin"] == "tso"].merge(ours[["zone", "time"]])
    theirs = _stamped(held, DUE_TIMES["load_forecast"])
    return pd.concat([ours, theirs[theirs["published_at"] <= market_time.now()]], ignore_index=True)


def _stamped(rows: pd.DataFrame, clock: time) -> pd.DataFrame:
    days = delivery_days(rows["time"]).dt.date
    return rows.assign(
        published_at=pd.to_datetime(days.map({day: _on_the_eve(day, clock) for day in set(days)}), utc=True)
    )


def _on_the_eve(day: date, clock: time) -> datetime:
    return datetime.combine(day - timedelta(1), clock, BRUSSELS).astimezone(UTC)
