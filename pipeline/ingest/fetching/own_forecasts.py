"""Deciding which wind and solar series need a forecast from the weather, and storing it."""

from datetime import date, timedelta

import pandas as pd

from pipeline.common.market_time import day_end, day_start
from pipeline.common.periods import period_starts
from pipeline.ingest.clients.http import Service
from pipeline.ingest.clients.need import Need
from pipeline.ingest.clients.pace import FeedError
from pipeline.ingest.fetching.feed_settings import FetchSettings
from pipeline.ingest.fetching.fetch_report import FetchReport, trouble_lines
from pipeline.ingest.fetching.ledger import Ledger
from pipeline.ingest.rows.soundness import sound_rows
from pipeline.ingest.rows.summary import summary
from pipeline.ingest.sources.open_meteo import client as open_meteo
from pipeline.ingest.vocabulary.technologies import WEATHER_DRIVEN
from pipeline.ingest.weather.power_curves import LEAST_HOURS, fitted_forecast
from pipeline.store.home import Home
from pipeline.store.inputs.batches import add_batch
from pipeline.store.inputs.snapshot import Snapshot

TITLE = "Open-Meteo"
_FIT_DAYS = 42
_POOR_FIT = 0.5


def add_weather_forecasts(
    home: Home, settings: FetchSettings, day: date, service: Service, ledger: Ledger, report: FetchReport
) -> None:
    snapshot = Snapshot(home)
    quarters = period_starts(day, day, 15)
    start = day_start(day - timedelta(_FIT_DAYS))
    forecasts = snapshot.series("renewable_forecast", start, day_end(day), 60)
    output = snapshot.series("generation", start, day_start(day - timedelta(1)), 60)
    made = set(forecasts.loc[quarters[0] :].dropna(axis="columns"))
    parts, troubles, answered = [], [], []
    for zone in settings.market.areas:
        need = Need("weather", (zone,), day, day)
        histories = _unpublished(forecasts, output, zone, day)
        up_to_date = ledger.is_fresh(need) and all((zone, name, "weather") in made for name in histories)
        if not histories or zone not in open_meteo.sites() or up_to_date:
            continue
        try:
            weather = open_meteo.download(service, zone, start, day_end(day))
        except FeedError as error:
            troubles.append((TITLE, str(error), zone))
            continue
        fits = {name: weather and fitted_forecast(weather, name, mw, quarters) for name, mw in histories.items()}
        for technology, fit in fits.items():
            if not fit:
                troubles.append((TITLE, "its weather has gaps, so no forecast was made", f"{zone} {technology}"))
                continue
            if fit.explained_share < _POOR_FIT and zone in settings.market.zones:
                troubles.append((TITLE, "the weather explains under half of recent output", f"{zone} {technology}"))
            rows = pd.DataFrame({"time": quarters, "minutes": 15, "power_mw": fit.power_mw.to_numpy()})
            parts.append(rows.assign(zone=zone, technology=technology, origin="weather"))
        answered.append(need)
    if parts:
        rows, _ = sound_rows("renewable_forecast", pd.concat(parts, ignore_index=True))
        add_batch(home, {"renewable_forecast": rows}, f"fitted to {TITLE} weather")
        report.loaded.append(f"{summary('renewable_forecast', rows)} ({TITLE})")
    ledger.record(answered)
    report.warnings += trouble_lines(troubles)


def _unpublished(forecasts: pd.DataFrame, output: pd.DataFrame, zone: str, day: date) -> dict[str, pd.Series]:
    """The hourly history of each technology for which neither the user nor the TSO covers the day.

    The day model is calibrated on the TSO's past forecasts, whose definition can differ much from the output
    series. So those are what the weather must reproduce, and actual output serves only where there are none.
    """
    on_the_day = forecasts.index >= day_start(day)
    covered, histories = set(), {}
    for technology in WEATHER_DRIVEN:
        held = [forecasts[key] for origin in ("tso", "own") if (key := (zone, technology, origin)) in forecasts]
        if held and pd.concat(held, axis="columns")[on_the_day].notna().any(axis="columns").all():
            covered.add(technology)
        histories[technology] = _first_long_enough([series[~on_the_day] for series in held])
    for technology in WEATHER_DRIVEN if histories["wind_total"] is None else ("solar",):
        if histories[technology] is None and (zone, technology) in output:
            histories[technology] = _first_long_enough([output[zone, technology]])
    if "wind_total" in covered:
        covered |= {"wind_onshore", "wind_offshore"}
    if histories["wind_onshore"] is not None or "wind_onshore" in covered:
        covered.add("wind_total")
    return {name: series for name, series in histories.items() if series is not None and name not in covered}


def _first_long_enough(candidates: list[pd.Series]) -> pd.Series | None:
    return next((series for series in candidates if series.count() >= LEAST_HOURS), None)
