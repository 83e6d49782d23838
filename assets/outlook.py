"""The outlook. It is made after the auction has closed, so that no forecast waits for it."""

import dagster as dg

from assets import mornings
from assets.alerts import alarmed
from assets.publication import tomorrows_forecast
from assets.resources import Store
from pipeline.common import market_time
from pipeline.store.kept_tables import kept_parts
from pipeline.workflows.outlook import TABLE, make_outlook


@dg.asset(deps=[tomorrows_forecast.key], group_name="desk")
def outlook(store: Store) -> dg.MaterializeResult:
    """The next 46 days under many weather members, from the inputs that the morning stored."""
    rows, warnings = make_outlook(store.home(), store.settings())
    return dg.MaterializeResult(metadata={"run_id": rows["run_id"][0], "rows": len(rows), "warnings": warnings})


job = dg.define_asset_job(
    "outlook_forecast",
    dg.AssetSelection.assets(outlook),
    run_tags={"dagster/max_runtime": "3600"},
    description="Make and publish today's outlook.",
)


@dg.schedule(
    job=job,
    cron_schedule="20 12-14 * * *",
    execution_timezone=market_time.BRUSSELS.key,
    default_status=dg.DefaultScheduleStatus.RUNNING,
)
@alarmed
def daily_outlook(context: dg.ScheduleEvaluationContext, store: Store) -> dg.RunRequest | dg.SkipReason:
    """At 12:20, and twice more at intervals of an hour while that has not succeeded."""
    if not store.settings().operations.outlook:
        return dg.SkipReason("operations.outlook is off")
    closed = f"{market_time.auction_time(mornings.tomorrow(context)):%Y%m%dT%H%M%S}"
    if max(kept_parts(store.home(), TABLE), default="") >= closed or mornings.is_under_way(context.instance, job.name):
        return dg.SkipReason("today's outlook is made, or under way")
    return dg.RunRequest()
