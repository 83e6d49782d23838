"""The trading day, in Brussels time. Each schedule looks at what is stored and asks only for what is missing."""

from datetime import timedelta

import dagster as dg

from assets import jobs, mornings
from assets.alerts import alarmed
from assets.inputs import DownloadConfig
from assets.partitions import only_tags
from assets.resources import Store
from pipeline.common import market_time
from pipeline.common.market_time import auction_time
from pipeline.common.moment import Moment
from pipeline.ingest.clients.need import Need
from pipeline.ingest.fetching.coverage import lacking_days
from pipeline.publish.database import last_receipt
from pipeline.settings.operations import ATTEMPT_MINUTES, LAST_ATTEMPT_TIME
from pipeline.store.inputs.snapshot import Snapshot

_ZONE = market_time.BRUSSELS.key
_ON = dg.DefaultScheduleStatus.RUNNING


@dg.schedule(
    job=jobs.morning_forecast,
    cron_schedule=f"*/{ATTEMPT_MINUTES} 0-11 * * *",
    execution_timezone=_ZONE,
    default_status=_ON,
)
@alarmed
def every_morning(context: dg.ScheduleEvaluationContext, store: Store) -> dg.RunRequest | dg.SkipReason:
    """Forecast tomorrow at each of operations.run_times, and again every five minutes while that has not succeeded."""
    day, clock = mornings.tomorrow(context), Moment(context.scheduled_execution_time).clock
    if market_time.now() >= auction_time(day):
        return dg.SkipReason(f"the auction for {day} has closed; catching up will backfill the day")
    run_time = max((it for it in mornings.run_times(store) if it <= clock <= LAST_ATTEMPT_TIME), default=None)
    if run_time is None:
        return dg.SkipReason("no run is due")
    if mornings.problem(context.instance, store, day, run_time) is None:
        return dg.SkipReason(f"the forecast for {day} is published, and nothing newer is known")
    if mornings.is_under_way(context.instance, mornings.MORNING_JOB):
        return dg.SkipReason("the last attempt is still running")
    return dg.RunRequest(partition_key=str(day), tags=mornings.run_time_tags(day, run_time))


before_the_auction = dg.ScheduleDefinition(
    name="before_the_auction",
    job=jobs.deadline_check,
    cron_schedule="50 11 * * *",
    execution_timezone=_ZONE,
    default_status=_ON,
    description="Raise the alarm while the desk still has ten minutes.",
)


@dg.schedule(job=jobs.auction_scoring, cron_schedule="15 13-18 * * *", execution_timezone=_ZONE, default_status=_ON)
@alarmed
def every_afternoon(context: dg.ScheduleEvaluationContext, store: Store) -> dg.RunRequest | dg.SkipReason:
    """Collect and score the auction at 13:15, and again each hour until 18:15 while a modelled zone lacks a price."""
    day, home = mornings.tomorrow(context), store.home()
    published = Snapshot(home, through=last_receipt(home).last_batch)
    lacking = (lacking_days(published, Need("prices", (zone,), day, day)) for zone in store.settings().market.zones)
    if mornings.has_forecast(home, day) and not any(lacking):
        return dg.SkipReason(f"the forecast for {day} is scored")
    return dg.RunRequest(partition_key=str(day))


@dg.schedule(job=jobs.backfill, cron_schedule="0 14 * * *", execution_timezone=_ZONE, default_status=_ON)
@alarmed
def catching_up(context: dg.ScheduleEvaluationContext, store: Store) -> list[dg.RunRequest] | dg.SkipReason:
    """Fetch and backfill the recent days that have no run."""
    last = mornings.tomorrow(context)
    recent = [last - timedelta(back) for back in range(store.settings().operations.catch_up_days)]
    missed = sorted(day for day in recent if not mornings.has_forecast(store.home(), day))
    if not missed:
        return dg.SkipReason("no recent day was missed")
    fetching = dg.RunConfig(ops={"downloads": DownloadConfig(past_days=True)})
    return [dg.RunRequest(tags=only_tags(missed), run_config=fetching)]
