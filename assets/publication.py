"""The database, the auction's result and the comparison of the two."""

from datetime import timedelta

import dagster as dg

from assets import mornings
from assets.checks import verdict
from assets.forecast import final_forecast
from assets.partitions import DAYS, WHOLE_RANGE, days_of, is_live
from assets.resources import Store
from pipeline.common import market_time
from pipeline.common.fallbacks import Quality
from pipeline.publish import queries
from pipeline.publish.database import publish
from pipeline.store.failures import failures_since
from pipeline.store.results.stored_runs import current_run, runs_of
from pipeline.workflows.alarm import send_heartbeat
from pipeline.workflows.holdings import look_for_damage
from pipeline.workflows.run_report import why_poor
from pipeline.workflows.single_day import announce
from pipeline.workflows.when_to_fetch import fetch_result

_ALL_DAYS = dg.AssetCheckSpec("holds_every_day", asset="database", description="Readers find a run for each day.")
_NOT_POOR = dg.AssetCheckSpec("not_poor", asset="database", blocking=True, description="No run is graded poor.")
_INTACT = dg.AssetCheckSpec("store_intact", asset="database", description="Nothing stored is damaged or missing.")
_OBSERVED = dg.AssetCheckSpec(
    "auction_known", asset="price_comparison", description="The modelled zones' prices are in."
)


@dg.asset(
    deps=[final_forecast],
    check_specs=[_ALL_DAYS, _NOT_POOR, _INTACT],
    partitions_def=DAYS,
    backfill_policy=WHOLE_RANGE,
    group_name="desk",
)
def database(context: dg.AssetExecutionContext, store: Store) -> dg.MaterializeResult:
    """hullcast.duckdb, brought up to date with every stored input and run."""
    home, days, live = store.home(), days_of(context), is_live(context)
    # A poor morning fails, so that it is reported and tried again. A poor day in a backfill must not stop the rest.
    is_week = context.job_name == mornings.WEEK_JOB
    is_morning = context.job_name == mornings.MORNING_JOB or (live and not is_week)
    publish(home, urgent=live)
    missing = [day for day in days if not (runs_of(home, day) if live else mornings.has_forecast(home, day))]
    held = [runs for day in days if (runs := runs_of(home, day))]
    # The last attempt may be poor while the views keep a sound run, and the other way round.
    judged = dict.fromkeys(run for runs in held for run in (runs[-1], current_run(runs)))
    poor = [why_poor(run) for run in judged if run and run.quality is Quality.POOR]
    if live and is_morning and held:
        look_for_damage(home)
        announce(home, held[0][-1])
    return dg.MaterializeResult(
        metadata={"path": dg.MetadataValue.path(home.database), "bytes": home.database.stat().st_size},
        check_results=[
            verdict(_ALL_DAYS, [f"{day} has no run" for day in missing], warning=is_week),
            verdict(_NOT_POOR, poor, warning=not is_morning),
            verdict(_INTACT, sorted(home.damage), warning=True),
        ],
    )


@dg.asset(partitions_def=DAYS, backfill_policy=WHOLE_RANGE, group_name="desk")
def auction_result(context: dg.AssetExecutionContext, store: Store) -> dg.MaterializeResult:
    """The auction's prices for today or tomorrow, fetched and published."""
    warnings = fetch_result(store.home(), store.settings(), days_of(context)[-1])
    for warning in warnings:
        context.log.warning(warning)
    publish(store.home())
    return dg.MaterializeResult(metadata={"warnings": len(warnings)})


@dg.asset(
    deps=[database, auction_result],
    check_specs=[_OBSERVED],
    partitions_def=DAYS,
    backfill_policy=WHOLE_RANGE,
    group_name="desk",
)
def price_comparison(context: dg.AssetExecutionContext, store: Store) -> dg.MaterializeResult:
    """The published forecasts scored against the auction, in EUR/MWh."""
    days = days_of(context)
    rows = list(queries.errors_by_zone(store.home(), days[0], days[-1]).itertuples())
    unknown = {row.zone: row.periods - row.observed for row in rows if row.modelled}
    problems = [f"{zone} has no auction price in {count} periods" for zone, count in unknown.items() if count]
    return dg.MaterializeResult(
        metadata={f"mae/{row.model}/{row.zone}": float(row.mae_eur_mwh) for row in rows if row.observed},
        check_results=[verdict(_OBSERVED, problems if rows else ["there is no forecast to score"], warning=True)],
    )


# An asset of its own, because a backfill also materializes the database and would hide a missed morning.
tomorrows_forecast = dg.AssetSpec(
    "tomorrows_forecast", deps=[database], group_name="desk", description="What the desk needs before 12:00."
)


@dg.asset_check(asset=tomorrows_forecast.key, blocking=True)
def on_time(context: dg.AssetCheckExecutionContext, store: Store) -> dg.AssetCheckResult:
    """Tomorrow's forecast is published, is not poor, and knows what there was at the last run time up to 11:00."""
    tomorrow, times = market_time.delivery_day(market_time.now()) + timedelta(1), mornings.run_times(store)
    main = max((it for it in times if it <= market_time.CUT_OFF_TIME), default=times[0])
    problem = mornings.problem(context.instance, store, tomorrow, main)
    if problem is None:
        send_heartbeat(store.home())
    elif mornings.is_under_way(context.instance, mornings.MORNING_JOB):
        problem += ". An attempt is still running"
    elif failures := failures_since(store.home(), market_time.day_start(tomorrow - timedelta(1))):
        problem += "" if problem in failures[-1].cause else f". {failures[-1]}"
    return dg.AssetCheckResult(passed=problem is None, description=problem)
