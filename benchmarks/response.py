"""Whether one question has one answer: 4 GW as load, as lost plant in a scenario, and as outages filed before a rerun.

    python benchmarks/response.py europe europe_more --home SCRATCH_HOME

Use a home that benchmarks/accuracy.py has filled. The reruns are made in a copy of its inputs. It also regresses the
errors of `final` on unusual filed outages: a slope near zero means that its response is the market's. Prints Markdown.
"""

import shutil
import tempfile
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
from real_data import filled_home, parser_for, print_table

from pipeline.common.market_time import cut_off, day_end, day_start, days_between
from pipeline.desk.what_if.change import parse_change
from pipeline.desk.what_if.repricing import scenario
from pipeline.settings import load_settings
from pipeline.store.home import Home
from pipeline.store.inputs.batches import add_batch
from pipeline.store.results.stored_runs import current_run, runs_of
from pipeline.workflows import stages
from pipeline.workflows.basis import Basis

QUESTIONS = [
    (date(2025, 10, 21), "FR", "nuclear"),
    (date(2025, 11, 18), "FR", "nuclear"),
    (date(2025, 11, 21), "DE_LU", "gas"),
    (date(2024, 1, 17), "DE_LU", "lignite"),
]
STEP_MW, EVENING = 4000, (17, 18)
OUTAGE_DAYS = date(2025, 2, 1), date(2025, 11, 30)


def rerun_final(home: Home, day: date, zone: str, technology: str) -> pd.DataFrame:
    with tempfile.TemporaryDirectory(dir=home.root) as scratch:
        copy = Home.open(scratch)
        shutil.copytree(home.inputs, copy.inputs)
        copy.runs.mkdir()
        for past in (it for it in home.runs.glob("2*") if it.name < str(day)):
            Path(copy.runs, past.name).symlink_to(past)
        filing = {"outage_id": "asked", "zone": zone, "unit_name": "asked", "technology": technology, "kind": "planned"}
        filing |= {"start": day_start(day), "end": day_end(day + timedelta(1)), "published_at": cut_off(day)}  # type: ignore[dict-item]
        add_batch(copy, {"outages": pd.DataFrame([filing]).assign(nominal_mw=STEP_MW, available_mw=0)}, "benchmark")
        return stages.backfill_run(Basis.latest(copy, load_settings(home).market), day).table("final")


def answers(home: Home, day: date, zone: str, technology: str) -> list[float]:
    changes = f"{zone}.load=+{STEP_MW}MW", f"{zone}.{technology}=-{STEP_MW}MW"
    load, lost = (scenario(home, day, [parse_change(it)]).finals.set_index("zone").loc[zone] for it in changes)
    rerun = rerun_final(home, day, zone, technology).set_index("zone").loc[zone, "price_eur_mwh"].mean()
    evening = load.loc[load["time"].dt.hour.isin(EVENING), "difference_eur_mwh"].mean() * 1000 / STEP_MW
    return [
        load["difference_eur_mwh"].mean(),
        lost["difference_eur_mwh"].mean(),
        rerun - lost["base_eur_mwh"].mean(),
        evening,
    ]


def error_slope(home: Home) -> list[float]:
    """Of the auction less `final` in FR, on the nuclear GW lost since the day before; and its standard error."""
    basis, rows = Basis.latest(home, load_settings(home).market), []
    for day in days_between(*OUTAGE_DAYS):
        if run := current_run(runs_of(home, day)):
            auction = basis.snapshot.series("prices", day_start(day), day_end(day), 60)["FR"].mean()
            final = run.table("final").query("zone == 'FR'")["price_eur_mwh"].mean()
            rows.append((run.table("drivers").set_index("zone").at["FR", "nuclear_mw"] / 1000, auction - final))
    available_gw, errors = np.transpose(rows)
    (slope, _), covariance = np.polyfit(-np.diff(available_gw), errors[1:], 1, cov=True)
    return [slope, np.sqrt(covariance[0, 0])]


def main() -> None:
    home = filled_home(parser_for(__doc__).parse_args())
    titles = [
        "Change in `final`'s baseload",
        "As load",
        "As a scenario",
        "As a rerun",
        "Load at 17:00 to 19:00, per GW",
    ]
    print_table(titles, {f"{day}, {zone} {plant}": answers(home, day, zone, plant) for day, zone, plant in QUESTIONS})
    print_table(
        ["Auction less `final`, per GW lost", "Slope", "Standard error"], {"FR nuclear, 2025": error_slope(home)}
    )


if __name__ == "__main__":
    main()
