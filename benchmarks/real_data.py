"""What the benchmarks on real data share."""

import argparse
from collections.abc import Iterable, Mapping
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from pipeline.common.market_time import days_between
from pipeline.common.moment import DEFAULT_TIMING, Timing
from pipeline.ingest.files.importer import import_paths
from pipeline.settings import load_settings
from pipeline.store.home import Home
from pipeline.store.inputs.snapshot import Snapshot
from pipeline.workflows.backfill.day_range import backfill

CORE = ["BE", "DE_LU", "FR", "NL"]
FIRST_HALF_OF_2024 = date(2024, 1, 1), date(2024, 6, 30)
YEAR = timedelta(365)
# How far one forecaster's model on ECMWF's midnight run misses the German TSOs' forecast, as a mean absolute error
# (github.com/soentkeblindow/day-ahead-forecast-live-ops). Every other zone misses by the same share of its output.
_GERMAN_ERROR_MW = {"wind_onshore": 1200, "wind_offshore": 400, "solar": 1100}
# Our own assumptions: how long an error lasts, and how much of its variance all zones share.
_FADING_HOURS, _SHARED_VARIANCE = 8, 0.5


def parser_for(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folders", type=Path, nargs="+", help="imported in this order if the home is empty")
    parser.add_argument("--home", required=True, help="a scratch home. Work already in it is reused")
    parser.add_argument("--jobs", type=int, default=2)
    return parser


def filled_home(args: argparse.Namespace) -> Home:
    home = Home.open(args.home)
    for folder in () if Snapshot(home).batches else args.folders:
        import_paths(home, [folder])
    return home


def replay(home: Home, first: date, last: date, jobs: int, timing: Timing = DEFAULT_TIMING) -> None:
    report = backfill(home, load_settings(home), days_between(first, last), jobs, timing=timing)
    if report.problems:
        raise SystemExit("\n".join(report.problems))


def fading_noise(random: np.random.Generator, hours: int) -> np.ndarray:
    fade = np.exp(-1 / _FADING_HOURS)
    return np.asarray(lfilter([np.sqrt(1 - fade**2)], [1, -fade], random.normal(size=hours)))


def weather_errors_mw(published: pd.DataFrame, random: np.random.Generator) -> pd.DataFrame:
    """For the TSOs' hourly wind and solar by zone and technology: errors like those of a day-ahead weather forecast."""
    shared, errors = {kind: fading_noise(random, len(published)) for kind in ("wind", "solar")}, {}
    share = {name: mw / published["DE_LU", name].mean() for name, mw in _GERMAN_ERROR_MW.items()}
    for (zone, technology), mw in published.loc[:, published.max() > 0].items():
        load, own = mw / mw.max(), fading_noise(random, len(published))
        # Wind is hardest to forecast on the slope of the power curve, and solar when there is much of it.
        size = load if technology == "solar" else np.sqrt(load * (1.05 - load))
        error = size * (
            np.sqrt(_SHARED_VARIANCE) * shared[technology.split("_")[0]] + np.sqrt(1 - _SHARED_VARIANCE) * own
        )
        errors[zone, technology] = error * share.get(technology, share["wind_onshore"]) * mw.mean() / error.abs().mean()
    return pd.DataFrame(errors).rename_axis(columns=["zone", "technology"])


def as_weather_rows(table_mw: pd.DataFrame, column: str) -> pd.DataFrame:
    rows = table_mw.clip(lower=0).melt(value_name=column, ignore_index=False).dropna().rename_axis("time")
    return rows.reset_index().assign(minutes=60, origin="weather")


def print_table(titles: Iterable[str], rows: Mapping[str, Iterable[float | str]]) -> None:
    titles = list(titles)
    print(f"\n| {' | '.join(titles)} |\n|---|{'--:|' * (len(titles) - 1)}")
    for name, cells in rows.items():
        print(
            f"| {name} | {' | '.join(cell if isinstance(cell, str) else f'{cell:.2f}' for cell in cells)} |", flush=True
        )
