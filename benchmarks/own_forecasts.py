"""How near our own load and solar forecasts come to the TSOs', walk-forward, with observed weather.

    python benchmarks/own_forecasts.py WEATHER_PARQUET FOLDER... --first 2024-01-01 --last 2024-06-30

The weather table has time, zone, variable and value, under Open-Meteo's names. Each FOLDER holds load_forecast,
load_actual and renewable_forecast as Parquet. Observed weather flatters: a morning has only a forecast of it.
The output is Markdown.
"""

import argparse
from collections.abc import Callable
from datetime import date, timedelta
from functools import partial
from pathlib import Path

import pandas as pd
from threadpoolctl import threadpool_limits

from pipeline.common.market_time import day_start, days_between
from pipeline.common.periods import period_starts
from pipeline.ingest.sources.open_meteo.client import Weather
from pipeline.ingest.weather.load_regression import load_forecast
from pipeline.ingest.weather.power_curves import FIT_DAYS, Fitted, fitted_forecast

Model = Callable[[pd.Series, pd.DatetimeIndex], Fitted | None]


def observed_weather(rows: pd.DataFrame) -> Weather:
    table = rows.pivot_table(index="time", columns="variable", values="value", observed=True)
    no_wind = table.iloc[:, :0]
    return Weather(no_wind, no_wind, table[["shortwave_radiation"]].shift(freq="-30min"), table[["temperature_2m"]])


def hourly_mw(folders: list[Path], dataset: str, which: str) -> pd.Series:
    rows = pd.concat(pd.read_parquet(folder / f"{dataset}.parquet") for folder in folders).query(which)
    return rows.set_index("time")["load_mw" if "load_mw" in rows else "power_mw"].resample("h").mean()


def walk_forward(model: Model, published_mw: pd.Series, days: list[date], lead_days: int = 1) -> pd.Series:
    """Each day from the TSO's forecasts up to the day on which ours is made."""
    parts = []
    for day in days:
        end = day - timedelta(lead_days - 1)
        history_mw = published_mw[day_start(end - timedelta(FIT_DAYS)) : day_start(end) - timedelta(hours=1)]
        if fit := model(history_mw, period_starts(day, day, 15)):
            parts.append(fit.power_mw.resample("h").mean())
    return pd.concat(parts)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("weather", type=Path)
    parser.add_argument("folders", type=Path, nargs="+")
    parser.add_argument("--first", type=date.fromisoformat, required=True)
    parser.add_argument("--last", type=date.fromisoformat, required=True)
    args = parser.parse_args()
    days = days_between(args.first, args.last)
    print("| Zone | Forecast | Mean distance from the TSO's forecast, MW | Mean error against actual load, MW |")
    print("|---|---|---|---|")
    for zone, rows in pd.read_parquet(args.weather).groupby("zone", observed=True):
        weather, here = observed_weather(rows), f"zone == '{zone}'"
        load_mw, actual_mw = (hourly_mw(args.folders, name, here) for name in ("load_forecast", "load_actual"))
        model = partial(load_forecast, weather, str(zone)[:2])
        table = pd.DataFrame(
            {
                "Load, the TSO's": load_mw,
                "Load, ours a day ahead": walk_forward(model, load_mw, days),
                "Load, ours seven days ahead": walk_forward(model, load_mw, days, 7),
                "Load, the TSO's of a week before": load_mw.shift(freq="7D"),
                "actual": actual_mw,
            }
        ).dropna()
        for name in table.columns[:-1]:
            distance_mw, error_mw = ((table[name] - table.iloc[:, other]).abs().mean() for other in (0, -1))
            print(f"| {zone} | {name} | {distance_mw:,.0f} | {error_mw:,.0f} |")
        solar_mw = hourly_mw(args.folders, "renewable_forecast", f"{here} and technology == 'solar'")
        ours_mw = walk_forward(partial(fitted_forecast, weather, "solar"), solar_mw, days)
        print(f"| {zone} | Solar, ours a day ahead | {(ours_mw - solar_mw).abs().mean():,.0f} | |")


if __name__ == "__main__":
    with threadpool_limits(limits=1):
        main()
