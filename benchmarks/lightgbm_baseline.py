"""The usual baseline: one LightGBM model a zone, on the inputs that Hullcast has. Prints each zone's error as CSV.

    python benchmarks/lightgbm_baseline.py europe europe_more europe_wider/inputs --home SCRATCH > lightgbm.csv

Each model is fitted anew for each calendar month, on the year before it.
"""

from datetime import date, timedelta
from functools import partial
from itertools import groupby

import lightgbm
import numpy as np
import pandas as pd
from real_data import add_span, filled_home, parser_for, pool

from pipeline.common.market_time import days_between
from pipeline.known.gate import Known
from pipeline.known.inputs import Inputs, read_inputs
from pipeline.learning.lags import daily_mean, gapless, lagged
from pipeline.settings import load_settings
from pipeline.store.home import Home
from pipeline.store.inputs.datasets import HISTORY_DAYS
from pipeline.store.inputs.snapshot import Snapshot

OPTIONS = {"objective": "l1", "learning_rate": 0.1, "feature_fraction": 0.4, "max_bin": 63, "num_threads": 1}
ROUNDS = 200


def predictors(inputs: Inputs, zone: str) -> tuple[list[np.ndarray], np.ndarray]:
    """Each by days and hours, and the recent price from which the model learns the change."""
    prices, forecasts = gapless(inputs.prices[zone]), inputs.forecasts
    yesterday = lagged(prices)
    start = (yesterday + np.mean([lagged(prices, days) for days in range(1, 8)], axis=0)) / 2
    past = [yesterday, lagged(prices, 2), lagged(prices, 7), yesterday[:, -1:], daily_mean(yesterday)]
    past += [extreme(yesterday, axis=1, keepdims=True) for extreme in (np.min, np.max)]
    past += [lagged(gapless(inputs.prices[other])) for other in inputs.market.largest_zones]
    powers_mw = [mw for (_, own), mw in forecasts.mw.items() if own == zone]
    powers_mw += [
        forecasts.residual_mw(it) for it in (zone, *inputs.market.largest_zones) if ("load", it) in forecasts.mw
    ]
    powers_mw += [sum(forecasts.residual_mw(own) for kind, own in forecasts.mw if kind == "load")]
    columns = [start, *(grid - start for grid in past), inputs.scale_eur_mwh - start, np.arange(24)]
    columns += [inputs.dates.day_of_week.to_numpy()[:, None], inputs.rest[zone], lagged(inputs.rest[zone])]
    columns += [inputs.reservoir_mwh[zone]] if zone in inputs.reservoir_mwh else []
    for mw in powers_mw:
        week_mw = np.mean([lagged(mw, days) for days in range(1, 8)], axis=0)
        columns += [mw, mw - lagged(mw), mw - week_mw, daily_mean(mw - lagged(mw)), mw - daily_mean(mw)]
    return columns, start


def month_errors(home: Home, days: list[date]) -> pd.DataFrame:
    inputs = read_inputs(Known(Snapshot(home), days[-1] + timedelta(1)), load_settings(home).market, HISTORY_DAYS)
    before, errors = (inputs.dates.date < days[0])[:, None], {}
    month = np.isin(inputs.dates.date, np.array(days))
    for zone, prices in inputs.prices.items():
        columns, start = predictors(inputs, zone)
        rows, seen = np.stack(np.broadcast_arrays(*columns), axis=-1), before & np.isfinite(prices)
        if seen.any():
            model = lightgbm.train(
                OPTIONS | {"verbosity": -1}, lightgbm.Dataset(rows[seen], (prices - start)[seen]), ROUNDS
            )
            errors[zone] = np.abs(
                model.predict(np.vstack(rows[month]), num_threads=1) - (prices - start)[month].ravel()
            )
    return pd.DataFrame(errors)


def main() -> None:
    add_span(parser := parser_for(__doc__))
    args = parser.parse_args()
    months = [list(days) for _, days in groupby(days_between(*args.span), lambda day: day.month)]
    with pool(args.jobs) as workers:
        errors = pd.concat(workers.map(partial(month_errors, filled_home(args)), months))
    print(errors.mean().round(2).rename("lightgbm_mae_eur_mwh").rename_axis("zone").sort_index().to_csv(), end="")


if __name__ == "__main__":
    main()
