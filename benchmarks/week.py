"""Accuracy by lead on real data, with hindsight and with simulated weather error. Neither is a live error.

    python benchmarks/week.py europe europe_more europe_wider/inputs --home SCRATCH

The output is Markdown.
"""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd
from real_data import (
    CORE,
    add_span,
    as_weather_rows,
    fading_noise,
    filled_home,
    home_beside,
    parser_for,
    pool,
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

# Our own assumptions: the weather error grows by this share of tomorrow's with each further day, so it is four times
# as large on the seventh. Load is off by the first of these shares tomorrow, and by the second on that day.
WEATHER_GROWTH, LOAD_ERROR_SHARES = 0.5, (0.02, 0.03)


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


def forecast_weeks(home: Home, tomorrows: list[date], last: date) -> None:
    first_basis = Basis.latest(home, load_settings(home).market)
    for tomorrow in tomorrows:
        basis = replace(first_basis, seen_from=Moment.before(tomorrow), threads=1)
        for day in days_between(tomorrow, last)[:MOST_LEAD_DAYS]:
            stages.backfill_run(basis, day)
    publish(home)


def figures(home: Home, span: tuple[date, date], lead_days: int) -> dict[str, float]:
    scores = scorecard(home, *span, Timing(lead_days=lead_days)).prices.query("slice == 'baseload'")
    means = scores[scores["zone"].isin(CORE)].groupby("model")[["mae_eur_mwh", "coverage_80"]].mean()
    return dict(means["mae_eur_mwh"]) | {"covered": means.loc["final", "coverage_80"]}


def main() -> None:
    add_span(parser := parser_for(__doc__))
    parser.add_argument("--every", type=int, default=6, help="forecast a week from every Nth morning")
    parser.add_argument("--earlier-weeks", type=int, default=8, help="forecast first, for `final` to learn from")
    args = parser.parse_args()
    (first, last), source = args.span, filled_home(args)
    tomorrows = days_between(first - timedelta(args.earlier_weeks * args.every), last)[:: args.every]
    name = f"weeks-{tomorrows[0]}-{last}-{args.every}"
    homes = [
        home_beside(source, name),
        home_beside(source, f"{name}-simulated", lambda copy: add_simulated_outlooks(copy, tomorrows)),
    ]
    with pool(args.jobs) as workers:
        list(workers.map(forecast_weeks, homes, [tomorrows] * 2, [last] * 2))
    rows: dict[str, list[float | str]] = {}
    for lead_days in range(1, MOST_LEAD_DAYS + 1)[: (last - tomorrows[0]).days + 1]:
        hindsight, simulated = (figures(home, args.span, lead_days) for home in homes)
        rows[str(lead_days)] = [
            *(cell for it in (hindsight, simulated) for cell in (it["final"], it["chp"], f"{it['covered']:.0%}")),
            hindsight["yesterday"],
            hindsight["last_week"],
        ]
    variants = [
        f"{name}: {title}" for name in ("Hindsight", "Simulated") for title in ("`final`", "`chp`", "80 % band")
    ]
    print_table(["Days ahead", *variants, "Last known day", "Last week"], rows)


if __name__ == "__main__":
    main()
