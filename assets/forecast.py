"""The day's case, its prices and the final forecast, made by the same stages as on the command line."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from datetime import date

import dagster as dg

from assets.checks import listed, verdict
from assets.inputs import INPUTS
from assets.mornings import RUN_TIME_TAG
from assets.partitions import DAYS, WHOLE_RANGE, days_of
from assets.resources import Store
from pipeline.common import market_time
from pipeline.publish.database import publish
from pipeline.store.results.records import Record
from pipeline.store.results.stored_runs import Run, runs_of
from pipeline.workflows import stages
from pipeline.workflows.backfill.day_range import issue_days, open_engine, solve_days
from pipeline.workflows.backfill.engines import Engine
from pipeline.workflows.backfill.outcome import Outcome
from pipeline.workflows.basis import Basis
from pipeline.workflows.run_report import fallback_line

_NO_FALLBACKS = dg.AssetCheckSpec(
    "no_fallbacks", asset="day_case", description="No input is missing that is usually there."
)
_CONVERGED = dg.AssetCheckSpec("converged", asset="convex_hull_prices", description="The gap was proven.")
_CORRECTED = dg.AssetCheckSpec("corrected", asset="final_forecast", description="There was history to learn from.")


@dg.multi_asset(
    specs=[
        dg.AssetSpec("day_case", deps=INPUTS, description="The market model of the day, stored with its prices."),
        dg.AssetSpec("convex_hull_prices", deps=["day_case"], description="The chp and dispatch prices and schedules."),
    ],
    check_specs=[_NO_FALLBACKS, _CONVERGED],
    partitions_def=DAYS,
    backfill_policy=WHOLE_RANGE,
    group_name="forecast",
)
def solved_days(context: dg.AssetExecutionContext, store: Store) -> Iterator[dg.MaterializeResult]:
    basis, days = _basis(context, store), days_of(context)
    if is_live(context):
        standing = _standing_run(context, basis, days[0])
        solutions = [standing.solution if standing else stages.solve(basis, days[0])]
    else:
        with closing(_engine(store, days)) as engine:
            outcomes = solve_days(engine, basis, days)
            if any(outcome.error for outcome in outcomes):
                # The steps after this one will not run, and one bad day must not hold back the rest.
                outcomes += issue_days(engine, basis, [outcome.day for outcome in outcomes if not outcome.error])
                _fail_on_errors(store, outcomes)
        solutions = [outcome.solution for outcome in outcomes if outcome.solution]
    records = [solution.record for solution in solutions]
    yield dg.MaterializeResult(
        asset_key="day_case",
        metadata={"days": len(records), "flow_based_days": sum(record.network == "flow_based" for record in records)},
        check_results=[verdict(_NO_FALLBACKS, _warnings(records), warning=True)],
    )
    unconverged = [f"{record.delivery_day}: {record.status}" for record in records if not record.converged]
    yield dg.MaterializeResult(
        asset_key="convex_hull_prices",
        metadata={
            "largest_gap": max(record.gap or 0.0 for record in records),
            "seconds": sum(record.seconds for record in records),
        },
        check_results=[verdict(_CONVERGED, unconverged)],
    )


@dg.asset(
    deps=["convex_hull_prices"],
    check_specs=[_CORRECTED],
    partitions_def=DAYS,
    backfill_policy=WHOLE_RANGE,
    group_name="forecast",
)
def final_forecast(context: dg.AssetExecutionContext, store: Store) -> dg.MaterializeResult:
    """The corrected price with its quantiles, stored as a run."""
    basis, days = _basis(context, store), days_of(context)
    if is_live(context):
        if standing := _standing_run(context, basis, days[0]):
            context.log.info("Nothing new has arrived, so run %s stands.", standing.run_id)
        else:
            # The last step's solution, converged or not. It is solved anew only if an input has arrived since.
            stages.issue(basis, days[0], stages.stored_solution(basis, days[0]) or stages.solve(basis, days[0]))
    else:
        with closing(_engine(store, days)) as engine:
            _fail_on_errors(store, issue_days(engine, basis, days))
    runs = [runs_of(basis.home, day)[-1] for day in days]
    return dg.MaterializeResult(
        metadata={"last_run_id": runs[-1].run_id, "kind": str(runs[-1].record.kind), "quality": str(runs[-1].quality)},
        check_results=[verdict(_CORRECTED, _warnings([run.record for run in runs]), warning=True)],
    )


def is_live(context: dg.AssetExecutionContext) -> bool:
    days = days_of(context)
    alone = len(days) == 1 and "dagster/backfill" not in context.run.tags
    return alone and market_time.now() < market_time.auction_time(days[0])


def _basis(context: dg.AssetExecutionContext, store: Store) -> Basis:
    return store.basis(live=is_live(context))


def _standing_run(context: dg.AssetExecutionContext, basis: Basis, day: date) -> Run | None:
    """A scheduled run is skipped when nothing new has arrived. One that an operator starts is always issued."""
    return stages.unchanged_run(basis, day) if RUN_TIME_TAG in context.run.tags else None


def _warnings(records: Sequence[Record]) -> list[str]:
    return [
        f"{it.delivery_day}: {fallback_line(found)}" for it in records for found in it.fallbacks if not found.routine
    ]


def _engine(store: Store, days: Sequence[date]) -> Engine:
    return open_engine(len(days), scheduler=store.settings().operations.dask_scheduler if len(days) > 1 else None)


def _fail_on_errors(store: Store, outcomes: Sequence[Outcome]) -> None:
    if errors := [f"{outcome.day}: {outcome.error}" for outcome in outcomes if outcome.error]:
        publish(store.home())
        raise dg.Failure(f"These days failed; any others are published.\n{listed(errors)}")
