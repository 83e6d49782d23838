"""Accuracy by moment on real data: 11:00, 11:30 with the early auctions, and 11:00 with simulated weather error.

    python benchmarks/moments.py europe europe_more europe_before_auction/early_prices.parquet --home SCRATCH_HOME

The simulation has a home of its own beside it. The output is Markdown.
"""

import shutil
from datetime import date, time, timedelta
from pathlib import Path

import numpy as np
from real_data import (
    CORE,
    FIRST_HALF_OF_2024,
    YEAR,
    as_weather_rows,
    filled_home,
    parser_for,
    print_table,
    replay,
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


def figures(home: Home, timing: Timing) -> list[float | str]:
    scores = scorecard(home, *FIRST_HALF_OF_2024, timing).prices.query("slice == 'baseload'")
    final, chp = (scores[scores["model"] == model].set_index("zone").loc[CORE] for model in ("final", "chp"))
    covered = final["coverage_80"]
    errors = [*final["mae_eur_mwh"], final["mae_eur_mwh"].mean(), chp["mae_eur_mwh"].mean()]
    return [*errors, f"{covered.mean():.1%} ({covered.min():.1%} to {covered.max():.1%})"]


def main() -> None:
    args, (first, last) = parser_for(__doc__).parse_args(), FIRST_HALF_OF_2024
    home, usual, late = filled_home(args), Timing(time(11)), Timing(time(11, 30))
    replay(home, first - YEAR, last, args.jobs, usual)
    beside, since = Path(f"{home.root}-simulated"), first - timedelta(SIMULATED_HISTORY_DAYS)
    if not beside.exists():
        add_simulated_weather(Home.open(shutil.copytree(home.root, beside)), since, last)
    replay(Home.open(beside), since, last, args.jobs, usual)
    replay(home, first, last, args.jobs, late)
    rows = {
        "11:00": figures(home, usual),
        "11:30, with early auctions": figures(home, late),
        "11:00, with simulated weather error": figures(Home.open(beside), usual),
    }
    print_table(["MAE, EUR/MWh", *CORE, "`final`, mean", "`chp`, mean", "In the 80 % band"], rows)


if __name__ == "__main__":
    main()
