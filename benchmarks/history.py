"""What a new home gains from a longer history of prices and forecasts.

    python benchmarks/history.py europe europe_more --home SCRATCH_HOME

For each start and length, a new home gets that much history and replays the following days. The first 7 only teach.
"""

import tempfile
from datetime import date, timedelta

import pandas as pd
from real_data import CORE, filled_home, parser_for, print_table, replay

from pipeline.common.market_time import day_end, day_start
from pipeline.scoring.scores import scorecard
from pipeline.store.home import Home
from pipeline.store.inputs.batches import add_batch
from pipeline.store.inputs.snapshot import Snapshot

STARTS = [date(2023, 3, 6), date(2023, 7, 3), date(2023, 11, 6)]
MODELS = ["chp", "final"]


def errors(full: Home, start: date, history_days: int, days: int, jobs: int) -> pd.Series:
    last = start + timedelta(days - 1)
    with tempfile.TemporaryDirectory() as folder:
        home = Home.open(folder)
        if full.settings_file.exists():
            home.settings_file.write_bytes(full.settings_file.read_bytes())
        since, until = day_start(start - timedelta(history_days)), day_end(last)
        for batch in Snapshot(full).batches:
            tables = {name: batch.read(name) for name in batch.spans}
            cut = {name: rows[rows["time"].between(since, until)] for name, rows in tables.items() if "time" in rows}
            add_batch(home, tables | cut, batch.source)
        replay(home, start, last, jobs)
        scores = scorecard(home, min(start + timedelta(7), last), last).prices
    return (
        scores[(scores["slice"] == "baseload") & scores["zone"].isin(CORE)]
        .groupby("model")["mae_eur_mwh"]
        .mean()[MODELS]
    )


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--starts", type=date.fromisoformat, nargs="+", default=STARTS)
    parser.add_argument("--lengths", type=int, nargs="+", default=[120, 400], help="days of history")
    parser.add_argument("--days", type=int, default=21, help="to replay from each start")
    args = parser.parse_args()
    full, rows = filled_home(args), {}
    for length in args.lengths:
        found = pd.DataFrame([errors(full, start, length, args.days, args.jobs) for start in args.starts])
        rows[f"{length} days"] = [*found["final"], *found.mean()[MODELS]]
    print_table(["MAE, EUR/MWh", *(f"`final` from {start}" for start in args.starts), "`chp`", "`final`"], rows)


if __name__ == "__main__":
    main()
