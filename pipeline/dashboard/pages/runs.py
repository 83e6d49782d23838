"""The latest runs with how they ended, the attempts that failed, and how far each input reaches."""

from collections.abc import Mapping
from datetime import date, timedelta
from typing import Any

import pandas as pd
from duckdb import DuckDBPyConnection
from flask import current_app

from pipeline.common import market_time
from pipeline.dashboard.curves import Curves, even_ticks, labelled_curves
from pipeline.dashboard.failures import failed_attempts, gaps
from pipeline.dashboard.notices import staleness
from pipeline.dashboard.page_queries import fallbacks, rows
from pipeline.dashboard.selection import NothingToShowError
from pipeline.known.fuels import STALE_FUEL_DAYS
from pipeline.store.home import Home
from pipeline.store.inputs.datasets import DATASETS, FUEL_PRICE_COLUMNS
from pipeline.store.inputs.snapshot import Snapshot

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
           count(*) FILTER (quality = 'poor') AS poor, min(delivery_day) AS first, max(delivery_day) AS last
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
    failures = failed_attempts(home := current_app.extensions["home"])
    days = [day for (day,) in connection.execute("SELECT DISTINCT delivery_day FROM runs ORDER BY ALL").fetchall()]
    return {
        "failures": failures,
        "gaps": gaps(days, failures),
        "fuels": _fuels(home),
        "notices": staleness(connection),
        "totals": totals | {"missing": (totals["last"] - totals["first"]).days + 1 - totals["days"]},
        "runs": runs.to_dict("records"),
        "causes": fallbacks(connection, runs["run_id"].tolist(), routine=False),
        "notes": fallbacks(connection, runs["run_id"].tolist(), routine=True),
        "older": (oldest - timedelta(1)).date() if oldest > totals["first"] else None,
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


def _fuels(home: Home) -> list[dict[str, Any]]:
    """The last quote of each."""
    quotes, today = Snapshot(home).table("fuel_prices").set_index("date"), market_time.parse_day("today")
    days = {name: quotes[name].last_valid_index() for name in FUEL_PRICE_COLUMNS}
    return [
        {"name": name, "price": quotes.at[day, name], "day": day.date(), "age": age, "stale": age > STALE_FUEL_DAYS}
        for name, day in days.items()
        if day is not None
        for age in [(today - day.date()).days]
    ]


def _effort(runs: pd.DataFrame) -> Curves:
    labels, converged = runs["delivery_day"].dt.strftime("%Y-%m-%d").tolist(), runs["status"] == "optimal"
    stack = {"converged": runs["seconds"].where(converged), "did not converge": runs["seconds"].mask(converged)}
    colours = {"converged": "#1f62c4", "did not converge": "#b3202c"}
    return labelled_curves(labels, even_ticks(labels, 3), {}, stack, decimals=1, colours=colours)
