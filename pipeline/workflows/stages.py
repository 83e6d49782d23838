"""The two stages of a forecast: solve the day from inputs alone, then correct it from earlier days and issue it."""

import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from datetime import date, timedelta
from functools import lru_cache
from importlib.metadata import version

import pandas as pd

from models.case import CaseError
from pipeline.common import market_time
from pipeline.common.digest import table_digest, text_digest
from pipeline.common.errors import InputError, MissingInputError
from pipeline.correction import RUN_HISTORY_DAYS
from pipeline.correction.features import HourlyFeatures, run_features
from pipeline.correction.final import FinalForecast, final_forecast
from pipeline.correction.panel import EarlierRuns
from pipeline.day import MODEL_VERSION
from pipeline.day.build import build_day
from pipeline.day.case_export import day_document
from pipeline.day.day_model import DayModel
from pipeline.day.drivers import day_drivers, with_early_auctions
from pipeline.day.result_tables import result_tables
from pipeline.day.solve import solve_day
from pipeline.known.cleaning import CleanInputs
from pipeline.store.results import stored_runs
from pipeline.store.results.records import Kind, RunRecord, SolutionRecord
from pipeline.store.results.stored_runs import Run, Solution
from pipeline.workflows.admissions import admissions, is_hindsight
from pipeline.workflows.basis import Basis
from pipeline.workflows.teachers import teachers, unlike_days

_VERSION = version("hullcast")


def stored_solution(basis: Basis, day: date) -> Solution | None:
    """The newest that was made from the same inputs, settings and model."""
    return _stored(basis, day, _solution_key(basis, day, _day_before(basis, day, stored_solution)))


def _stored(basis: Basis, day: date, key: str) -> Solution | None:
    return next((it for it in reversed(stored_runs.solutions_of(basis.home, day)) if it.record.key == key), None)


def _solution_key(basis: Basis, day: date, before: Solution | None) -> str:
    return text_digest(basis.solution_key(day), before.record.key) if before else basis.solution_key(day)


def _day_before(basis: Basis, day: date, find: Callable[[Basis, date], Solution | None]) -> Solution | None:
    """Beyond tomorrow, storage starts where the same moment's forecast of the day before, if any, left it."""
    if basis.moment(day).lead_days(day) > 1:
        with suppress(MissingInputError):
            return find(basis.from_moment_of(day), day - timedelta(1))
    return None


def built(inputs: CleanInputs, before: Solution | None) -> DayModel:
    return build_day(inputs, before.table("storage")) if before else build_day(inputs)


def day_case(basis: Basis, day: date) -> DayModel:
    """Without solving or storing anything, so storage carries on only from a day before that is already solved."""
    return built(basis.inputs(day), _day_before(basis, day, stored_solution))


def solve(basis: Basis, day: date) -> Solution:
    """The day's solution, made anew unless a stored one converged."""
    before = _day_before(basis, day, lambda seen, earlier: stored_solution(seen, earlier) or solve(seen, earlier))
    started, key = time.perf_counter(), _solution_key(basis, day, before)
    if (stored := _stored(basis, day, key)) and stored.record.converged:
        return stored
    try:
        model = built(basis.inputs(day), before)
        solved = solve_day(model, basis.market, basis.threads, basis.deadline(day))
    except CaseError as error:
        raise InputError(f"the inputs for {day} give an impossible market: {error}") from error
    tables = result_tables(model, solved)
    features = run_features(model, tables)
    record = SolutionRecord(
        delivery_day=day,
        key=key,
        day_before=before.folder.name if before else None,
        as_of=basis.moment(day).as_of,
        last_batch=basis.snapshot.last_batch,
        version=_VERSION,
        model_version=str(MODEL_VERSION),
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
    settings = basis.market.model_dump_json()
    tables |= {"features": features, "drivers": day_drivers(basis.inputs(day), tables["generation"])}
    return stored_runs.add_solution(basis.home, record, tables, day_document(model), settings)


def issue(basis: Basis, day: date, solution: Solution) -> Run:
    """Store a new run of the day. It is live if its moment is, and the auction is still to come."""
    return _issue(basis, day, teachers(basis.home, basis.market, solution, basis.moment(day)))


def backfill_run(basis: Basis, day: date) -> Run:
    """A run on the day's solution and those of earlier days, made anew unless this moment's last run is just that."""
    moment = basis.moment(day)
    history = teachers(basis.home, basis.market, stored_solution(basis, day) or solve(basis, day), moment)
    runs = [run for run in stored_runs.runs_of(basis.home, day) if run.record.moment == moment]
    if runs and runs[-1].record.key == _run_key(basis, day, history):
        return runs[-1]
    return _issue(basis, day, history)


def unchanged_run(basis: Basis, day: date) -> Run | None:
    """The day's live forecast, if it converged and nothing has arrived or changed since."""
    run = stored_runs.current_run(stored_runs.runs_of(basis.home, day))
    if run and run.record.kind is Kind.LIVE and run.solution.record.converged:
        return run if run.record.inputs_digest == basis.inputs_digest(day) else None
    return None


def corrected(basis: Basis, day: date, history: Mapping[date, Solution], features: pd.DataFrame) -> FinalForecast:
    def features_of(wanted: date) -> HourlyFeatures | None:
        return _features(history[wanted]) if wanted in history else None

    earlier = EarlierRuns(features_of, unlike_days(basis.market, history, day))
    return final_forecast(basis.inputs(day), features, earlier)


def _issue(basis: Basis, day: date, history: Mapping[date, Solution]) -> Run:
    final = corrected(basis, day, history, history[day].table("features"))
    known, market, moment = basis.known(day), basis.market, basis.moment(day)
    drivers = with_early_auctions(history[day].table("drivers"), basis.inputs(day).known)
    issued_at = market_time.now()
    record = RunRecord(
        delivery_day=day,
        key=_run_key(basis, day, history),
        as_of=moment.as_of,
        replay=not moment.live,
        hindsight=is_hindsight(known, market),
        inputs_digest=basis.inputs_digest(day),
        last_batch=basis.snapshot.last_batch,
        version=_VERSION,
        model_version=str(MODEL_VERSION),
        fallbacks=(*final.fallbacks, *admissions(known, market, history, final.like_days)),
        issued_at=issued_at,
        kind=Kind.LIVE if moment.live and issued_at < market_time.auction_time(day) else Kind.BACKFILL,
        solution=history[day].folder.name,
        sources=known.sources(),
        zones={zone: market.modelled_as(zone) for zone in final.table["zone"].unique()},
    )
    return stored_runs.add_run(basis.home, record, {"final": final.table, "drivers": drivers}, history)


def _run_key(basis: Basis, day: date, history: Mapping[date, Solution]) -> str:
    own, unlike = history[day].record, unlike_days(basis.market, history, day)
    taught = (f"{past} {found.record.features_digest} {past in unlike}" for past, found in history.items())
    return text_digest(own.key, own.status, basis.known(day).early_fingerprint, *taught)


@lru_cache(maxsize=RUN_HISTORY_DAYS + 32)
def _features(solution: Solution) -> HourlyFeatures:
    return HourlyFeatures.of(solution.table("features"))
