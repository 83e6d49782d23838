"""The two stages of a forecast: solve the day from inputs alone, then correct it from earlier days and issue it.

Commands, Dagster's assets, scenarios and reproductions all take these steps.
"""

import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import date, timedelta
from typing import Any

import pandas as pd
from threadpoolctl import threadpool_limits

from models import CaseError, OptionError, WarmStart
from pipeline.common import market_time
from pipeline.common.digest import table_digest, text_digest
from pipeline.common.errors import InputError, MissingInputError
from pipeline.common.fallbacks import Notes
from pipeline.correction.features import run_features
from pipeline.correction.final import FinalForecast, final_forecast
from pipeline.day import MODEL_VERSION
from pipeline.day.assumptions import assumption_tables
from pipeline.day.build import build_day
from pipeline.day.day_model import DayModel
from pipeline.day.drivers import day_drivers, with_early_auctions
from pipeline.day.result_tables import result_tables
from pipeline.day.solve import solve_day
from pipeline.known.inputs import Inputs
from pipeline.known.prices import Prices
from pipeline.products.paths import DayPaths, draw_paths, with_means
from pipeline.products.renewables import renewable_profiles, with_stand_ins
from pipeline.products.stored import run_tables
from pipeline.store.results import stored_runs
from pipeline.store.results.choice import chosen
from pipeline.store.results.records import Kind, RunRecord, SolutionRecord
from pipeline.store.results.stored_runs import Run, Solution
from pipeline.workflows.basis import Basis
from pipeline.workflows.caveats import caveats, is_hindsight
from pipeline.workflows.fits import correction_fit, day_fit, training_digest
from pipeline.workflows.training_runs import candidates, timing_of, training_runs


def fit(basis: Basis, day: date) -> str:
    """Make and keep the first stage's fits. Returns a key of what they were made from."""
    day_fit(basis, day)
    return basis.case_digest(day)


def built(basis: Basis, inputs: Inputs, before: Solution | None) -> DayModel:
    """The basis gives the fits. The inputs are its own, or a scenario's."""
    fitted = day_fit(basis, inputs.day)
    with threadpool_limits(limits=1):
        return build_day(fitted, inputs, before.table("storage") if before else None)


def warm_start(solution: Solution | None) -> WarmStart | None:
    """A damaged one only costs time."""
    with suppress(OptionError):
        return WarmStart.from_bytes(solution.warm_start()) if solution else None
    return None


def corrected(basis: Basis, prices: Prices, history: Mapping[date, Solution], features: pd.DataFrame) -> FinalForecast:
    fitted = correction_fit(basis, prices, tuple(features["zone"].unique()), history)
    with threadpool_limits(limits=1):
        return final_forecast(fitted, prices, features)


def with_paths(
    basis: Basis, prices: Prices, history: Mapping[date, Solution], features: pd.DataFrame
) -> tuple[FinalForecast, DayPaths]:
    """The final forecast as it is issued, and its paths."""
    fitted = correction_fit(basis, prices, tuple(features["zone"].unique()), history)
    with threadpool_limits(limits=1):
        final = final_forecast(fitted, prices, features)
        paths = draw_paths(final, fitted, prices)
    return replace(final, table=with_means(final.table, paths)), paths


def day_case(basis: Basis, day: date) -> DayModel:
    """Without solving anything, so storage carries on only from a day before that is already solved."""
    return built(basis, basis.inputs(day), _day_before(basis, day, stored_solution))


def solution_key(basis: Basis, day: date) -> str:
    return _solution_key(basis, day, _day_before(basis, day, stored_solution))


def stored_solution(basis: Basis, day: date) -> Solution | None:
    """The newest that was made from the same inputs, settings and model."""
    return _stored(basis, day, solution_key(basis, day))


def _stored(basis: Basis, day: date, key: str) -> Solution | None:
    """A replay does not reuse one that another has since displaced, or later days would go on learning from that."""
    if not (moment := basis.moment(day)).live:
        replays = (replace(it, sound=True) for it in candidates(basis.home, day) if not it.live)
        if (latest := chosen(replays, timing_of(moment, day))) and latest.record.key != key:
            return None
    return next((it for it in reversed(stored_runs.solutions_of(basis.home, day)) if it.record.key == key), None)


def _solution_key(basis: Basis, day: date, before: Solution | None) -> str:
    return text_digest(basis.case_digest(day), basis.moment(day).phase, before and before.record.key)


def _day_before(basis: Basis, day: date, find: Callable[[Basis, date], Solution | None]) -> Solution | None:
    """Beyond tomorrow, storage and the solver start where the same moment's forecast of the day before ended."""
    if basis.moment(day).lead_days(day) > 1:
        with suppress(MissingInputError):
            return find(basis.from_moment_of(day), day - timedelta(1))
    return None


