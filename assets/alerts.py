"""Every failed run and tick raises the alarm. A poor forecast fails its run, and a late one the deadline check."""

from collections.abc import Callable
from functools import wraps
from typing import TypeVar

import dagster as dg

from assets.mornings import RUN_TIME_TAG
from assets.resources import Store
from pipeline.store.home import Home
from pipeline.workflows.alarm import deliver_alerts, raise_alarm, reported

_Requests = TypeVar("_Requests")
_Tick = Callable[[dg.ScheduleEvaluationContext, Store], _Requests]


class ReportedError(Exception):
    """A tick has raised the alarm itself, so the service need not."""


def alarmed(tick: _Tick[_Requests]) -> _Tick[_Requests]:
    """For a schedule's function. Dagster has no sensor for a tick that fails."""

    @wraps(tick)
    def guarded(context: dg.ScheduleEvaluationContext, store: Store) -> _Requests:
        home = Home.at(store.path)
        try:
            with reported(home, f"the schedule {tick.__name__}"):
                requests = tick(context, store)
        except Exception as error:
            raise ReportedError(str(error)) from error
        # Under `dagster dev`, nothing else tries again.
        deliver_alerts(home, patient=False)
        return requests

    return guarded


@dg.run_failure_sensor(default_status=dg.DefaultSensorStatus.RUNNING)
def alert_on_failure(context: dg.RunFailureSensorContext, store: Store) -> None:
    """Record each failed run and post its cause, unless it is a retry that failed in the same way."""
    run = context.dagster_run
    run_time = run.tags.get(RUN_TIME_TAG, "").partition(" at ")[2]
    attempt = f"the {run_time} run of {run.job_name}" if run_time else run.job_name
    cause = " ".join(_causes(context.instance, run) or [str(context.failure_event.message)])
    raise_alarm(Home.at(store.path), attempt, cause.replace(f" {run.run_id}", ""), f" (run {run.run_id})")


def _causes(instance: dg.DagsterInstance, run: dg.DagsterRun) -> list[str]:
    def events(kind: dg.DagsterEventType) -> list[dg.DagsterEvent]:
        return [entry.get_dagster_event() for entry in instance.all_logs(run.run_id, of_type=kind)]

    checks = [event.asset_check_evaluation_data for event in events(dg.DagsterEventType.ASSET_CHECK_EVALUATION)]
    failed = [it for it in checks if it.blocking and not it.passed and it.severity is dg.AssetCheckSeverity.ERROR]
    if failed:
        # A feed that failed is often why a forecast is poor.
        return [str(it.description) for it in failed] + _failed_feeds(checks)
    if errors := [event.step_failure_data.error for event in events(dg.DagsterEventType.STEP_FAILURE)]:
        # Dagster wraps our exception in one of its own, which only names the step.
        return [(it.cause or it).message.strip() for it in errors if it] + _failed_feeds(checks)
    # A process that died or could not start leaves only Dagster's own notes.
    notes = [(it.message or "", it.engine_event_data.error) for it in events(dg.DagsterEventType.ENGINE_EVENT)]
    return [
        f"{note}: {error.message.strip()}" if error else note
        for note, error in notes
        if error or note.startswith("Run execution process")
    ]


def _failed_feeds(checks: list[dg.AssetCheckEvaluation]) -> list[str]:
    failed = (it for it in checks if it.check_name == "fetched" and it.severity is dg.AssetCheckSeverity.ERROR)
    return [f"Fetching {it.asset_key.to_user_string()}: {it.description}" for it in failed if not it.passed]
