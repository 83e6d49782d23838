"""The days after tomorrow. They have a job of their own, so that tomorrow's forecast never waits for them."""

from datetime import datetime, timedelta

import dagster as dg

from assets import mornings
from assets.checks import verdict
from assets.publication import tomorrows_forecast
from assets.resources import Store
from pipeline.common import market_time
from pipeline.common.errors import MissingInputError
from pipeline.common.fallbacks import Quality
from pipeline.publish import queries
from pipeline.store.results.stored_runs import Run
from pipeline.workflows.run_report import why_poor
from pipeline.workflows.single_day import forecast

_SOUND = dg.AssetCheckSpec("sound", asset="week_ahead", description="Each day has a run that is not poor.")
_DAY_TAG, _MOST_ATTEMPTS = "hullcast/week_from", 3
# Its fetching must be over by the next of the morning's runs.
_ROOM = timedelta(minutes=30)


@dg.asset(deps=[tomorrows_forecast.key], check_specs=[_SOUND], group_name="desk")
def week_ahead(store: Store) -> dg.MaterializeResult:
    """Live forecasts from the day after tomorrow up to operations.days_ahead, published."""
    settings, first = store.settings(), market_time.delivery_day(market_time.now()) + timedelta(2)
    runs, problems = list[Run](), []
    try:
        runs.extend(forecast(store.home(), settings, first, days=max(1, settings.operations.days_ahead - 1)))
    except MissingInputError as error:
        if settings.feeds.enabled:
            raise
        # A desk that imports its own inputs may well have none beyond tomorrow.
        problems.append(str(error))
    problems += [why_poor(run) for run in runs if run.quality is Quality.POOR]
    return dg.MaterializeResult(metadata={"days": len(runs)}, check_results=[verdict(_SOUND, problems, warning=True)])


job = dg.define_asset_job(
    "week_forecast",
    dg.AssetSelection.assets(week_ahead),
    run_tags={"dagster/max_runtime": "3600"},
    description="Fetch, forecast and publish the days after tomorrow.",
)


@dg.schedule(
    job=job,
    cron_schedule="*/15 0-13 * * *",
    execution_timezone=market_time.BRUSSELS.key,
    default_status=dg.DefaultScheduleStatus.RUNNING,
)
def rest_of_the_week(context: dg.ScheduleEvaluationContext, store: Store) -> dg.RunRequest | dg.SkipReason:
    """Once a day, when tomorrow's forecast is out and none of the morning's runs is near."""
    now, days_ahead = context.scheduled_execution_time, store.settings().operations.days_ahead
    today = market_time.delivery_day(now)
    if days_ahead == 1 or queries.has_live_run(store.home(), today + timedelta(days_ahead), days_ahead):
        return dg.SkipReason("there is no further day to forecast")
    if not queries.has_live_run(store.home(), today + timedelta(1), 1):
        return dg.SkipReason("tomorrow's forecast comes first")
    starts = (datetime.combine(today, clock, market_time.BRUSSELS) for clock in mornings.run_times(store))
    if any(timedelta(0) <= start - now <= _ROOM for start in starts):
        return dg.SkipReason("one of the morning's runs is near")
    attempts = context.instance.get_runs(dg.RunsFilter(tags={_DAY_TAG: str(today)}))
    if len(attempts) >= _MOST_ATTEMPTS or not all(attempt.is_failure_or_canceled for attempt in attempts):
        return dg.SkipReason("today's attempts have been made")
    return dg.RunRequest(tags={_DAY_TAG: str(today)})
