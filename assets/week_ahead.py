"""The days after tomorrow. They have a job of their own, so that tomorrow's forecast never waits for them."""

from datetime import datetime, timedelta

import dagster as dg

from assets import jobs, mornings
from assets.alerts import alarmed
from assets.checks import verdict
from assets.forecast import live_run
from assets.inputs import selected_assets
from assets.partitions import further_days, range_tags
from assets.publication import database, tomorrows_forecast
from assets.resources import Store
from pipeline.common import market_time
from pipeline.common.errors import MissingInputError
from pipeline.common.fallbacks import Quality
from pipeline.publish.database import last_receipt, publish
from pipeline.store.results.stored_runs import Run
from pipeline.workflows.run_report import why_poor
from pipeline.workflows.single_day import forecast

_SOUND = dg.AssetCheckSpec("sound", asset="week_ahead", description="Each day has a run that is not poor.")
_MOST_ATTEMPTS = 3
# Its fetching must be over by the next of the morning's runs.
_ROOM = timedelta(minutes=30)


@dg.asset(
    deps=[tomorrows_forecast.key, dg.AssetDep(database, partition_mapping=dg.LastPartitionMapping())],
    check_specs=[_SOUND],
    group_name="desk",
)
def week_ahead(context: dg.AssetExecutionContext, store: Store) -> dg.MaterializeResult:
    """Live forecasts from the day after tomorrow up to operations.days_ahead. Run alone, it fetches and makes them."""
    home, settings, days = store.home(), store.settings(), further_days(store)
    runs, problems = list[Run](), []
    try:
        if context.job_name == mornings.WEEK_JOB and "database" in selected_assets(context):
            basis = store.basis(live=True)
            # The runs of the steps before stand. Where those stopped, this raises their error.
            runs.extend(live_run(basis, day, may_stand=True) for day in days)
        else:
            runs.extend(forecast(home, settings, days[0], days=len(days)))
    except MissingInputError as error:
        if settings.feeds.enabled:
            raise
        # A desk that imports its own inputs may well have none beyond tomorrow.
        problems.append(str(error))
    if not {run.run_id for run in runs} <= set(last_receipt(home).newest_run_ids):
        publish(home, urgent=True)
    problems += [why_poor(run) for run in runs if run.quality is Quality.POOR]
    return dg.MaterializeResult(metadata={"days": len(runs)}, check_results=[verdict(_SOUND, problems, warning=True)])


job = dg.define_asset_job(
    mornings.WEEK_JOB,
    jobs.FORECAST | dg.AssetSelection.assets(week_ahead),
    run_tags={"dagster/max_runtime": "3600"},
    description="Take the days after tomorrow through the same assets as tomorrow. It needs their range.",
)
job_without_partitions = dg.define_asset_job(
    "week_forecast",
    dg.AssetSelection.assets(week_ahead),
    run_tags={"dagster/max_runtime": "3600"},
    description="Fetch, forecast and publish the days after tomorrow, in one step.",
)


@dg.schedule(
    job=job,
    cron_schedule="*/15 0-13 * * *",
    execution_timezone=market_time.BRUSSELS.key,
    default_status=dg.DefaultScheduleStatus.RUNNING,
)
@alarmed
def rest_of_the_week(context: dg.ScheduleEvaluationContext, store: Store) -> dg.RunRequest | dg.SkipReason:
    """After each new forecast of tomorrow, when none of the morning's runs is near."""
    now, home, days = context.scheduled_execution_time, store.home(), further_days(store)
    today, days_ahead = market_time.delivery_day(now), store.settings().operations.days_ahead
    tomorrows = mornings.newest_live_run(home, today + timedelta(1))
    if not tomorrows or mornings.is_under_way(context.instance, mornings.MORNING_JOB):
        return dg.SkipReason("tomorrow's forecast comes first")
    last = mornings.newest_live_run(home, days[-1], days_ahead)
    if days_ahead == 1 or (last and last.record.moment.as_of >= tomorrows.record.moment.as_of):
        return dg.SkipReason("there is no further day to forecast")
    starts = (datetime.combine(today, clock, market_time.BRUSSELS) for clock in mornings.run_times(store))
    if any(timedelta(0) <= start - now <= _ROOM for start in starts):
        return dg.SkipReason("one of the morning's runs is near")
    tags = {mornings.WEEK_TAG: tomorrows.run_id}
    attempts = context.instance.get_runs(dg.RunsFilter(tags=tags))
    if len(attempts) >= _MOST_ATTEMPTS or not all(attempt.is_failure_or_canceled for attempt in attempts):
        return dg.SkipReason("the attempts after this forecast have been made")
    if mornings.is_under_way(context.instance, job.name):
        return dg.SkipReason("the last attempt is still running")
    return dg.RunRequest(tags=tags | range_tags(days[0], days[-1]))
