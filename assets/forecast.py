"""The fits, the day's case, its prices and the final forecast, made by the same steps as on the command line."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from datetime import date
from functools import partial
from typing import NamedTuple, TypeVar

import dagster as dg

from assets.checks import listed, verdict, version
from assets.inputs import INPUTS
from assets.mornings import RUN_TIME_TAG, WEEK_JOB, WEEK_TAG
from assets.partitions import DAYS, WHOLE_RANGE, days_of, is_live
from assets.resources import Store
from pipeline.common.errors import MissingInputError
from pipeline.common.fallbacks import Fallback
from pipeline.day import MODEL_VERSION
from pipeline.publish.database import publish
from pipeline.store.results.records import SolutionRecord
from pipeline.store.results.stored_runs import Run, Solution, runs_of
from pipeline.workflows import stages
from pipeline.workflows.backfill.day_range import issue_days, open_engine, solve_days
from pipeline.workflows.backfill.engines import Engine
from pipeline.workflows.backfill.outcome import Outcome
from pipeline.workflows.basis import Basis
from pipeline.workflows.run_report import fallback_line

_Result = TypeVar("_Result")
_CODE_VERSION = f"model {MODEL_VERSION}"
_NO_FALLBACKS = dg.AssetCheckSpec(
    "no_fallbacks", asset="day_case", description="No input is missing that is usually there."
)
_CONVERGED = dg.AssetCheckSpec("converged", asset="convex_hull_prices", description="The gap was proven.")
_CORRECTED = dg.AssetCheckSpec("corrected", asset="final_forecast", description="There was history to learn from.")


class _Case(NamedTuple):
    day: date
    key: str
    network: str
    fallbacks: Sequence[Fallback]


def _spec(name: str, deps: Sequence[dg.AssetsDefinition | str], description: str) -> dg.AssetSpec:
    return dg.AssetSpec(name, deps=deps, description=description, code_version=_CODE_VERSION, skippable=True)


@dg.multi_asset(
    specs=[
        _spec("fits", INPUTS, "What the day's case learns from the past, kept in the home."),
        _spec("day_case", ["fits", *INPUTS], "The market model of the day. It is stored with its prices."),
        _spec("convex_hull_prices", ["day_case"], "The chp and dispatch prices and schedules."),
    ],
    check_specs=[_NO_FALLBACKS, _CONVERGED],
    partitions_def=DAYS,
    backfill_policy=WHOLE_RANGE,
    group_name="forecast",
    can_subset=True,
)
def solved_days(
    context: dg.AssetExecutionContext, store: Store
) -> Iterator[dg.MaterializeResult | dg.AssetCheckResult]:
    """Each of the three steps makes those before it, so only the last that is selected is called."""
    live, days = is_live(context), days_of(context)
    basis, checks = store.basis(live), context.selected_asset_check_keys
    selected = {key.to_user_string() for key in context.selected_asset_keys}
    records: list[SolutionRecord] = []
    if "convex_hull_prices" in selected or _CONVERGED.key in checks:
        records = [solution.record for solution in _solutions(context, store, basis, days, live)]
        cases = [_Case(it.delivery_day, it.key, it.network, it.fallbacks) for it in records]
    elif "day_case" in selected or checks:
        cases = each_day(context, days, partial(_built, basis))
    else:
        cases = [_Case(day, "", "", ()) for day in days[: len(each_day(context, days, partial(stages.fit, basis)))]]
    results: dict[str, tuple[list[str], dict[str, float]]] = {
        "fits": ([basis.case_digest(case.day) for case in cases], {}),
        "day_case": ([it.key for it in cases], {"flow_based_days": sum(it.network == "flow_based" for it in cases)}),
        "convex_hull_prices": (
            [f"{it.key} {it.status}" for it in records],
            {
                "largest_gap": max((it.gap or 0.0 for it in records), default=0.0),
                "seconds": float(sum(it.seconds for it in records)),
            },
        ),
    }
    for name, (keys, metadata) in results.items():
        if name in selected:
            yield dg.MaterializeResult(
                asset_key=name, metadata={"days": len(keys), **metadata}, data_version=version(keys)
            )
    if _NO_FALLBACKS.key in checks:
        yield verdict(_NO_FALLBACKS, [line for it in cases for line in _warnings(it.day, it.fallbacks)], warning=True)
    if _CONVERGED.key in checks:
        yield verdict(_CONVERGED, [f"{it.delivery_day}: {it.status}" for it in records if not it.converged])


def _built(basis: Basis, day: date) -> _Case:
    model = stages.day_case(basis, day)
    return _Case(day, stages.solution_key(basis, day), model.network, model.fallbacks)


def _solutions(
    context: dg.AssetExecutionContext, store: Store, basis: Basis, days: Sequence[date], live: bool
) -> list[Solution]:
    def solved(day: date) -> Solution:
        standing = stages.unchanged_run(basis, day) if _is_scheduled(context) else None
        return standing.solution if standing else stages.solve(basis, day)

    if live:
        return each_day(context, days, solved)
    with closing(_engine(store, days)) as engine:
        outcomes = solve_days(engine, basis, days)
        if any(outcome.error for outcome in outcomes):
            # The steps after this one will not run, and one bad day must not hold back the rest.
            outcomes += issue_days(engine, basis, [outcome.day for outcome in outcomes if not outcome.error])
            _fail_on_errors(store, outcomes)
    return [outcome.solution for outcome in outcomes if outcome.solution]


@dg.asset(
    deps=["convex_hull_prices", "early_prices"],
    code_version=_CODE_VERSION,
    check_specs=[_CORRECTED],
    partitions_def=DAYS,
    backfill_policy=WHOLE_RANGE,
    group_name="forecast",
)
def final_forecast(context: dg.AssetExecutionContext, store: Store) -> dg.MaterializeResult:
    """The corrected price with its quantiles, stored as a run."""
    live, days = is_live(context), days_of(context)
    basis = store.basis(live)
    if live:
        runs = each_day(context, days, lambda day: live_run(basis, day, _is_scheduled(context)))
    else:
        with closing(_engine(store, days)) as engine:
            _fail_on_errors(store, issue_days(engine, basis, days))
        runs = [[it for it in runs_of(basis.home, day) if it.record.moment == basis.moment(day)][-1] for day in days]
    warnings = [line for run in runs for line in _warnings(run.record.delivery_day, run.record.fallbacks)]
    last = [{"last_run_id": it.run_id, "kind": str(it.record.kind), "quality": str(it.quality)} for it in runs[-1:]]
    return dg.MaterializeResult(
        metadata=last[0] if last else {},
        data_version=version([run.record.key for run in runs]),
        check_results=[verdict(_CORRECTED, warnings, warning=True)],
    )


def each_day(context: dg.AssetExecutionContext, days: Sequence[date], step: Callable[[date], _Result]) -> list[_Result]:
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
    if may_stand and (standing := stages.unchanged_run(basis, day)):
        return standing
    # The last step's solution, converged or not. It is solved anew only if an input has arrived since.
    return stages.issue(basis, day, stages.stored_solution(basis, day) or stages.solve(basis, day))


def _is_scheduled(context: dg.AssetExecutionContext) -> bool:
    """A scheduled run is skipped when nothing new has arrived. One that an operator starts is always issued."""
    return bool({RUN_TIME_TAG, WEEK_TAG} & context.run.tags.keys())


def _warnings(day: date, fallbacks: Sequence[Fallback]) -> list[str]:
    return [f"{day}: {fallback_line(found)}" for found in fallbacks if not found.routine]


def _engine(store: Store, days: Sequence[date]) -> Engine:
    return open_engine(len(days), scheduler=store.settings().operations.dask_scheduler if len(days) > 1 else None)


def _fail_on_errors(store: Store, outcomes: Sequence[Outcome]) -> None:
    if errors := [f"{outcome.day}: {outcome.error}" for outcome in outcomes if outcome.error]:
        publish(store.home())
        raise dg.Failure(f"These days failed; any others are published.\n{listed(errors)}")
