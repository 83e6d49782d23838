"""The day's case, its prices and the final forecast, made by the same stages as on the command line."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from datetime import date
from typing import TypeVar

import dagster as dg

from assets.checks import listed, verdict
from assets.inputs import INPUTS
from assets.mornings import RUN_TIME_TAG, WEEK_JOB, WEEK_TAG, standing_run
from assets.partitions import DAYS, WHOLE_RANGE, days_of, is_live
from assets.resources import Store
from pipeline.common.errors import MissingInputError
from pipeline.publish.database import publish
from pipeline.store.results.records import Record
from pipeline.store.results.stored_runs import Run, Solution, runs_of
from pipeline.workflows import stages
from pipeline.workflows.backfill.day_range import issue_days, open_engine, solve_days
from pipeline.workflows.backfill.engines import Engine
from pipeline.workflows.backfill.outcome import Outcome
from pipeline.workflows.basis import Basis
from pipeline.workflows.run_report import fallback_line

_Result = TypeVar("_Result")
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
    live, days = is_live(context, store), days_of(context, store)
    basis = store.basis(live)
    if live:

        def solved(day: date) -> Solution:
            standing = standing_run(basis, day) if _is_scheduled(context) else None
            return standing.solution if standing else stages.solve(basis, day)

        solutions = each_live_day(context, days, solved)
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
            "largest_gap": max((record.gap or 0.0 for record in records), default=0.0),
            "seconds": float(sum(record.seconds for record in records)),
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
    live, days = is_live(context, store), days_of(context, store)
    basis = store.basis(live)
    if live:
        runs = each_live_day(context, days, lambda day: live_run(basis, day, _is_scheduled(context)))
    else:
        with closing(_engine(store, days)) as engine:
            _fail_on_errors(store, issue_days(engine, basis, days))
        runs = [runs_of(basis.home, day)[-1] for day in days]
    last = [{"last_run_id": it.run_id, "kind": str(it.record.kind), "quality": str(it.quality)} for it in runs[-1:]]
    return dg.MaterializeResult(
        metadata=last[0] if last else {},
        check_results=[verdict(_CORRECTED, _warnings([run.record for run in runs]), warning=True)],
    )


def each_live_day(
    context: dg.AssetExecutionContext, days: Sequence[date], step: Callable[[date], _Result]
) -> list[_Result]:
    """The week stops at the first day that lacks an input, and `week_ahead` reports it."""
    results = []
    for day in days:
        try:
            results.append(step(day))
        except MissingInputError as error:
            if context.job_name != WEEK_JOB:
                raise
            context.log.warning("%s", error)
            break
    return results


def live_run(basis: Basis, day: date, may_stand: bool) -> Run:
    if may_stand and (standing := standing_run(basis, day)):
        return standing
    # The last step's solution, converged or not. It is solved anew only if an input has arrived since.
    return stages.issue(basis, day, stages.stored_solution(basis, day) or stages.solve(basis, day))


def _is_scheduled(context: dg.AssetExecutionContext) -> bool:
    """A scheduled run is skipped when nothing new has arrived. One that an operator starts is always issued."""
    return bool({RUN_TIME_TAG, WEEK_TAG} & context.run.tags.keys())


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
