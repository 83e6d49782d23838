"""Moves, reviews and sensitivities as text for the terminal, and as JSON."""

import json

import pandas as pd

from pipeline.common.text import aligned
from pipeline.desk.causes.moves import Moves
from pipeline.desk.causes.review import Review
from pipeline.desk.causes.sensitivities import Sensitivities, baseload_steps
from pipeline.desk.stored_day import CLOCK
from pipeline.desk.why.explain_report import cents_adding_up
from pipeline.desk.zone_names import zone_named
from pipeline.store.results.stored_runs import Run

_TITLES = {"baseload_eur_mwh": "Baseload", "peak_eur_mwh": "Peak, 08:00 to 20:00"}


def moves_json(found: Moves) -> str:
    keys = {"day": str(found.run.record.delivery_day), "run_id": found.run.run_id, "since_run_id": found.since.run_id}
    return json.dumps(keys | {"moves": found.rows.to_dict("records"), "warnings": found.warnings})


def review_json(found: Review) -> str:
    tables = {name: getattr(found, name).to_dict("records") for name in ("errors", "misses", "costs")}
    keys = {"run_ids": [run.run_id for run in found.runs], "unchanged": found.unchanged, "warnings": found.warnings}
    return json.dumps(keys | tables, default=pd.Timestamp.isoformat)


def shown_zones(run: Run, rows: pd.DataFrame, wanted: list[str]) -> list[str]:
    """Without any that are wanted, the modelled ones."""
    held = list(rows["zone"].unique())
    return [zone_named(it, held) for it in wanted] or [it for it in held if run.zones.get(it) == "plant"] or held


def by_cause(rows: pd.DataFrame, column: str, zones: list[str], total: str) -> list[list[str]]:
    """A row for each cause and one for their sum, under the zones. Each column adds up to the cent."""
    table = rows.pivot(index="cause", columns="zone", values=column).loc[rows["cause"].unique(), zones]
    cents = [[*cents_adding_up(parts, parts.sum()), parts.sum()] for _, parts in table.items()]
    labels = [*(cause.replace("_", " ") for cause in table.index), total]
    return [
        ["", *zones],
        *([label, *(f"{it:+z.2f}" for it in row)] for label, *row in zip(labels, *cents, strict=True)),
    ]


def moves_text(found: Moves, zones: list[str]) -> str:
    day = found.run.record.delivery_day
    heading = f"The forecast for {day} (run {found.run.run_id}) less that of run {found.since.run_id}, EUR/MWh"
    tables = (f"{title}\n{aligned(by_cause(found.rows, name, zones, '= change'))}" for name, title in _TITLES.items())
    return "\n\n".join([heading, *tables])


def review_text(found: Review, zones: list[str]) -> str:
    first, last = (found.runs[end].record.delivery_day for end in (0, -1))
    days = f"on {first}" if first == last else f"over {len(found.runs)} days from {first} to {last}"
    tables = {title: by_cause(found.errors, name, zones, "= error") for name, title in _TITLES.items()}
    times = found.misses.groupby("zone")["time"].first().loc[zones]
    misses = by_cause(found.misses, "error_eur_mwh", zones, "= error")
    misses.insert(1, ["", *(f"{it:{CLOCK if first == last else '%m-%d %H:%M'}}" for it in times)])
    tables["The worst period"] = misses
    tables["What each cause cost in mean absolute error"] = by_cause(found.costs, "cost_eur_mwh", zones, "= MAE")
    passages = (f"{title}\n{aligned(rows)}" for title, rows in tables.items())
    return "\n\n".join(
        [f"The auction less the forecast {days}, EUR/MWh", *passages, verdict(found.costs, zones, found.unchanged)]
    )


def verdict(costs: pd.DataFrame, zones: list[str], unchanged: list[str]) -> str:
    means = costs[costs["zone"].isin(zones)].groupby("cause")["cost_eur_mwh"].mean()
    dearest, text = means.drop("model").idxmax(), "No input that is known now would have made the forecast better."
    if means[dearest] >= 0.005:
        text = f"The costliest input is {dearest}: {means[dearest]:.2f} of a mean absolute error of {means.sum():.2f}."
    return (text + (f" Nothing newer is held for {', '.join(unchanged)}." if unchanged else "")).replace("_", " ")


def step_rows(rows: pd.DataFrame) -> list[list[str]]:
    table = baseload_steps(rows)
    steps = ([f"{zone} {mw / 1000:+.1f} GW", *(f"{it:+z.2f}" for it in own)] for (zone, mw), own in table.iterrows())
    return [["residual load", *table], *steps]


def sensitivities_text(found: Sensitivities) -> str:
    heading = f"The change in baseload on {found.run.record.delivery_day} (run {found.run.run_id}), EUR/MWh"
    return f"{heading}\n{aligned(step_rows(found.rows))}"
