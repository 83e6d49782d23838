"""What a trader must know before trusting a day's figures."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

from duckdb import DuckDBPyConnection

from pipeline.common import market_time
from pipeline.dashboard.formats import long_day, moment, words
from pipeline.dashboard.page_queries import fallbacks, holds_generated_data, rows
from pipeline.dashboard.selection import ChosenDay
from pipeline.settings.operations import LAST_ATTEMPT_TIME
from pipeline.store.inputs.datasets import DATASETS

# The inputs that describe the delivery day itself.
_DAY_INPUTS = [name for name, dataset in DATASETS.items() if dataset.known_through == 0]


@dataclass(frozen=True)
class Notice:
    level: str  # alarm, warning or note; "alarm poor" is a banner
    text: str
    details: tuple[str, ...] = ()


def day_notices(connection: DuckDBPyConnection, chosen: ChosenDay, run: dict[str, Any]) -> list[Notice]:
    notices = _lateness(connection, chosen, run)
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
    if chosen.day > market_time.delivery_day(market_time.now()):
        notices += _newer_inputs(connection, chosen.day, run["last_batch"])
    return notices


def week_notices(connection: DuckDBPyConnection, chosen: ChosenDay, runs: dict[date, dict[str, Any]]) -> list[Notice]:
    notices = _lateness(connection, chosen, runs[chosen.day])
    if poor := [f"{day:%A}" for day, run in runs.items() if run["quality"] == "poor"]:
        notices.insert(0, Notice("alarm poor", f"POOR FORECAST for {', '.join(poor)}. The day's own page says why."))
    if count := sum(run["hindsight"] for run in runs.values()):
        text = f"Hindsight: {count} of these days were replayed from further ahead, knowing the day-ahead forecasts."
        notices.append(Notice("warning", text))
    return notices


def _lateness(connection: DuckDBPyConnection, chosen: ChosenDay, run: dict[str, Any]) -> list[Notice]:
    if not chosen.is_default or holds_generated_data(connection):
        return []
    if (
        not (notices := staleness(chosen.day))
        and run["lead_days"] > 1
        and market_time.now() >= market_time.cut_off(chosen.day)
    ):
        text = f"Stale: this forecast was made {run['lead_days']} days ahead, and the one due at 11:00 is missing."
        return [Notice("alarm", text, (f"To make it, run hullcast forecast {chosen.day}",))]
    return notices


def staleness(latest: date) -> list[Notice]:
    """`latest` is the last day with a forecast, up to tomorrow."""
    now = market_time.now()
    tomorrow = market_time.delivery_day(now) + timedelta(1)
    due = tomorrow if now >= market_time.cut_off(tomorrow) else tomorrow - timedelta(1)
    if latest < due:
        text = f"Stale: there is no forecast for {long_day(due)}. The latest is for {long_day(latest)}."
        return [Notice("alarm", text, (f"To make it, run hullcast forecast {due}",))]
    if latest < tomorrow:
        return [Notice("note", "The latest forecast is today's. Tomorrow's is due by 11:00.")]
    return []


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
