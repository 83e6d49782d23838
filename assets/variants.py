"""The variants that are scheduled. They have a job of their own, so that the base never waits for them."""

import dagster as dg

from assets import mornings
from assets.alerts import alarmed
from assets.checks import verdict
from assets.publication import tomorrows_forecast
from assets.resources import Store
from pipeline.common import market_time
from pipeline.settings.variants import scheduled_variants
from pipeline.workflows.single_day import forecast_beside

_MADE = dg.AssetCheckSpec("made", asset="variant_forecasts", description="Each scheduled variant has its run.")


@dg.asset(deps=[tomorrows_forecast.key], check_specs=[_MADE], group_name="desk")
def variant_forecasts(store: Store) -> dg.MaterializeResult:
    """Tomorrow in each variant with `scheduled = true`, from the very moment of the base's last live run."""
    home, names = store.home(), scheduled_variants(store.settings())
    base = mornings.newest_live_run(home, market_time.parse_day("tomorrow"))
    problems = forecast_beside(home, base, names) if base else ["the base has no live forecast of tomorrow"]
    return dg.MaterializeResult(metadata={"variants": names}, check_results=[verdict(_MADE, problems, warning=True)])


job = dg.define_asset_job(
    "variants_forecast",
    dg.AssetSelection.assets(variant_forecasts),
    run_tags={"dagster/max_runtime": "3600"},
    description="Forecast tomorrow in the scheduled variants.",
)


@dg.schedule(
    job=job,
    cron_schedule="*/5 0-12 * * *",
    execution_timezone=market_time.BRUSSELS.key,
    default_status=dg.DefaultScheduleStatus.RUNNING,
)
@alarmed
def beside_the_base(context: dg.ScheduleEvaluationContext, store: Store) -> dg.RunRequest | dg.SkipReason:
    """Once after each new forecast of tomorrow."""
    if not scheduled_variants(store.settings()):
        return dg.SkipReason("no variant is scheduled")
    base = mornings.newest_live_run(store.home(), mornings.tomorrow(context))
    if not base or any(mornings.is_under_way(context.instance, name) for name in (mornings.MORNING_JOB, job.name)):
        return dg.SkipReason("the base's forecast comes first")
    if context.instance.get_runs(dg.RunsFilter(tags=(tags := {"hullcast/beside": base.run_id})), limit=1):
        return dg.SkipReason("the variants have followed this forecast")
    return dg.RunRequest(tags=tags)
