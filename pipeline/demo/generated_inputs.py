"""Generated input tables for any range of days."""

from collections import defaultdict
from datetime import date, timedelta

import pandas as pd

from models.case import Floats
from pipeline.common import market_time
from pipeline.common.market_settings import MarketSettings
from pipeline.common.periods import period_starts
from pipeline.demo.generated_auction import clear_auction
from pipeline.demo.generated_grid import flow_based_domain
from pipeline.demo.generated_weather import GeneratedWeather
from pipeline.demo.generated_zones import GeneratedZone, generated_zone
from pipeline.store.home import Home
from pipeline.store.inputs.batch_files import Batch
from pipeline.store.inputs.batches import add_batch
from pipeline.store.inputs.datasets import DATASETS

SOURCE = "generated demo data"
HISTORY_DAYS = 30
_FLOW_BASED_WEEKDAY = 2


def generate_inputs(
    first: date, last: date, market: MarketSettings | None = None, seed: int = 0
) -> dict[str, pd.DataFrame]:
    """Dataset name to rows, at the market's resolution. Wednesdays have a flow-based domain.

    Ranges that overlap agree where they do, so a store can be filled piece by piece.
    """
    market = market or MarketSettings.model_validate({})
    zones = [generated_zone(name) for name in market.areas]
    periods = _periods(first, last)
    weather = GeneratedWeather(pd.DatetimeIndex(periods["time"]), seed)
    results = clear_auction(zones, weather)
    parts = defaultdict(list)

    def add(dataset: str, values: Floats, **labels: str) -> None:
        parts[dataset].append(periods.assign(**labels, **{str(DATASETS[dataset].value): values.round(2)}))

    for zone in zones:
        result, load_mw = results[zone.name], weather.load_mw(zone)
        add("prices", result.price_eur_mwh, zone=zone.name)
        add("net_position", result.export_mw, zone=zone.name)
        add("load_actual", load_mw, zone=zone.name)
        add("load_forecast", load_mw * (1 + 0.012 * weather.noise(f"load error {zone.name}", 12)), zone=zone.name)
        for technology, power_mw in weather.renewables_mw(zone).items():
            error = 0.05 * weather.noise(f"{technology} error {zone.name}", 8)
            add("renewable_forecast", power_mw * (1 + error), zone=zone.name, technology=technology)
        if zone.name in market.zones:
            for technology, power_mw in result.generation_mw.items():
                add("generation", power_mw, zone=zone.name, technology=technology)
    weekdays = periods["time"].dt.tz_convert(market_time.BRUSSELS).dt.day_of_week
    return {name: pd.concat(rows, ignore_index=True) for name, rows in parts.items()} | {
        "flow_based": flow_based_domain(periods[weekdays == _FLOW_BASED_WEEKDAY]),
        "fuel_prices": _fuel_prices(first, last, seed),
        "installed_capacity": _installed_capacity(zones, range(first.year, last.year + 1)),
    }


def store_generated_inputs(
    home: Home, first: date, last: date, market: MarketSettings | None = None, seed: int = 0
) -> Batch:
    """Store all that the forecasts of these days need, the history before them included."""
    return add_batch(home, generate_inputs(first - timedelta(HISTORY_DAYS), last, market, seed), SOURCE)


def _periods(first: date, last: date) -> pd.DataFrame:
    times = period_starts(first, last, 15)
    quarterly = times >= market_time.day_start(market_time.FIRST_QUARTER_HOUR_DAY)
    periods = pd.DataFrame({"time": times, "minutes": 60 - 45 * quarterly})
    return periods[quarterly | (times.minute == 0)].reset_index(drop=True)


def _fuel_prices(first: date, last: date, seed: int) -> pd.DataFrame:
    trading_days = pd.bdate_range(first, last)
    prices = GeneratedWeather(trading_days.tz_localize("UTC"), seed).fuel_prices()
    return pd.DataFrame(prices).round(2).assign(date=trading_days)


def _installed_capacity(zones: list[GeneratedZone], years: range) -> pd.DataFrame:
    return pd.DataFrame(
        {"zone": zone.name, "year": year, "technology": technology, "capacity_mw": capacity_mw}
        for zone in zones
        for year in years
        for technology, capacity_mw in zone.capacity_mw.items()
    )
