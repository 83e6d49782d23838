"""A form for a day's changes, and what they do to its prices."""

from collections.abc import Mapping
from datetime import date
from typing import Any

import pandas as pd
from duckdb import DuckDBPyConnection
from flask import current_app, request

from pipeline.common.errors import InputError, RunError
from pipeline.common.market_time import BRUSSELS, PEAK_HOURS
from pipeline.dashboard.curves import Curves, curves, hour_ticks, period_link
from pipeline.dashboard.formats import clock_labels
from pipeline.dashboard.notices import day_notices
from pipeline.dashboard.page_queries import current_run
from pipeline.dashboard.scenario_runner import TIME_LIMIT_S, BusyError, ScenarioRunner
from pipeline.dashboard.selection import chosen_day
from pipeline.desk.what_if.scenario_report import generation_moves_mw


def content(connection: DuckDBPyConnection, arguments: Mapping[str, str]) -> dict[str, Any]:
    runner: ScenarioRunner = current_app.extensions["scenarios"]
    chosen = chosen_day(connection, arguments)
    run, changes = current_run(connection, chosen.day), request.form.get("changes", "")
    form = {
        "chosen": chosen,
        "run": run,
        "notices": day_notices(connection, chosen, run),
        "changes": changes,
        "token": runner.token,
        "time_limit_s": TIME_LIMIT_S,
    }
    if request.method != "POST":
        return form
    if not runner.accepts(request):
        return form | {"changes": "", "status": 403, "problem": "This form is out of date, or came from another site."}
    try:
        result = runner.run(chosen.day, changes)
    except (InputError, RunError) as error:
        status = 400 if isinstance(error, InputError) else 429 if isinstance(error, BusyError) else 500
        return form | {"status": status, "problem": error}
    prices = pd.DataFrame(result["prices"])
    prices["time"] = pd.to_datetime(prices["time"], utc=True).dt.tz_convert(BRUSSELS)
    prices["peak_eur_mwh"] = prices["difference_eur_mwh"].where(prices["time"].dt.hour.isin(PEAK_HOURS))
    means = prices.groupby("zone").mean(numeric_only=True)
    return form | {
        "result": result,
        "means": means.to_dict("index"),
        "differences": {zone: _difference(chosen.day, zone, own) for zone, own in prices.groupby("zone")},
        "moves_mw": generation_moves_mw(pd.DataFrame(result["generation"]), list(means.index)).to_dict("index"),
    }


def _difference(day: date, zone: str, prices: pd.DataFrame) -> Curves:
    labels, difference = clock_labels(prices["time"]), prices["difference_eur_mwh"]
    periods = [
        (
            period_link(day, zone, label),
            f"{label}\nbase {row.base_eur_mwh:z.2f}\nscenario {row.scenario_eur_mwh:z.2f}\n"
            f"difference {row.difference_eur_mwh:+z.2f}",
        )
        for label, row in zip(labels, prices.itertuples(), strict=True)
    ]
    return curves({"forecast": difference}, {"inner": (0 * difference, difference)}, hour_ticks(labels), periods)
