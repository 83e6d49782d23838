"""The latest runs with how their solves ended, and how far each input reaches."""

from collections.abc import Mapping
from datetime import date, timedelta
from typing import Any

import pandas as pd
from duckdb import DuckDBPyConnection

from pipeline.common import market_time
from pipeline.dashboard import charts
from pipeline.dashboard.notices import staleness
from pipeline.dashboard.page_queries import fallbacks, holds_generated_data, rows
from pipeline.dashboard.selection import NothingToShowError, chosen_day
from pipeline.store.inputs.datasets import DATASETS

_DAYS_A_PAGE = 60
_RUNS = """
    FROM runs
    WHERE delivery_day IN (SELECT DISTINCT delivery_day FROM runs WHERE delivery_day <= ? ORDER BY ALL DESC LIMIT ?)
    ORDER BY delivery_day DESC, issued_at DESC
"""
_INPUTS = """
    SELECT dataset, max(covers_until) AS covers_until, max(stored_at) AS stored_at, arg_max(source, batch) AS source
    FROM input_batches GROUP BY ALL ORDER BY max(covers_until) IS NULL, dataset
"""
_TOTALS = """
    SELECT count(*) AS days, count(*) FILTER (status <> 'optimal') AS not_converged,
           min(delivery_day) AS first, max(delivery_day) AS last
    FROM runs WHERE is_current
"""


def content(connection: DuckDBPyConnection, arguments: Mapping[str, str]) -> dict[str, Any]:
    totals = rows(connection, _TOTALS).to_dict("records")[0]
    last = market_time.parse_day(arguments["last"]) if arguments.get("last") else totals["last"].date()
    runs = rows(connection, _RUNS, last, _DAYS_A_PAGE)
    if runs.empty:
        raise NothingToShowError(f"No day up to {last} has a run")
    oldest, tomorrow = runs["delivery_day"].min(), market_time.parse_day("tomorrow")
    inputs = rows(connection, _INPUTS).to_dict("records")
    return {
        "notices": [] if holds_generated_data(connection) else staleness(chosen_day(connection, {}).day),
        "totals": totals | {"missing": (totals["last"] - totals["first"]).days + 1 - totals["days"]},
        "runs": runs.to_dict("records"),
        "fallbacks": fallbacks(connection, runs["run_id"].tolist()),
        "earlier": (oldest - timedelta(1)).date() if oldest > totals["first"] else None,
        "effort": _effort(runs[runs["is_current"]].iloc[::-1]),
        "inputs": [row | {"days_behind": _days_behind(row, tomorrow)} for row in inputs],
    }


def _days_behind(held: Mapping[str, Any], day: date) -> int | None:
    """How far an input falls short of what the day's forecast may know; None for one without periods."""
    dataset = DATASETS.get(held["dataset"])
    if dataset is None or dataset.known_through is None or pd.isna(held["covers_until"]):
        return None
    first_lacking = market_time.delivery_day(held["covers_until"])
    return max(0, (day - first_lacking).days + dataset.known_through + 1)


def _effort(runs: pd.DataFrame) -> charts.Chart:
    converged = runs["status"] == "optimal"
    traces = [charts.bars("converged", runs["seconds"].where(converged), charts.BLUE)]
    if not converged.all():
        traces.append(charts.bars("did not converge", runs["seconds"].mask(converged), "#c62f3b"))
    chart = charts.category_chart(runs["delivery_day"].dt.strftime("%Y-%m-%d").tolist(), traces, "seconds", nticks=7)
    chart["layout"]["bargap"] = 0.2
    return chart
