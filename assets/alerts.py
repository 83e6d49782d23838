"""Every failed run goes to the webhook. A poor forecast is one, and so is a late one: it fails the deadline check."""

import dagster as dg

from assets.mornings import RUN_TIME_TAG
from assets.resources import Store
from pipeline.workflows.webhook import send_alert


@dg.run_failure_sensor(default_status=dg.DefaultSensorStatus.RUNNING)
def alert_on_failure(context: dg.RunFailureSensorContext, store: Store) -> None:
    """Post the cause of each failed run to operations.webhook_url, unless it is a retry that failed in the same way."""
    run, instance = context.dagster_run, context.instance
    causes = _causes(instance, run)
    if causes and (run_time := run.tags.get(RUN_TIME_TAG)):
        attempts = dg.RunsFilter(tags={RUN_TIME_TAG: run_time}, statuses=[dg.DagsterRunStatus.FAILURE])
        if any(
            _causes(instance, before) == causes for before in instance.get_runs(attempts, cursor=run.run_id, limit=1)
        ):
            return
    text = " ".join(causes or [str(context.failure_event.message)])
    send_alert(store.settings().operations, f"Hullcast: {run.job_name} failed (run {run.run_id}). {text}")


def _causes(instance: dg.DagsterInstance, run: dg.DagsterRun) -> list[str]:
    def events(kind: dg.DagsterEventType) -> list[dg.DagsterEvent]:
        return [entry.get_dagster_event() for entry in instance.all_logs(run.run_id, of_type=kind)]

    checks = [event.asset_check_evaluation_data for event in events(dg.DagsterEventType.ASSET_CHECK_EVALUATION)]
    failed = [it for it in checks if it.blocking and not it.passed and it.severity is dg.AssetCheckSeverity.ERROR]
    errors = [event.step_failure_data.error for event in events(dg.DagsterEventType.STEP_FAILURE)]
    # Dagster wraps our exception in one of its own, which only names the step.
    return [str(it.description) for it in failed] or [(it.cause or it).message.strip() for it in errors if it]
