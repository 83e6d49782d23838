"""Accuracy by lead on real data, with hindsight and with simulated weather error. Neither is a live error.

    python benchmarks/week.py europe europe_more --home SCRATCH_HOME

Each variant has a home of its own beside that one. The output is Markdown.
"""

import shutil
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from datetime import date, timedelta
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd
from real_data import (
    CORE,
    FIRST_HALF_OF_2024,
    as_weather_rows,
    fading_noise,
    filled_home,
    parser_for,
    print_table,
    weather_errors_mw,
)

from pipeline.common.market_time import day_end, day_start, days_between
from pipeline.common.moment import MOST_LEAD_DAYS, Moment, Timing
from pipeline.publish.database import publish
from pipeline.scoring.scores import scorecard
from pipeline.settings import load_settings
from pipeline.store.home import Home
from pipeline.store.inputs.batches import add_batch
from pipeline.store.inputs.snapshot import Snapshot
from pipeline.workflows import stages
from pipeline.workflows.basis import Basis

# So many weeks are forecast before the first that is scored, for `final` and its bands to learn from.
EARLIER_WEEKS = 8
# Our own assumptions: the weather error grows by this share of tomorrow's with each further day, so it is four times
# as large on the seventh. Load is off by the first of these shares tomorrow, and by the second on that day.
WEATHER_GROWTH, LOAD_ERROR_SHARES = 0.5, (0.02, 0.03)
LEADS = range(1, MOST_LEAD_DAYS + 1)


def add_simulated_outlooks(home: Home, tomorrows: list[date]) -> None:
    span, random = (
        (day_start(tomorrows[0]), day_end(tomorrows[-1] + timedelta(MOST_LEAD_DAYS))),
        np.random.default_rng(0),
    )
    renewable, load = (
        Snapshot(home).series(name, *span, 60).xs("tso", axis="columns", level="origin")
        for name in ("renewable_forecast", "load_forecast")
    )
    for tomorrow in tomorrows:
        days_on = (load.index - day_start(tomorrow)) // pd.Timedelta(days=1)
        week, published_at = (days_on >= 0) & (days_on <= MOST_LEAD_DAYS), Moment.before(tomorrow).as_of
        weather_mw = weather_errors_mw(renewable, random).mul(1 + WEATHER_GROWTH * days_on.to_numpy(), axis=0)
        noise = np.sqrt(np.pi / 4) * (
            fading_noise(random, len(load))[:, None] + np.transpose([fading_noise(random, len(load)) for _ in load])
        )
        load_share = np.interp(days_on, (0, MOST_LEAD_DAYS - 1), LOAD_ERROR_SHARES)[:, None] * noise
        # Tomorrow's load is the TSO's.
        tables = {
            "renewable_forecast": as_weather_rows((renewable + weather_mw)[week], "power_mw"),
            "load_forecast": as_weather_rows((load * (1 + load_share))[week & (days_on > 0)], "load_mw"),
        }
        add_batch(home, {name: rows.assign(published_at=published_at) for name, rows in tables.items()}, "simulated")


def forecast_weeks(home: Home, tomorrows: list[date]) -> float:
    """Returns the most seconds that one week took."""
    first_basis, seconds = Basis.latest(home, load_settings(home).market), []
    for tomorrow in tomorrows:
        started, basis = time.perf_counter(), replace(first_basis, seen_from=Moment.before(tomorrow), threads=1)
        for lead_days in LEADS:
            if (day := tomorrow + timedelta(lead_days - 1)) <= FIRST_HALF_OF_2024[1]:
                stages.backfill_run(basis, day)
        seconds.append(time.perf_counter() - started)
    publish(home)
    return max(seconds)


def figures(home: Home, lead_days: int) -> dict[str, float]:
    scores = scorecard(home, *FIRST_HALF_OF_2024, Timing(lead_days=lead_days)).prices.query("slice == 'baseload'")
    means = scores[scores["zone"].isin(CORE)].groupby("model")[["mae_eur_mwh", "coverage_80"]].mean()
    return dict(means["mae_eur_mwh"]) | {"covered": means.loc["final", "coverage_80"]}


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--every", type=int, default=6, help="forecast a week from every Nth morning")
    args, (first, last) = parser.parse_args(), FIRST_HALF_OF_2024
    tomorrows = days_between(first - timedelta(EARLIER_WEEKS * args.every), last)[:: args.every]
    source, homes = filled_home(args), []
    for name in ("hindsight", "outlook"):
        if not (folder := Path(f"{source.root}-{name}")).exists():
            shutil.copytree(source.root, folder, ignore=shutil.ignore_patterns("runs", "*.duckdb"))
            if name == "outlook":
                add_simulated_outlooks(Home.open(folder), tomorrows)
        homes.append(Home.open(folder))
    with ProcessPoolExecutor(args.jobs, get_context("spawn")) as pool:
        slowest_s = max(pool.map(forecast_weeks, homes, [tomorrows] * 2))
    rows: dict[str, list[float | str]] = {}
    for lead_days in LEADS:
        hindsight, simulated = (figures(home, lead_days) for home in homes)
        rows[str(lead_days)] = [
            *(cell for it in (hindsight, simulated) for cell in (it["final"], it["chp"], f"{it['covered']:.0%}")),
            hindsight["yesterday"],
            hindsight["last_week"],
        ]
    variants = [
        f"{name}: {title}" for name in ("Hindsight", "Simulated") for title in ("`final`", "`chp`", "80 % band")
    ]
    print_table(["Days ahead", *variants, "Last known day", "Last week"], rows)
    print(f"\nThe slowest week took {slowest_s:.0f} s on one core.")


if __name__ == "__main__":
    main()
