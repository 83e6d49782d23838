"""Accuracy by moment on real data: 11:00, 11:30 with the early auctions, and 11:00 with simulated weather error.

    python benchmarks/moments.py europe europe_more europe_wider/inputs europe_before_auction/early_prices.parquet \\
        --home SCRATCH

The output is Markdown.
"""

import os
import shutil
from datetime import date, time, timedelta

import numpy as np
from real_data import (
    add_earlier_days,
    add_span,
    as_weather_rows,
    filled_home,
    home_beside,
    parser_for,
    print_table,
    replay,
    scored_zones,
    weather_errors_mw,
)

from pipeline.common.market_time import BRUSSELS, day_end, day_start
from pipeline.common.moment import Timing
from pipeline.scoring.scores import scorecard
from pipeline.store.home import Home
from pipeline.store.inputs.batches import add_batch
from pipeline.store.inputs.snapshot import Snapshot

SIMULATED_HISTORY_DAYS = 31


def add_simulated_weather(home: Home, first: date, last: date) -> None:
    """The TSOs' wind and solar plus an error, as if made from the weather at 07:30 on the day before."""
    series = Snapshot(home).series("renewable_forecast", day_start(first), day_end(last), 60)
    published = series.xs("tso", axis="columns", level="origin")
    rows = as_weather_rows(published + weather_errors_mw(published, np.random.default_rng(0)), "power_mw")
    eve = rows["time"].dt.tz_convert(BRUSSELS).dt.tz_localize(None).dt.normalize() - timedelta(hours=16.5)
    add_batch(home, {"renewable_forecast": rows.assign(published_at=eve.dt.tz_localize(BRUSSELS))}, "simulated weather")


def figures(home: Home, span: tuple[date, date], timing: Timing) -> list[float | str]:
    scores = scorecard(home, *span, timing).prices.query("slice == 'baseload'")
    final, chp = (scores[scores["model"] == it].set_index("zone").loc[scored_zones(home)] for it in ("final", "chp"))
    covered = final["coverage_80"]
    errors = [*final["mae_eur_mwh"], final["mae_eur_mwh"].mean(), chp["mae_eur_mwh"].mean()]
    return [*errors, f"{covered.mean():.1%} ({covered.min():.1%} to {covered.max():.1%})"]


def main() -> None:
    add_span(parser := parser_for(__doc__))
    add_earlier_days(parser)
    args, usual, late = parser.parse_args(), Timing(time(11)), Timing(time(11, 30))
    (first, last), home = args.span, filled_home(args)
    replay(home, first - timedelta(args.earlier_days), last, args.jobs, usual)
    since = first - timedelta(min(args.earlier_days, SIMULATED_HISTORY_DAYS))
    trials = {
        "11:30, with early auctions": (home_beside(home, f"late-{first}-{last}"), first, late),
        "11:00, with simulated weather error": (
            home_beside(home, f"simulated-{since}-{last}", lambda copy: add_simulated_weather(copy, since, last)),
            since,
            usual,
        ),
    }
    rows = {"11:00": figures(home, args.span, usual)}
    for name, (own, start, timing) in trials.items():
        if not own.runs.exists():
            shutil.copytree(home.runs, own.runs, copy_function=os.link)
        replay(own, start, last, args.jobs, timing)
        rows[name] = figures(own, args.span, timing)
    print_table(["MAE, EUR/MWh", *scored_zones(home), "`final`, mean", "`chp`, mean", "In the 80 % band"], rows)


if __name__ == "__main__":
    main()
