"""A run in words and figures, for the terminal."""

import pandas as pd

from models.result import Status
from pipeline.market_time import BRUSSELS
from pipeline.runs.store import Run


def price_table(run: Run) -> str:
    """The final forecast by period and zone, then the day's mean under each model."""
    final, prices, solved = run.table("final"), run.solution.table("prices"), run.solution.record
    zones = list(prices["zone"].unique())
    periods = final.pivot(index="time", columns="zone", values="price_eur_mwh")
    periods.index = periods.index.tz_convert(BRUSSELS).strftime("%H:%M %Z")
    means = pd.concat([final.assign(model="final"), prices]).pivot_table("price_eur_mwh", "model", "zone", sort=False)
    table = pd.concat([periods, means.rename(index="mean {}".format)])[zones].rename_axis(columns=None)
    gap = "unknown" if solved.gap is None else f"{solved.gap:.1e}"
    return "\n".join(
        [
            f"Forecast for {solved.delivery_day}, EUR/MWh",
            table.to_string(float_format="{:.2f}".format, col_space=8),
            f"Run {run.run_id} ({run.record.kind}): {solved.status}, gap {gap}, "
            f"{solved.iterations} iterations, {solved.seconds:.1f} s, network {solved.network}",
        ]
    )


def warnings_of(run: Run) -> list[str]:
    lines = [
        f"fallback for {fallback.input}{f' in {fallback.zone}' if fallback.zone else ''}: {fallback.detail}"
        for fallback in run.fallbacks
    ]
    if (status := run.solution.record.status) is not Status.OPTIMAL:
        lines.append(f"the prices did not converge ({status}); they are published, marked so in the view runs")
    return lines
