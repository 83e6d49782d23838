"""A run in words and figures, for the terminal."""

from dataclasses import replace

import pandas as pd

from models.result import Status
from pipeline.common.fallbacks import Fallback
from pipeline.common.market_time import BRUSSELS
from pipeline.store.home import Home
from pipeline.store.results.stored_runs import Run, current_run, runs_of

_CAUSES_SHOWN, _ZONES_A_LINE = 4, 3


def price_table(run: Run) -> str:
    """The final forecast by period in the modelled zones, their means by model, and the other zones in brief."""
    final, prices, solved = run.table("final"), run.solution.table("prices"), run.solution.record
    zones = list(prices["zone"].unique())
    periods = final.pivot(index="time", columns="zone", values="price_eur_mwh")
    periods.index = periods.index.tz_convert(BRUSSELS).strftime("%H:%M %Z")
    means = pd.concat([final.assign(model="final"), prices]).pivot_table("price_eur_mwh", "model", "zone", sort=False)
    table = pd.concat([periods, means.rename(index="mean {}".format)])[zones].rename_axis(columns=None)
    gap = "unknown" if solved.gap is None else f"{solved.gap:.1e}"
    return "\n".join(
        [
            f"Forecast for {solved.delivery_day}, EUR/MWh" + (" (HINDSIGHT)" if run.record.hindsight else ""),
            table.to_string(float_format="{:.2f}".format, col_space=8),
            *_other_zones(periods.drop(columns=zones)),
            f"Run {run.run_id} ({run.record.kind}): {solved.status}, gap {gap}, "
            f"{solved.iterations} iterations, {solved.seconds:.1f} s, network {solved.network}",
            f"As of {run.record.moment.as_of.astimezone(BRUSSELS):%Y-%m-%d %H:%M %Z}, quality {run.quality}",
        ]
    )


def _other_zones(periods: pd.DataFrame) -> list[str]:
    cells = [f"{zone:<8}{own.mean():8.2f} ({own.min():z.0f} to {own.max():z.0f})" for zone, own in periods.items()]
    rows = [cells[start : start + _ZONES_A_LINE] for start in range(0, len(cells), _ZONES_A_LINE)]
    lines = ["".join(cell.ljust(34) for cell in row).rstrip() for row in rows]
    return ["Other zones: baseload (lowest to highest). hullcast export gives every period.", *lines] if lines else []


def fallback_line(fallback: Fallback) -> str:
    place = f" in {fallback.zone}" if fallback.zone else ""
    return f"fallback for {fallback.input}{place}: {fallback.detail}"


def warnings_of(run: Run) -> list[str]:
    """The gravest first. Gaps that are always there are left to `notes_of`."""
    gravest = sorted((found for found in run.fallbacks if not found.routine), key=lambda found: -found.doubt)
    # The run itself names the batch of rows in doubt, in a fallback without any doubt.
    batches = {replace(it, detail=""): f". {it.detail}" for it in gravest if it.day and not it.doubt}
    lines = [
        fallback_line(it) + batches.get(replace(it, detail="", doubt=0), "") for it in gravest if it.doubt or not it.day
    ]
    solved = run.solution.record
    if not solved.converged:
        which, status = (
            ("the dispatch prices", solved.dispatch_status)
            if solved.status is Status.OPTIMAL
            else ("the prices", solved.status)
        )
        lines.insert(0, f"{which} did not converge ({status}); they are published, marked so in the view runs")
    return lines


def displacement_of(home: Home, run: Run) -> list[str]:
    current = current_run(runs_of(home, run.record.delivery_day))
    kept = current and current != run and f"run {current.run_id} stays the day's forecast"
    return [f"{kept}; this one is in {'variant_runs' if home.variant else 'forecast_history'}"] if kept else []


def notes_of(run: Run) -> list[str]:
    """One line for all the zones with the same gap."""
    zones: dict[Fallback, list[str]] = {}
    for found in run.fallbacks:
        if found.routine:
            zones.setdefault(replace(found, zone=None), []).append(found.zone or "")
    return [fallback_line(replace(gap, zone=", ".join(filter(None, names)))) for gap, names in zones.items()]


def why_poor(run: Run) -> str:
    return f"the forecast for {run.record.delivery_day} is POOR: {'; '.join(warnings_of(run)[:_CAUSES_SHOWN])}"
