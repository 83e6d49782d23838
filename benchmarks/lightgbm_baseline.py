"""The usual baseline: one LightGBM model a zone, on the inputs that Hullcast has. Prints each zone's error as CSV.

    python benchmarks/lightgbm_baseline.py europe europe_more europe_wider/inputs --home SCRATCH > lightgbm.csv

Each model is fitted anew twice a month, on the year before. Recent days count more.
"""

from datetime import date, timedelta
from functools import partial
from itertools import groupby

import lightgbm
import numpy as np
import pandas as pd
from real_data import add_span, filled_home, parser_for, pool

from pipeline.common.market_time import BRUSSELS, day_end, day_start, days_between
from pipeline.known.gate import Known
from pipeline.known.inputs import Inputs, read_inputs
from pipeline.learning.lags import daily_mean, gapless, lagged, recency
from pipeline.settings import load_settings
from pipeline.store.home import Home
from pipeline.store.inputs.datasets import HISTORY_DAYS
from pipeline.store.inputs.snapshot import Snapshot

OPTIONS = {"objective": "huber", "alpha": 0.25, "learning_rate": 0.08, "feature_fraction": 0.2, "max_bin": 31}
OPTIONS |= {"num_leaves": 20, "min_data_in_leaf": 40, "num_threads": 1, "force_col_wise": True, "verbosity": -1}
ROUNDS, PEERS, HALF_LIFE_DAYS = 400, 5, 150


def week_mean(grid: np.ndarray) -> np.ndarray:
    return np.asarray(np.mean([lagged(grid, days) for days in range(1, 8)], axis=0))


def predictors(inputs: Inputs, zone: str, peers: list[str], start: np.ndarray) -> np.ndarray:
    """Days by hours by predictors. `peers` are the zones whose prices move with this one's."""
    prices, forecasts = gapless(inputs.prices[zone]), inputs.forecasts
    yesterday, others = lagged(prices), dict.fromkeys([*peers, *inputs.market.largest_zones])
    past = [yesterday, lagged(prices, 2), lagged(prices, 7), yesterday[:, -1:], daily_mean(yesterday)]
    past += [extreme(yesterday, axis=1, keepdims=True) for extreme in (np.min, np.max)]
    past += [lagged(gapless(inputs.prices[other])) for other in others]
    columns = [start, *(grid - start for grid in past), inputs.scale_eur_mwh - start, np.arange(24)]
    columns += [inputs.dates.day_of_week.to_numpy()[:, None], inputs.rest[zone], lagged(inputs.rest[zone])]
    columns += [inputs.reservoir_mwh[zone]] if zone in inputs.reservoir_mwh else []
    residuals_mw = {own: forecasts.residual_mw(own) for kind, own in forecasts.mw if kind == "load"}
    powers_mw = [mw for (_, own), mw in forecasts.mw.items() if own == zone]
    powers_mw += [residuals_mw[it] for it in (zone, *others) if it in residuals_mw]
    for group in ((zone, *peers), residuals_mw):
        powers_mw.append(sum((residuals_mw[it] for it in group if it in residuals_mw), 0 * start))
    for mw in powers_mw:
        unusual_mw = mw - (lagged(mw) + week_mean(mw)) / 2
        columns += [mw, unusual_mw, daily_mean(unusual_mw), mw - daily_mean(mw), mw - daily_mean(week_mean(mw))]
    return np.stack(np.broadcast_arrays(*columns), axis=-1)


def stretch_errors(home: Home, days: list[date]) -> pd.DataFrame:
    """It learns from the screened prices, and is scored on the auction's own."""
    snapshot = Snapshot(home)
    inputs = read_inputs(Known(snapshot, days[-1] + timedelta(1)), load_settings(home).market, HISTORY_DAYS)
    auction = snapshot.series("prices", day_start(days[0]), day_end(days[-1]), 60)
    local, before = auction.index.tz_convert(BRUSSELS), inputs.dates.date < days[0]
    hours = inputs.dates.get_indexer(local.tz_localize(None).normalize()), local.hour.to_numpy()
    starts = {zone: (lagged(it := gapless(grid)) + week_mean(it)) / 2 for zone, grid in inputs.prices.items()}
    changes = pd.DataFrame({zone: (inputs.prices[zone] - start)[before].ravel() for zone, start in starts.items()})
    errors, correlation = {}, changes.clip(-50, 50).corr()
    weights = recency(before.sum(), HALF_LIFE_DAYS).repeat(24)
    for zone in changes.dropna(axis=1, how="all").columns.intersection(auction.columns):
        rows = predictors(inputs, zone, list(correlation[zone].drop(zone).nlargest(PEERS).index), starts[zone])
        seen, size = changes[zone].notna().to_numpy(), changes[zone].abs().mean() + 1e-6
        examples = lightgbm.Dataset(
            np.concatenate(rows[before])[seen], changes[zone][seen] / size, weight=weights[seen]
        )
        change = size * np.asarray(lightgbm.train(OPTIONS, examples, ROUNDS).predict(rows[hours], num_threads=1))
        errors[zone] = (starts[zone][hours] + change - auction[zone]).abs()
    return pd.DataFrame(errors)


def main() -> None:
    add_span(parser := parser_for(__doc__))
    args = parser.parse_args()
    stretches = [list(days) for _, days in groupby(days_between(*args.span), lambda day: day.day > 15)]
    with pool(args.jobs) as workers:
        errors = pd.concat(workers.map(partial(stretch_errors, filled_home(args)), stretches))
    print(errors.mean().round(2).rename("lightgbm_mae_eur_mwh").rename_axis("zone").sort_index().to_csv(), end="")


if __name__ == "__main__":
    main()
