"""Whether the desk has the forecast that a run time asks for. The store decides, as a reader may lock the database."""

from datetime import date, time, timedelta

import dagster as dg

from assets.resources import Store
from pipeline.common import market_time
from pipeline.common.fallbacks import Quality
from pipeline.common.moment import Moment, parse_clock
from pipeline.publish.database import last_receipt
from pipeline.store.home import Home
from pipeline.store.results.records import Kind
from pipeline.store.results.stored_runs import Run, runs_of
from pipeline.workflows import stages
from pipeline.workflows.run_report import why_poor

MORNING_JOB, WEEK_JOB = "morning_forecast", "week_refresh"
RUN_TIME_TAG = "hullcast/run_time"
# The run of tomorrow that a scheduled run of the week follows.
WEEK_TAG = "hullcast/week_after"
_UNFINISHED = [
    dg.DagsterRunStatus.QUEUED,
    dg.DagsterRunStatus.NOT_STARTED,
    dg.DagsterRunStatus.STARTING,
    dg.DagsterRunStatus.STARTED,
]
# Fetching may take half an hour. An attempt much older than that has hung, or died with the machine.
_PATIENCE = timedelta(minutes=34)


def tomorrow(context: dg.ScheduleEvaluationContext) -> date:
    return market_time.delivery_day(context.scheduled_execution_time) + timedelta(1)


def run_times(store: Store) -> list[time]:
    return [parse_clock(text) for text in store.settings().operations.run_times]


def run_time_tags(day: date, run_time: time) -> dict[str, str]:
    return {RUN_TIME_TAG: f"{day} at {run_time:%H:%M}"}


def is_under_way(instance: dg.DagsterInstance, job_name: str) -> bool:
    since = market_time.now() - _PATIENCE
    return bool(instance.get_runs_count(dg.RunsFilter(job_name=job_name, statuses=_UNFINISHED, created_after=since)))


def newest_live_run(home: Home, day: date, lead_days: int = 1) -> Run | None:
    """The last attempt. The views may show an earlier one, if this one is poor."""
    runs = reversed(runs_of(home, day))
    return next((run for run in runs if run.record.kind is Kind.LIVE and run.record.lead_days == lead_days), None)


def has_forecast(home: Home, day: date) -> bool:
    """One made further ahead than the day before does not make up for a missed morning."""
    return any(run.record.lead_days <= 1 for run in runs_of(home, day))


def problem(instance: dg.DagsterInstance, store: Store, day: date, run_time: time) -> str | None:
    """Why the desk does not have the day's forecast as of that time, or None if it has."""
    run = newest_live_run(store.home(), day)
    if run and run.quality is Quality.POOR:
        return why_poor(run)
    if run and run.run_id not in last_receipt(store.home()).newest_run_ids:
        return f"the forecast for {day} is stored, but has not been published"
    if run and (
        run.record.moment.as_of >= Moment.before(day, run_time).as_of or _nothing_new(instance, store, day, run_time)
    ):
        return None
    return f"no forecast for {day} has been published between {run_time:%H:%M} and the auction"


def _nothing_new(instance: dg.DagsterInstance, store: Store, day: date, run_time: time) -> bool:
    """An earlier forecast still stands. Where there are feeds, only a run that asked them can know that."""
    if not store.settings().feeds.enabled:
        return stages.unchanged_run(store.basis(live=True), day) is not None
    later = [run_time_tags(day, it)[RUN_TIME_TAG] for it in run_times(store) if it >= run_time]
    return bool(
        instance.get_runs_count(dg.RunsFilter(tags={RUN_TIME_TAG: later}, statuses=[dg.DagsterRunStatus.SUCCESS]))
    )
