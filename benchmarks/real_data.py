"""What the benchmarks on real data share."""

import argparse
import shutil
import sys
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor
from datetime import date, timedelta
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from pipeline.common.digest import text_digest
from pipeline.common.market_time import days_between
from pipeline.common.moment import DEFAULT_TIMING, Timing
from pipeline.ingest.files.importer import import_paths
from pipeline.settings import load_settings
from pipeline.store.home import Home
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
    parser.add_argument("folders", type=Path, nargs="+", help="data to import in this order; the first may be a home")
    parser.add_argument("--home", required=True, help="a scratch folder. Work already in it is reused")
    parser.add_argument("--jobs", type=int, default=2)
    return parser


def add_span(parser: argparse.ArgumentParser, usual: tuple[date, date] = FIRST_HALF_OF_2024) -> None:
    parser.add_argument("--span", nargs=2, type=date.fromisoformat, default=usual, metavar=("FIRST", "LAST"))


def add_earlier_days(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--earlier-days", type=int, default=YEAR.days, help="backfilled first, for `final` to learn from"
    )


def filled_home(args: argparse.Namespace) -> Home:
    """Each list of folders gets a home of its own in the scratch folder, unless that is itself a home."""
    if is_home(scratch := Path(args.home)):
        return Home.open(scratch)

    def fill(home: Home) -> None:
        for folder in args.folders:
            if is_home(folder):
                copy_inputs(Home.open(folder), home)
            else:
                import_paths(home, [folder])

    return _made_once(scratch / text_digest(*(folder.resolve() for folder in args.folders)), fill)


def home_beside(home: Home, name: str, change: Callable[[Home], object] = id) -> Home:
    """The same inputs, for work that would spoil the figures of another benchmark."""
    return _made_once(Path(f"{home.root}-{name}"), lambda copy: change(copy_inputs(home, copy)))


def copy_inputs(source: Home, target: Home) -> Home:
    shutil.copytree(source.inputs, target.inputs)
    for file in (source.settings_file, source.root / "format.json"):
        if file.exists():
            shutil.copy(file, target.root)
    return target


def _made_once(folder: Path, fill: Callable[[Home], object]) -> Home:
    if not folder.exists():
        shutil.rmtree(unfinished := folder.with_suffix(".unfinished"), ignore_errors=True)
        fill(Home.open(unfinished))
        unfinished.rename(folder)
    return Home.open(folder)


def is_home(folder: Path) -> bool:
    return (folder / "format.json").exists()


def scored_zones(home: Home) -> list[str]:
    return [zone for zone in CORE if zone in load_settings(home).market.zones]


def hullcast(*words: object) -> list[str]:
    """The command line, from whichever checkout is on the path."""
    return [sys.executable, "-c", "import sys; from pipeline.cli import main; sys.exit(main())", *map(str, words)]


def pool(jobs: int) -> Executor:
    return ProcessPoolExecutor(jobs, get_context("spawn")) if jobs > 1 else ThreadPoolExecutor(1)


def replay(home: Home, first: date, last: date, jobs: int, timing: Timing = DEFAULT_TIMING) -> None:
    """Days that fail are named, since a figure then rests on fewer."""
    report = backfill(home, load_settings(home), days_between(first, last), jobs, timing=timing)
    print(*report.problems, sep="\n", end="", file=sys.stderr)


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
