"""Whether the desk has the forecast that one of the morning's run times asks for."""

from datetime import date, time

import dagster as dg

from assets.resources import Store
from pipeline.common.fallbacks import Quality
from pipeline.common.moment import Moment, parse_clock
from pipeline.publish import queries
from pipeline.store.results.stored_runs import runs_of
from pipeline.workflows import stages
from pipeline.workflows.run_report import why_poor

RUN_TIME_TAG = "hullcast/run_time"


def run_times(store: Store) -> list[time]:
    return [parse_clock(text) for text in store.settings().operations.run_times]


def run_time_tags(day: date, run_time: time) -> dict[str, str]:
    return {RUN_TIME_TAG: f"{day} at {run_time:%H:%M}"}


def problem(instance: dg.DagsterInstance, store: Store, day: date, run_time: time) -> str | None:
    """Why the desk does not have the day's forecast as of that time, or None if it has."""
    home, published = store.home(), queries.live_forecast(store.home(), day)
    if published and published["quality"] == Quality.POOR:
        return why_poor(next(run for run in runs_of(home, day) if run.run_id == published["run_id"]))
    if published and (
        published["as_of"] >= Moment.before(day, run_time).as_of or _nothing_new(instance, store, day, run_time)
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
