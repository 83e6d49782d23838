"""A daily check of the unit oracle. It has a job of its own, after the auction, so no forecast waits for it."""

import dagster as dg

from assets.alerts import alarmed
from assets.checks import listed
from assets.mornings import has_forecast, tomorrow
from assets.publication import tomorrows_forecast
from assets.resources import Store
from pipeline.common import market_time
from pipeline.desk.second_opinion import marginal_units, profit_problems
from pipeline.desk.stored_day import stored_day


class OpinionConfig(dg.Config):
    day: str = "tomorrow"


@dg.asset_check(asset=tomorrows_forecast.key, blocking=True)
def oracle_agrees(config: OpinionConfig, store: Store) -> dg.AssetCheckResult:
    """At the published prices, each marginal unit earns the same by the oracle as by a MILP in Pyomo with HiGHS."""
    stored = stored_day(store.home(), market_time.parse_day(config.day))
    units = marginal_units(stored)
    problems = profit_problems(stored, units)
    return dg.AssetCheckResult(
        passed=not problems,
        description=listed(problems) or None,
        metadata={"run_id": stored.run.run_id, "units": len(units), "problems": len(problems)},
    )


job = dg.define_asset_job(
    "second_opinion",
    dg.AssetSelection.checks(oracle_agrees),
    run_tags={"dagster/max_runtime": "3600"},
    description="Solve the marginal units again with HiGHS, and fail if their profit differs.",
)


@dg.schedule(
    job=job,
    cron_schedule="10 12 * * *",
    execution_timezone=market_time.BRUSSELS.key,
    default_status=dg.DefaultScheduleStatus.RUNNING,
)
@alarmed
def after_the_auction(context: dg.ScheduleEvaluationContext, store: Store) -> dg.RunRequest | dg.SkipReason:
    """Check tomorrow's published forecast at 12:10, when no attempt at it can start any more."""
    day = tomorrow(context)
    if not has_forecast(store.home(), day):
        return dg.SkipReason(f"no forecast for {day} is published")
    return dg.RunRequest(run_config=dg.RunConfig(ops={oracle_agrees.node_def.name: OpinionConfig(day=str(day))}))
