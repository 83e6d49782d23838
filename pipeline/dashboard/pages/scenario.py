"""A form for a scenario and what it does to the forecast, beside the day's sensitivities."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from duckdb import DuckDBPyConnection

from pipeline.common.errors import InputError
from pipeline.common.market_time import BRUSSELS
from pipeline.dashboard.command_runner import answer
from pipeline.dashboard.curves import Curves, curves, day_ticks, hour_ticks, period_link
from pipeline.dashboard.formats import clock_labels
from pipeline.dashboard.page_queries import rows
from pipeline.dashboard.selection import chosen_days, day_page, is_posted
from pipeline.desk.causes.reports import step_rows
from pipeline.desk.causes.split import blocks
from pipeline.desk.what_if.change import parse_lines
from pipeline.desk.what_if.scenario_report import generation_moves_mw

_NOTABLE_EUR_MWH = 0.5


def content(connection: DuckDBPyConnection, arguments: Mapping[str, str]) -> dict[str, Any]:
    page, wants_steps = day_page(connection, arguments), "sensitivities" in arguments
    day, steps = str(page["chosen"].day), rows(connection, "FROM sensitivities WHERE run_id = ?", page["run"]["run_id"])
    if steps.empty and (result := answer(connection, ["sensitivities", day], wants_steps)):
        steps, page["doubts"] = pd.DataFrame(result["sensitivities"]), result["warnings"]
    page["steps"] = None if steps.empty else step_rows(steps.sort_values("zone"))
    try:
        changes = [f"--change={change.text}" for change in parse_lines(arguments.get("changes", ""), "the form")]
    except InputError:
        if is_posted() and not wants_steps:
            raise
        return page
    if not (
        result := answer(connection, ["scenario", day, f"--days={chosen_days(arguments)}", *changes], not wants_steps)
    ):
        return page
    prices, finals = (
        pd.DataFrame(result[name]).assign(time=lambda it: pd.to_datetime(it["time"], utc=True).dt.tz_convert(BRUSSELS))
        for name in ("prices", "finals")
    )
    means = finals.groupby("zone", sort=False).mean(numeric_only=True)
    means["peak_eur_mwh"] = blocks(finals.set_index(["zone", "time"])["difference_eur_mwh"])["peak_eur_mwh"]
    means["chp_eur_mwh"], modelled = prices.groupby("zone")["difference_eur_mwh"].mean(), sorted(set(prices["zone"]))
    moved = [it for it in means.index[means["difference_eur_mwh"].abs() >= _NOTABLE_EUR_MWH] if it not in modelled]
    return page | {
        "result": result,
        "doubts": result["warnings"],
        "means": means.loc[[*modelled, *moved]].to_dict("index"),
        "differences": {zone: _difference(zone, finals[finals["zone"] == zone]) for zone in modelled},
        "moves_mw": generation_moves_mw(pd.DataFrame(result["generation"]), modelled).to_dict("index"),
    }


def _difference(zone: str, finals: pd.DataFrame) -> Curves:
    days, difference = finals["time"].dt.date, finals["difference_eur_mwh"]
    labels = finals.groupby(days)["time"].transform(clock_labels).tolist()
    periods = [
        (
            period_link(day, zone, label),
            f"{day:%a} {label}\nbase {row.base_eur_mwh:z.2f}\nscenario {row.final_eur_mwh:z.2f}\n"
            f"difference {row.difference_eur_mwh:+z.2f}",
        )
        for day, label, row in zip(days, labels, finals.itertuples(), strict=True)
    ]
    ticks = day_ticks(days) if days.nunique() > 1 else hour_ticks(labels)
    return curves({"forecast": difference}, {"change": (0 * difference, difference)}, ticks, periods)
