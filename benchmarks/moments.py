"""Accuracy by moment on real data: 11:00, 11:30 with the early auctions, and 11:00 with simulated weather error.

    python benchmarks/moments.py FOLDER... --home SCRATCH_HOME

The folders are imported if the home is empty. Work already in the home is reused. The simulation has a home of its own
beside it. The output is Markdown.
"""

import argparse
import shutil
from datetime import date, time, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from pipeline.common.market_time import BRUSSELS, day_end, day_start, days_between
from pipeline.common.moment import Timing
from pipeline.ingest.files.importer import import_paths
from pipeline.publish.reading import read_database
from pipeline.scoring.scores import scorecard
from pipeline.settings import load_settings
from pipeline.store.home import Home
from pipeline.store.inputs.batches import add_batch
from pipeline.store.inputs.snapshot import Snapshot
from pipeline.workflows.backfill.day_range import backfill

CORE = ["BE", "DE_LU", "FR", "NL"]
# How far one forecaster's model on ECMWF's midnight run misses the German TSOs' forecast, as a mean absolute error
# (github.com/soentkeblindow/day-ahead-forecast-live-ops). Every other zone misses by the same share of its output.
GERMAN_ERROR_MW = {"wind_onshore": 1200, "wind_offshore": 400, "solar": 1100}
# Our own assumptions: how long an error lasts, and how much of its variance all zones share.
FADING_HOURS, SHARED_VARIANCE = 8, 0.5
HISTORY_DAYS, SIMULATED_HISTORY_DAYS = 365, 31
SPIKE_CLASSES = [0, 0.01, 0.05, 0.2, 0.5, 1.01]


def add_simulated_weather(home: Home, first: date, last: date) -> None:
    """The TSOs' wind and solar plus an error, as if made from the weather at 07:30 on the day before."""
    series = Snapshot(home).series("renewable_forecast", day_start(first), day_end(last), 60)
    published = series.xs("tso", axis="columns", level="origin")
    random, fade = np.random.default_rng(0), np.exp(-1 / FADING_HOURS)

    def noise() -> np.ndarray:
        return lfilter([np.sqrt(1 - fade**2)], [1, -fade], random.normal(size=len(published)))

    shared, parts = {"wind": noise(), "solar": noise()}, []
    share = {name: mw / published["DE_LU", name].mean() for name, mw in GERMAN_ERROR_MW.items()}
    for (zone, technology), mw in published.loc[:, published.max() > 0].items():
        load = mw / mw.max()
        # Wind is hardest to forecast on the slope of the power curve, and solar when there is much of it.
        size = load if technology == "solar" else np.sqrt(load * (1.05 - load))
        error = size * (
            np.sqrt(SHARED_VARIANCE) * shared[technology.split("_")[0]] + np.sqrt(1 - SHARED_VARIANCE) * noise()
        )
        error *= share.get(technology, share["wind_onshore"]) * mw.mean() / error.abs().mean()
        simulated = (mw + error).clip(lower=0).dropna().rename("power_mw").rename_axis("time").reset_index()
        parts.append(simulated.assign(zone=zone, technology=technology))
    rows = pd.concat(parts).assign(minutes=60, origin="weather")
    eve = rows["time"].dt.tz_convert(BRUSSELS).dt.tz_localize(None).dt.normalize() - timedelta(hours=16.5)
    add_batch(home, {"renewable_forecast": rows.assign(published_at=eve.dt.tz_localize(BRUSSELS))}, "simulated weather")


def replay(home: Home, first: date, last: date, timing: Timing, jobs: int) -> None:
    report = backfill(home, load_settings(home), days_between(first, last), jobs, timing=timing)
    if report.problems:
        raise SystemExit("\n".join(report.problems))


def print_row(label: str, home: Home, first: date, last: date, timing: Timing) -> None:
    scores = scorecard(home, first, last, timing).prices.query("slice == 'baseload' and zone in @CORE")
    final, chp = (scores[scores["model"] == model].set_index("zone") for model in ("final", "chp"))
    errors = [*final.loc[CORE, "mae_eur_mwh"], final["mae_eur_mwh"].mean(), chp["mae_eur_mwh"].mean()]
    coverage = final["coverage_80"]
    covered = f"{coverage.mean():.1%} ({coverage.min():.1%} to {coverage.max():.1%})"
    print(f"| {label} | {' | '.join(f'{error:.2f}' for error in errors)} | {covered} |")


def print_spike_calibration(home: Home, first: date, last: date) -> None:
    query = """
        SELECT spike_probability, is_spike FROM price_quantiles JOIN price_errors USING (delivery_day, time, zone)
        WHERE model = 'final' AND delivery_day BETWEEN ? AND ?
    """
    with read_database(home) as connection:
        rows = connection.execute(query, [first, last]).df()
    print("\n| `spike_probability` | Hours | Mean probability | Spikes |\n|---|--:|--:|--:|")
    for span, found in rows.groupby(pd.cut(rows["spike_probability"], SPIKE_CLASSES, right=False), observed=True):
        means = " | ".join(f"{mean:.1%}" for mean in found.mean())
        print(f"| {span.left:.0%} to {min(1, span.right):.0%} | {len(found)} | {means} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folders", type=Path, nargs="+")
    parser.add_argument("--home", required=True)
    parser.add_argument("--first", type=date.fromisoformat, default=date(2024, 1, 1))
    parser.add_argument("--last", type=date.fromisoformat, default=date(2024, 6, 30))
    parser.add_argument("--jobs", type=int, default=2)
    args = parser.parse_args()
    home, first, last = Home.open(args.home), args.first, args.last
    usual, late = Timing(time(11)), Timing(time(11, 30))
    for folder in () if Snapshot(home).batches else args.folders:
        import_paths(home, [folder])
    replay(home, first - timedelta(HISTORY_DAYS), last, usual, args.jobs)
    beside, since = Path(f"{home.root}-simulated"), first - timedelta(SIMULATED_HISTORY_DAYS)
    if not beside.exists():
        add_simulated_weather(Home.open(shutil.copytree(home.root, beside)), since, last)
    replay(Home.open(beside), since, last, usual, args.jobs)
    replay(home, first, last, late, args.jobs)

    print(f"| MAE, EUR/MWh | {' | '.join(CORE)} | `final`, mean | `chp`, mean | In the 80 % band |\n|---|{'--:|' * 7}")
    print_row("11:00", home, first, last, usual)
    print_row("11:30, with early auctions", home, first, last, late)
    print_row("11:00, with simulated weather error", Home.open(beside), first, last, usual)
    print_spike_calibration(home, first, last)


if __name__ == "__main__":
    main()
