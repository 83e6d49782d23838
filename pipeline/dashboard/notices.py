"""What a trader must know before trusting a day's figures."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

from duckdb import DuckDBPyConnection

from pipeline.common import market_time
from pipeline.dashboard.formats import long_day, moment, words
from pipeline.dashboard.page_queries import fallbacks, holds_generated_data, rows
from pipeline.settings.operations import LAST_ATTEMPT_TIME
from pipeline.store.inputs.datasets import DATASETS

# The inputs that describe the delivery day itself.
_DAY_INPUTS = [name for name, dataset in DATASETS.items() if dataset.known_through == 0]
_ROUGH = (
    "there were too few earlier runs at that lead to learn from: no correction was learnt, and the bands are rough."
)


@dataclass(frozen=True)
class Notice:
    level: str  # alarm, warning or note; "alarm poor" is a banner
    text: str
    details: tuple[str, ...] = ()


def day_notices(connection: DuckDBPyConnection, run: dict[str, Any], is_latest: bool) -> list[Notice]:
    day, notices = run["delivery_day"].date(), staleness(connection) if is_latest else []
    warnings = fallbacks(connection, [run["run_id"]], routine=False).get(run["run_id"], ())
    if run["status"] != "optimal":
        text = f"POOR FORECAST. These prices did not converge ({words(run['status'])}). Treat them with care."
        notices.insert(0, Notice("alarm poor", text, warnings))
    elif run["quality"] == "poor":
        text = "POOR FORECAST. It rests on stand-ins that may be far off, or on a solve that ran out of time."
        notices.insert(0, Notice("alarm poor", text, warnings))
    elif warnings:
        query = "SELECT DISTINCT input FROM run_fallbacks WHERE run_id = ? AND NOT routine ORDER BY 1"
        inputs = ", ".join(map(words, rows(connection, query, run["run_id"])["input"]))
        notices.append(Notice("warning", f"Fallbacks stood in for what was missing or stale: {inputs}.", warnings))
    if run["hindsight"]:
        text = f"Hindsight: this replay from {run['lead_days']} days ahead knew the day-ahead forecasts."
        notices.append(Notice("warning", text))
    if run["rough"]:
        notices.append(Notice("warning", f"For this day, {_ROUGH}"))
    if day > market_time.delivery_day(market_time.now()):
        notices += _newer_inputs(connection, day, run["last_batch"])
    return notices


def week_notices(connection: DuckDBPyConnection, runs: dict[date, dict[str, Any]], is_latest: bool) -> list[Notice]:
    notices = staleness(connection) if is_latest else []
    if poor := [f"{day:%A}" for day, run in runs.items() if run["quality"] == "poor"]:
        notices.insert(0, Notice("alarm poor", f"POOR FORECAST for {', '.join(poor)}. The day's own page says why."))
    if count := sum(run["hindsight"] for run in runs.values()):
        text = f"Hindsight: {count} of these days were replayed from further ahead, knowing the day-ahead forecasts."
        notices.append(Notice("warning", text))
    if rough := [f"{day:%A}" for day, run in runs.items() if run["rough"]]:
        notices.append(Notice("warning", f"For {', '.join(rough)}, {_ROUGH}"))
    return notices


def staleness(connection: DuckDBPyConnection) -> list[Notice]:
    """Tomorrow's forecast is due from 11:00, and until then today's. One from further ahead does not replace it."""
    if holds_generated_data(connection):
        return []
    now = market_time.now()
    tomorrow = market_time.delivery_day(now) + timedelta(1)
    due = tomorrow if now >= market_time.cut_off(tomorrow) else tomorrow - timedelta(1)
    leads = dict(connection.execute("SELECT delivery_day, lead_days FROM runs WHERE is_current").fetchall())
    if any(leads.get(day, 2) <= 1 for day in (due, tomorrow)):
        return (
            [] if tomorrow in leads else [Notice("note", "The latest forecast is today's. Tomorrow's is due by 11:00.")]
        )
    if due in leads:
        which = "this forecast" if due == tomorrow else f"the forecast for {long_day(due)}"
        text = f"Stale: {which} was made {leads[due]} days ahead, and the one due at 11:00 is missing."
    else:
        latest = max(leads)
        text = f"Stale: there is no forecast for {long_day(due)}. The latest is for {long_day(latest)}"
        text += f", and was made {leads[latest]} days ahead." if leads[latest] > 1 else "."
    return [Notice("alarm", text, (f"To make it, run hullcast forecast {due}", "The page Runs shows any failure."))]


def _newer_inputs(connection: DuckDBPyConnection, day: date, last_batch: int) -> list[Notice]:
    newer = rows(
        connection,
        "SELECT dataset, max(stored_at) AS stored_at FROM input_batches "
        "WHERE batch > ? AND dataset IN (SELECT unnest(?)) AND covers_from < ? AND covers_until > ? "
        "GROUP BY ALL ORDER BY ALL",
        last_batch,
        _DAY_INPUTS,
        market_time.day_end(day),
        market_time.day_start(day),
    )
    details = tuple(f"{words(row.dataset)}, at {moment(row.stored_at)}" for row in newer.itertuples())
    return [Notice("warning", "Inputs for this day have arrived since it was forecast.", details)] if details else []


def due_day() -> date:
    """The last day whose forecast should be out: tomorrow once the morning's last attempt has started, else today."""
    now = market_time.now().astimezone(market_time.BRUSSELS)
    return now.date() + timedelta(now.time() >= LAST_ATTEMPT_TIME)


def why_unsound(connection: DuckDBPyConnection, day: date) -> str | None:
    runs = rows(connection, "FROM runs WHERE delivery_day = ? AND is_current AND lead_days <= 1", day)
    if runs.empty:
        return f"no forecast for {day} made on the day before is published"
    run = runs.iloc[0]
    if run["quality"] != "poor":
        return None
    causes = fallbacks(connection, [run["run_id"]], routine=False).get(run["run_id"], ())
    return f"the forecast for {day} is poor: {'; '.join(causes) if run['status'] == 'optimal' else run['status']}"
