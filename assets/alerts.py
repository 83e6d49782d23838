"""Every failed run goes to the webhook. A late forecast is one: it fails the deadline check's run."""

import dagster as dg

from assets.resources import Store
from pipeline.workflows.webhook import send_alert


@dg.run_failure_sensor(default_status=dg.DefaultSensorStatus.RUNNING)
def alert_on_failure(context: dg.RunFailureSensorContext, store: Store) -> None:
    """Post the cause of each failed run to operations.webhook_url."""
    run = context.dagster_run
    causes = _failed_checks(context) or _step_errors(context) or [str(context.failure_event.message)]
    send_alert(store.settings().operations, f"Hullcast: {run.job_name} failed (run {run.run_id}). {' '.join(causes)}")


def _failed_checks(context: dg.RunFailureSensorContext) -> list[str]:
    entries = context.instance.all_logs(context.dagster_run.run_id, of_type=dg.DagsterEventType.ASSET_CHECK_EVALUATION)
    results = [entry.get_dagster_event().asset_check_evaluation_data for entry in entries]
    return [str(result.description) for result in results if result.blocking and not result.passed]


def _step_errors(context: dg.RunFailureSensorContext) -> list[str]:
    errors = [event.step_failure_data.error for event in context.get_step_failure_events()]
    # Dagster wraps our exception in one of its own, which only names the step.
    return [(error.cause or error).message.strip() for error in errors if error]