def solve(basis: Basis, day: date) -> Solution:
    """The day's solution, made anew unless a stored one converged."""
    before = _day_before(basis, day, lambda seen, earlier: stored_solution(seen, earlier) or solve(seen, earlier))
    started, key = time.perf_counter(), _solution_key(basis, day, before)
    if (stored := _stored(basis, day, key)) and stored.record.converged:
        return stored
    try:
        model = built(basis, inputs := basis.inputs(day), before)
        solved = solve_day(model, basis.market, basis.threads, basis.deadline(day), warm_start(before))
    except CaseError as error:
        raise InputError(f"the inputs for {day} give an impossible market: {error}") from error
    tables = result_tables(model, solved)
    features = run_features(model, tables)
    record = SolutionRecord(
        **_provenance(basis, day),
        key=key,
        day_before=before.folder.name if before else None,
        fallbacks=model.fallbacks,
        status=solved.chp.status,
        dispatch_status=solved.dispatch.status,
        dual_value=solved.chp.dual_value,
        gap=solved.chp.gap,
        iterations=solved.chp.iterations,
        seconds=time.perf_counter() - started,
        minutes=model.minutes,
        network=model.network,
        hourly_zones=model.hourly_zones,
        renewable_origins=model.renewable_origins,
        features_digest=f"{table_digest(features):016x}",
    )
    tables |= {"features": features, "drivers": day_drivers(inputs, model, tables["generation"])}
    assert model.plant
    tables |= {"renewables": renewable_profiles(inputs), **assumption_tables(inputs, model.plant, tables["schedule"])}
    start = solved.chp.warm_start.to_bytes() if solved.chp.warm_start else b""
    return stored_runs.add_solution(basis.home, record, tables, model.document(), basis.market.model_dump_json(), start)


def issue(basis: Basis, day: date, solution: Solution) -> Run:
    """Store a new run of the day. It is live if its moment is, and the auction is still to come."""
    return _issue(basis, day, training_runs(basis.home, basis.market, solution, basis.moment(day)))


def backfill_run(basis: Basis, day: date) -> Run:
    """A run on the day's solution and those of earlier days, made anew unless this moment's last run is just that."""
    moment, runs = basis.moment(day), stored_runs.runs_of(basis.home, day)
    history = training_runs(basis.home, basis.market, stored_solution(basis, day) or solve(basis, day), moment)
    last = next((run for run in reversed(runs) if run.record.moment == moment), None)
    if (
        last
        and last.solution == history[day]
        and last.record.key == _run_key(basis, day, history)
        and stored_runs.outdated_runs(runs) == _outdated(basis, day)
    ):
        return last
    return _issue(basis, day, history)


def unchanged_run(basis: Basis, day: date) -> Run | None:
    """The day's last live forecast, if it converged and nothing has arrived or changed since."""
    live = [run for run in stored_runs.runs_of(basis.home, day) if run.record.kind is Kind.LIVE]
    if live and live[-1].solution.record.converged and live[-1].record.inputs_digest == basis.inputs_digest(day):
        return live[-1]
    return None


def _issue(basis: Basis, day: date, history: Mapping[date, Solution]) -> Run:
    known, market, moment, prices = basis.known(day), basis.market, basis.moment(day), basis.prices(day)
    solution = history[day]
    final, paths = with_paths(basis, prices, history, solution.table("features"))
    renewables = with_stand_ins(solution.table("renewables"), paths.zones, market, notes := Notes())
    if borrowed := basis.home.variant and sum(not it.folder.is_relative_to(basis.home.runs) for it in history.values()):
        notes.note("earlier_runs", None, f"final learns from the base's runs on {borrowed} days that the variant lacks")
    number, issued_at = stored_runs.next_run_number(basis.home, day), market_time.now()
    is_live = moment.live and issued_at < market_time.auction_time(day)
    record = RunRecord(
        **_provenance(basis, day),
        key=_run_key(basis, day, history),
        replay=not moment.live,
        hindsight=is_hindsight(known, market),
        inputs_digest=basis.inputs_digest(day),
        fingerprints=dict(basis.fingerprints(day)),
        outdated=() if is_live else _outdated(basis, day),
        fallbacks=(*final.fallbacks, *caveats(known, market, history, final.fallbacks), *notes.fallbacks),
        issued_at=issued_at,
        variant=basis.home.variant,
        kind=Kind.LIVE if is_live else Kind.BACKFILL,
        solution=solution.folder.name,
        sources=known.sources(),
        zones={zone: market.modelled_as(zone) for zone in final.table["zone"].unique()},
    )
    tables = {"final": final.table, "drivers": with_early_auctions(solution.table("drivers"), prices)}
    tables |= run_tables(paths, renewables, market.border_pairs())
    return stored_runs.add_run(basis.home, number, record, tables, history)


def _outdated(basis: Basis, day: date) -> tuple[str, ...]:
    """The day's replays that would not be made from the same inputs, settings and model today."""
    return tuple(
        run.folder.name
        for run in stored_runs.runs_of(basis.home, day)
        if run.record.kind is not Kind.LIVE
        and run.record.inputs_digest != basis.at(run.record.moment, day).inputs_digest(day)
    )


def _run_key(basis: Basis, day: date, history: Mapping[date, Solution]) -> str:
    own = history[day].record
    return text_digest(own.key, own.status, basis.inputs_digest(day), training_digest(basis, history, day))


def _provenance(basis: Basis, day: date) -> dict[str, Any]:
    return {
        "delivery_day": day,
        "as_of": basis.moment(day).as_of,
        "last_batch": basis.snapshot.last_batch,
        "version": basis.environment["hullcast"],
        "model_version": str(MODEL_VERSION),
        "environment": basis.environment,
    }
