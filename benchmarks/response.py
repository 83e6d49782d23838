"""Whether one question has one answer: 4 GW as load, as lost plant in a scenario, and as outages filed before a rerun.

    python benchmarks/response.py europe europe_more europe_wider/inputs --home SCRATCH

It also regresses the errors of `final` on the plant lost since the day before: a slope near zero means that its
response is the market's. And it regresses the auction and the forecasts alike on the residual load of tight evenings.
Prints Markdown.
"""

import tempfile
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
from accuracy import periods
from real_data import add_span, copy_inputs, filled_home, parser_for, print_table, replay

from pipeline.common.market_time import BRUSSELS, cut_off, day_end, day_start, days_between
from pipeline.desk.what_if.change import parse_change
from pipeline.desk.what_if.repricing import scenario
from pipeline.settings import load_settings
from pipeline.store.home import Home
from pipeline.store.inputs.batches import add_batch
from pipeline.store.inputs.snapshot import Snapshot
from pipeline.store.results.stored_runs import current_run, runs_of
from pipeline.workflows import stages
from pipeline.workflows.basis import Basis

QUESTIONS = [
    ("2025-10-21", "FR", "nuclear"),
    ("2025-11-18", "FR", "nuclear"),
    ("2025-11-21", "DE_LU", "gas"),
]
EVENING = 17, 18


def rerun_final(home: Home, day: date, zone: str, technology: str, step_mw: int) -> pd.DataFrame:
    with tempfile.TemporaryDirectory(dir=home.root) as scratch:
        copy = copy_inputs(home, Home.open(scratch))
        copy.runs.mkdir()
        for past in (it for it in home.runs.glob("2*") if it.name < str(day)):
            Path(copy.runs, past.name).symlink_to(past)
        filing = {"outage_id": "asked", "zone": zone, "unit_name": "asked", "technology": technology, "kind": "planned"}
        filing |= {"start": day_start(day), "end": day_end(day + timedelta(1)), "published_at": cut_off(day)}  # type: ignore[dict-item]
        add_batch(copy, {"outages": pd.DataFrame([filing]).assign(nominal_mw=step_mw, available_mw=0)}, "benchmark")
        return stages.backfill_run(Basis.latest(copy, load_settings(home).market), day).table("final")


def answers(home: Home, day: date, zone: str, technology: str, step_mw: int) -> list[float]:
    changes = f"{zone}.load=+{step_mw}MW", f"{zone}.{technology}=-{step_mw}MW"
    load, lost = (scenario(home, day, [parse_change(it)]).finals.set_index("zone").loc[zone] for it in changes)
    rerun = rerun_final(home, day, zone, technology, step_mw).set_index("zone").loc[zone, "price_eur_mwh"].mean()
    evening = load.loc[load["time"].dt.hour.isin(EVENING), "difference_eur_mwh"].mean() * 1000 / step_mw
    return [
        load["difference_eur_mwh"].mean(),
        lost["difference_eur_mwh"].mean(),
        rerun - lost["base_eur_mwh"].mean(),
        evening,
    ]


def error_slope(home: Home, span: tuple[date, date], zone: str) -> list[float]:
    """Of the auction less `final` in a zone, on the nuclear GW lost since the day before; and its standard error."""
    basis, rows = Basis.latest(home, load_settings(home).market), []
    for day in days_between(*span):
        if run := current_run(runs_of(home, day)):
            auction = basis.snapshot.series("prices", day_start(day), day_end(day), 60)[zone].mean()
            final = run.table("final").set_index("zone").loc[zone, "price_eur_mwh"].mean()
            rows.append((run.table("drivers").set_index("zone").at[zone, "nuclear_mw"] / 1000, auction - final))
    available_gw, errors = np.transpose(rows)
    (slope, _), covariance = np.polyfit(-np.diff(available_gw), errors[1:], 1, cov=True)
    return [slope, np.sqrt(covariance[0, 0])]


def tight_slopes(home: Home, span: tuple[date, date], zone: str) -> list[float]:
    """Per GW of forecast residual load, over the tenth of the evening hours that had most."""
    rows = periods(home, days_between(*span)).query("zone == @zone")
    hourly = rows.groupby(rows["time"].dt.floor("h"))[["auction", "final", "chp", "renewable_mw"]].mean()
    load_mw = Snapshot(home).series("load_forecast", day_start(span[0]), day_end(span[1]), 60)[zone].mean(axis=1)
    hourly = hourly.assign(residual_gw=(load_mw - hourly["renewable_mw"]) / 1000).dropna()
    evenings = hourly[hourly.index.tz_convert(BRUSSELS).hour.isin(EVENING)]
    tight = evenings[evenings["residual_gw"] >= evenings["residual_gw"].quantile(0.9)]
    return list(np.polyfit(tight["residual_gw"], tight[["auction", "final", "chp"]], 1)[0])


def main() -> None:
    add_span(parser := parser_for(__doc__), (date(2025, 1, 8), date(2025, 11, 30)))
    parser.add_argument(
        "--question", nargs=3, action="append", metavar=("DAY", "ZONE", "PLANT"), help="within the span"
    )
    parser.add_argument("--step-mw", type=int, default=4000)
    home = filled_home(args := parser.parse_args())
    replay(home, args.span[0], args.span[1], args.jobs)
    questions = args.question or QUESTIONS
    titles = [
        "Change in `final`'s baseload",
        "As load",
        "As a scenario",
        "As a rerun",
        "Load at 17:00 to 19:00, per GW",
    ]
    print_table(
        titles,
        {
            f"{day}, {zone} {plant}": answers(home, date.fromisoformat(day), zone, plant, args.step_mw)
            for day, zone, plant in questions
        },
    )
    print_table(
        ["Auction less `final`, per GW lost", "Slope", "Standard error"],
        {f"{questions[0][1]} nuclear": error_slope(home, args.span, questions[0][1])},
    )
    zone = questions[-1][1]
    print_table(["Tight evenings, per GW", "Auction", "`final`", "`chp`"], {zone: tight_slopes(home, args.span, zone)})


if __name__ == "__main__":
    main()
