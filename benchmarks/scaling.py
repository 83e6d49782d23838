"""How backfills, publication and a morning's forecast grow with the number of days. Prints Markdown.

    python benchmarks/scaling.py [--days 4] [--years 10]

It needs about 3 GB in the temporary folder.
"""

import argparse
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from datetime import date, timedelta
from pathlib import Path

from ageing import add_daily_downloads, repeat_backwards
from real_data import hullcast

from models.kernels import load_kernels
from pipeline.demo.generated_inputs import generate_inputs, store_generated_inputs
from pipeline.publish.database import publish
from pipeline.settings import load_settings
from pipeline.store.durable import flush
from pipeline.store.home import Home
from pipeline.store.inputs.batches import add_batch
from pipeline.store.inputs.datasets import HISTORY_DAYS
from pipeline.workflows.single_day import forecast

_TWO_ZONES = """\
[market.zones]
AT.enabled = false
CH.enabled = false
DE_LU.enabled = false
FR.enabled = false
[market.neighbours]
DE_LU.slope_mw_per_eur = 150
FR.slope_mw_per_eur = 150
"""
# Only the size of the published day matters here, not how well it is priced.
_ROUGH_PRICES = "market.solver = { gap = 0.05, time_limit_s = 10 }\n"
_FIRST_HOURLY_DAY, _LAST_QUARTER_HOURLY_DAY = date(2023, 3, 1), date(2035, 10, 3)


def backfill_growth(folder: Path, days: int, more_days: int, settings: str) -> None:
    print("| Backfill (two generated zones, one job) | Seconds | Ratio | Peak memory, MB | Ratio |")
    print("|---|---|---|---|---|")
    load_kernels()
    small, large = _backfill(folder / "small", days, settings), _backfill(folder / "large", more_days, settings)
    for count, (seconds, megabytes) in ((days, small), (more_days, large)):
        time_ratio, memory_ratio = seconds / small[0], megabytes / small[1]
        print(f"| {count} days | {seconds:.1f} | {time_ratio:.1f} | {megabytes:.0f} | {memory_ratio:.2f} |")


def _backfill(folder: Path, days: int, settings: str) -> tuple[float, float]:
    home, last = Home.open(folder), _FIRST_HOURLY_DAY + timedelta(days - 1)
    home.settings_file.write_text(settings)
    store_generated_inputs(home, _FIRST_HOURLY_DAY, last, load_settings(home).market)
    publish(home)
    return _command(home, "backfill", str(_FIRST_HOURLY_DAY), str(last), "--jobs", "1")


def _command(home: Home, *words: str) -> tuple[float, float]:
    """Its seconds and its peak memory in MB."""
    started = time.perf_counter()
    command = hullcast(*words, "--home", home.root)
    _, status, usage = os.wait4(subprocess.Popen(command, stdout=subprocess.DEVNULL).pid, 0)
    if status:
        raise SystemExit(f"hullcast {words[0]} failed")
    return time.perf_counter() - started, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def forecast_growth(folder: Path, years: float, settings: str) -> None:
    day, days = _LAST_QUARTER_HOURLY_DAY, round(365.25 * years)
    inputs = generate_inputs(day - timedelta(min(HISTORY_DAYS + 7, days + 14)), day)
    imported, fetched = Home.open(folder / "imported"), Home.open(folder / "fetched")
    add_batch(imported, inputs, "benchmark")
    add_batch(fetched, {name: rows for name, rows in inputs.items() if "time" not in rows}, "benchmark")
    add_daily_downloads(fetched, day, days, {name: rows for name, rows in inputs.items() if "time" in rows})
    seconds = {}
    for label, home in (("one import", imported), (f"{days} days of downloads", fetched)):
        home.settings_file.write_text(settings)
        publish(home)
        seconds[label] = _command(home, "forecast", str(day))[0]
    print("\n| `forecast` of a flow-based day of quarter-hours, from | Seconds | Ratio |\n|---|---|---|")
    for label, taken_s in seconds.items():
        print(f"| {label} | {taken_s:.1f} | {taken_s / seconds['one import']:.1f} |")


def publication_growth(folder: Path, years: float, settings: str, repeats: int) -> None:
    home, day, days = Home.open(folder), _LAST_QUARTER_HOURLY_DAY, round(365.25 * years)
    home.settings_file.write_text(_ROUGH_PRICES + settings)
    store_generated_inputs(home, day, day)
    next(forecast(home, load_settings(home), day))
    run_bytes = sum(path.stat().st_size for path in home.runs.rglob("*") if path.is_file())
    timings = {"nothing else stored": _publish_again(home, day, 0, repeats)}
    timings[f"{days} days of quarter-hours stored"] = _publish_again(home, day, days, repeats)
    copy_s = _seconds(lambda: flush(shutil.copyfile(home.database, folder / "copy")))

    print("\n| Publishing one full-size day | Seconds | Ratio | Database, MB |\n|---|---|---|---|")
    baseline_s = timings["nothing else stored"][0]
    for label, (seconds, megabytes) in timings.items():
        print(f"| {label} | {seconds:.2f} | {seconds / baseline_s:.1f} | {megabytes:.0f} |")
    print(f"\nCopying the large database alone takes {copy_s:.2f} s. The day's stored run is {run_bytes / 1e6:.2f} MB.")


def _publish_again(home: Home, day: date, earlier_days: int, repeats: int) -> tuple[float, float]:
    """Median seconds to publish the day's run and the auction before it, and the database's size in MB."""
    if earlier_days:
        repeat_backwards(home, day, earlier_days)
        add_daily_downloads(home, day, earlier_days, {})
    eve, stored, aside = day - timedelta(1), home.runs / str(day), home.root / "aside"
    seconds = []
    for _ in range(repeats):
        stored.rename(aside)
        publish(home)
        aside.rename(stored)
        add_batch(home, generate_inputs(eve, eve), "benchmark")
        seconds.append(_seconds(lambda: publish(home)))
    return statistics.median(seconds), home.database.stat().st_size / 1e6


def _seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--days", type=int, default=4, help="length of the shorter backfill; 0 skips both")
    parser.add_argument("--times", type=int, default=10, help="how much longer the other is")
    parser.add_argument("--repeats", type=int, default=3, help="of each publication")
    parser.add_argument("--years", type=float, default=10, help="years stored before the last day; 0 skips those parts")
    parser.add_argument("--settings", type=Path, help="in place of the usual ones; it must switch the feeds off")
    options = parser.parse_args()
    own = options.settings.read_text() if options.settings else ""
    settings = own or "feeds.enabled = false\n"
    with tempfile.TemporaryDirectory() as scratch:
        if options.days:
            backfill_growth(Path(scratch), options.days, options.times * options.days, own or _TWO_ZONES)
        if options.years:
            publication_growth(Path(scratch, "publication"), options.years, settings, options.repeats)
            forecast_growth(Path(scratch), options.years, settings)
