"""Walk-forward accuracy on real data: the forecasts, the learner without the fundamental model, and each ingredient.

    python benchmarks/accuracy.py FOLDER --home SCRATCH_HOME

FOLDER is imported if the home is empty. Work already in the home is reused. The output is Markdown.
"""

import argparse
import itertools
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from datetime import date, timedelta
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import models
from pipeline.common.market_time import day_end, day_start, days_between
from pipeline.correction.learners import fit_statistical, predict_statistical
from pipeline.correction.panel import read_panel
from pipeline.day.build import build_day
from pipeline.day.day_model import DayModel
from pipeline.ingest.files.importer import import_paths
from pipeline.known.cleaning import clean_inputs
from pipeline.known.gate import Known
from pipeline.settings import load_settings
from pipeline.store.home import Home
from pipeline.store.inputs.snapshot import Snapshot
from pipeline.store.results import stored_runs
from pipeline.workflows.backfill.day_range import backfill

CORE = ["BE", "DE_LU", "FR", "NL"]
GAPS = (1e-4, 1e-5, 1e-6, 1e-7)
EXACT_GAP = 1e-9
KEYS = ["time", "zone"]


def stored_forecasts(home: Home, days: list[date]) -> pd.DataFrame:
    """For a week: what the runs published, and what the same learners give without the fundamental model."""
    snapshot, market = Snapshot(home), load_settings(home).market
    runs = {day: stored_runs.runs_of(home, day)[-1] for day in days}
    monday = Known(snapshot, days[0] - timedelta(days[0].weekday()))
    parts = []
    with threadpool_limits(limits=1):
        trees = fit_statistical(
            read_panel(clean_inputs(monday, market), [runs[days[0]].solution.table("features").iloc[:0]]), market
        )
        for day, run in runs.items():
            features = run.solution.table("features")
            panel = read_panel(clean_inputs(Known(snapshot, day), market), [features])
            zone, _, hour = panel.positions(features)
            rows = features.assign(lightgbm=predict_statistical(trees, panel, market)[zone, hour])
            parts.append(rows.merge(run.table("final"), on=KEYS))
    return pd.concat(parts)


def variants(home: Home, day: date) -> pd.DataFrame:
    """The day's convex hull prices with one ingredient taken out, and at each gap."""
    known, market = Known(Snapshot(home), day), load_settings(home).market
    model = build_day(clean_inputs(known, market))

    def rebuilt(section: str, **changes: object) -> DayModel:
        return build_day(
            clean_inputs(
                known, market.model_copy(update={section: getattr(market, section).model_copy(update=changes)})
            )
        )

    cases = {
        "whole": model.case,
        "without reserve": replace(model.case, reserve_mw=0 * model.case.reserve_mw),
        "without storage": rebuilt("storage", availability=0.0).case,
        "without calibration": rebuilt("calibration", enabled=False).case,
    }
    results = {name: models.price(case, gap=EXACT_GAP, threads=1) for name, case in cases.items()}
    results["without commitment"] = models.price(model.case, rule="dispatch", threads=1)
    results |= {f"{gap:g}": models.price(model.case, gap=gap, threads=1) for gap in GAPS}
    index = pd.MultiIndex.from_product([model.zones, model.times[model.delivery]], names=KEYS[::-1])
    prices = {name: result.prices[: len(model.zones), model.delivery].ravel() for name, result in results.items()}
    return pd.DataFrame(prices, index).reset_index()


def in_parallel(work: Callable[..., pd.DataFrame], home: Home, tasks: Iterable[object], jobs: int) -> pd.DataFrame:
    """The results, beside the auction's prices."""
    with ProcessPoolExecutor(jobs, get_context("spawn")) as pool:
        rows = pd.concat(pool.map(partial(work, home), tasks))
    first, last = (rows["time"].agg(end).date() for end in ("min", "max"))
    auction = Snapshot(home).rows("prices", day_start(first), day_end(last + timedelta(1)))
    return rows.merge(auction[[*KEYS, "price_eur_mwh"]].rename(columns={"price_eur_mwh": "auction"}), on=KEYS)


def print_table(title: str, rows: pd.DataFrame, values: dict[str, pd.Series], pattern: str = "{:.2f}") -> None:
    means = pd.DataFrame(values).groupby(rows["zone"]).mean().T
    means = means[CORE].assign(**{"Mean of the four": means[CORE].mean(axis="columns")}).join(means.drop(columns=CORE))
    print(f"\n| {title} | {' | '.join(means.columns)} |\n|{'---|' * (len(means.columns) + 1)}")
    for name, row in means.iterrows():
        print(f"| {name} | {' | '.join(map(pattern.format, row))} |")


def report_forecasts(rows: pd.DataFrame) -> None:
    auction = rows["auction"]
    forecasts = {
        "`final`": rows["price_eur_mwh"],
        "`chp`": rows["chp_eur_mwh"],
        "`dispatch`": rows["dispatch_eur_mwh"],
        "LightGBM alone": rows["lightgbm"],
        "Ridge regression alone": rows["regression_eur_mwh"],
        "Mean of those two": (rows["lightgbm"] + rows["regression_eur_mwh"]) / 2,
    }
    print_table("MAE, EUR/MWh", rows, {name: (price - auction).abs() for name, price in forecasts.items()})
    bands = {"50 % band": ("q25", "q75"), "80 % band": ("q10", "q90"), "90 % band": ("q05", "q95")}
    shares = {name: auction.between(rows[low], rows[high]) for name, (low, high) in bands.items()}
    shares |= {"Negative prices": auction < 0, "Their forecast probability": rows["negative_probability"]}
    print_table("Share of hours", rows, shares, "{:.1%}")


def report_variants(rows: pd.DataFrame, days: int) -> None:
    names = ["whole", *(name for name in rows if name.startswith("without"))]
    print_table(f"MAE of `chp` on {days} days", rows, {name: (rows[name] - rows["auction"]).abs() for name in names})
    print(f"\n| Gap | Mean distance from the prices at {EXACT_GAP:g}, EUR/MWh | Largest |\n|---|---|---|")
    for gap in GAPS:
        distance = np.abs(rows[f"{gap:g}"] - rows["whole"])
        print(f"| {gap:g} | {distance.mean():.4f} | {distance.max():.2f} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--home", required=True)
    parser.add_argument("--first", type=date.fromisoformat, default=date(2023, 1, 1))
    parser.add_argument("--last", type=date.fromisoformat, default=date(2023, 12, 31))
    parser.add_argument("--every", type=int, default=10, help="take ingredients out on every Nth day")
    parser.add_argument("--jobs", type=int, default=2)
    args = parser.parse_args()
    home, days = Home.open(args.home), days_between(args.first, args.last)
    if not Snapshot(home).batches:
        import_paths(home, [args.folder])
    report = backfill(home, load_settings(home), days, args.jobs)
    if report.failed or report.unconverged:
        raise SystemExit(f"failed: {report.failed}; not converged: {report.unconverged}")
    weeks = [list(week) for _, week in itertools.groupby(days, lambda day: day.isocalendar().week)]
    report_forecasts(in_parallel(stored_forecasts, home, weeks, args.jobs))
    report_variants(in_parallel(variants, home, days[:: args.every], args.jobs), len(days[:: args.every]))


if __name__ == "__main__":
    main()
