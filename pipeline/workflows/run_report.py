"""A run in words and figures, for the terminal."""

import pandas as pd

from pipeline.common.fallbacks import Fallback
from pipeline.common.market_time import BRUSSELS
from pipeline.store.results.stored_runs import Run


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


def fallback_line(fallback: Fallback) -> str:
    place = f" in {fallback.zone}" if fallback.zone else ""
    return f"fallback for {fallback.input}{place}: {fallback.detail}"


def warnings_of(run: Run) -> list[str]:
    lines = [fallback_line(fallback) for fallback in run.fallbacks]
    if not (solved := run.solution.record).converged:
        lines.append(f"the prices did not converge ({solved.status}); they are published, marked so in the view runs")
    return lines
