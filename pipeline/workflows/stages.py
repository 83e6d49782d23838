"""The two stages of a forecast: solve the day from inputs alone, then correct it from earlier days and issue it."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from functools import lru_cache
from importlib.metadata import version
from typing import Self

import pandas as pd

from models.case import CaseError
from pipeline.common import market_time
from pipeline.common.digest import table_digest, text_digest
from pipeline.common.errors import InputError
from pipeline.common.market_settings import MarketSettings
from pipeline.correction import RUN_HISTORY_DAYS
from pipeline.correction.features import run_features
from pipeline.correction.final import FinalForecast, final_forecast
from pipeline.day import MODEL_VERSION
from pipeline.day.build import build_day
from pipeline.day.case_export import day_document
from pipeline.day.result_tables import result_tables
from pipeline.day.solve import solve_day
from pipeline.known.cleaning import CleanInputs, clean_inputs
from pipeline.known.gate import Known
from pipeline.store.home import Home
from pipeline.store.inputs.snapshot import Snapshot
from pipeline.store.results import stored_runs
from pipeline.store.results.records import Kind, RunRecord, SolutionRecord
from pipeline.store.results.stored_runs import Run, Solution

_VERSION = version("hullcast")


@dataclass(frozen=True)
class Basis:
    """The inputs and settings that a set of forecasts rests on, fixed at the start so that all see the same."""

    home: Home
    snapshot: Snapshot
    market: MarketSettings
    threads: int | None = None
    _cleaned: dict[date, CleanInputs] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def latest(cls, home: Home, market: MarketSettings, threads: int | None = None) -> Self:
        return cls(home, Snapshot(home), market, threads)

    def known(self, day: date) -> Known:
        return Known(self.snapshot, day)

    def inputs(self, day: date) -> CleanInputs:
        """The last day asked for is kept, so that its second stage receives what its first did."""
        if day not in self._cleaned:
            self._cleaned.clear()
            self._cleaned[day] = clean_inputs(self.known(day), self.market)
        return self._cleaned[day]


def solve(basis: Basis, day: date) -> Solution:
    """The day's stored solution, made anew unless the last one converged on the same inputs, settings and model."""
    started = time.perf_counter()
    known, key = basis.known(day), _solution_key(basis, day)
    last = stored_runs.newest_solution(basis.home, day)
    if last and last.record.key == key and last.record.converged:
        return last
    try:
        model = build_day(basis.inputs(day))
        solved = solve_day(model, basis.market, basis.threads)
    except CaseError as error:
        raise InputError(f"the inputs for {day} give an impossible market: {error}") from error
    tables = result_tables(model, solved)
    features = run_features(tables)
    record = SolutionRecord(
        delivery_day=day,
        key=key,
        last_batch=known.last_batch,
        version=_VERSION,
        model_version=str(MODEL_VERSION),
        fallbacks=model.fallbacks,
        status=solved.chp.status,
        dual_value=solved.chp.dual_value,
        gap=solved.chp.gap,
        iterations=solved.chp.iterations,
        seconds=time.perf_counter() - started,
        minutes=model.minutes,
        network=model.network,
        renewable_origins=model.renewable_origins,
        features_digest=f"{table_digest(features):016x}",
    )
    settings = basis.market.model_dump_json()
    return stored_runs.add_solution(basis.home, record, tables | {"features": features}, day_document(model), settings)


def issue(basis: Basis, day: date, solution: Solution) -> Run:
    """Store a new run of the day. It is live if the auction is still to come."""
    return _issue(basis, day, _history(basis.home, day, solution), live_until=market_time.auction_time(day))


def backfill_run(basis: Basis, day: date) -> Run:
    """A run on the day's solution and the newest of earlier days, made anew unless the last run is just that."""
    # Another process may have solved the day on newer inputs meanwhile, and a run must not mix the two.
    key = _solution_key(basis, day)
    fitting = (found for found in reversed(stored_runs.solutions_of(basis.home, day)) if found.record.key == key)
    history = _history(basis.home, day, next(fitting, None) or solve(basis, day))
    runs = stored_runs.runs_of(basis.home, day)
    if runs and runs[-1].record.key == _run_key(day, history):
        return runs[-1]
    return _issue(basis, day, history, live_until=None)


def corrected(basis: Basis, day: date, history: Mapping[date, Solution], features: pd.DataFrame) -> FinalForecast:
    def features_of(wanted: date) -> pd.DataFrame | None:
        if wanted == day:
            return features.copy(deep=False)
        return _features(history[wanted]).copy(deep=False) if wanted in history else None

    return final_forecast(basis.inputs(day), features_of)


def _issue(basis: Basis, day: date, history: Mapping[date, Solution], live_until: datetime | None) -> Run:
    final = corrected(basis, day, history, _features(history[day]))
    issued_at = market_time.now()
    record = RunRecord(
        delivery_day=day,
        key=_run_key(day, history),
        last_batch=basis.snapshot.last_batch,
        version=_VERSION,
        model_version=str(MODEL_VERSION),
        fallbacks=tuple(final.fallbacks),
        issued_at=issued_at,
        kind=Kind.LIVE if live_until and issued_at < live_until else Kind.BACKFILL,
        solution=history[day].folder.name,
        sources=basis.known(day).sources(),
    )
    return stored_runs.add_run(basis.home, record, final.table, history)


def _history(home: Home, day: date, own: Solution) -> dict[date, Solution]:
    """Another model version has other errors, and perhaps other features, so it teaches nothing."""
    earlier = market_time.days_between(day - timedelta(RUN_HISTORY_DAYS), day - timedelta(1))
    found = {past: solution for past in earlier if (solution := stored_runs.newest_solution(home, past))}
    alike = {past: solution for past, solution in found.items() if solution.record.model_version == str(MODEL_VERSION)}
    return alike | {day: own}


def _solution_key(basis: Basis, day: date) -> str:
    return text_digest(basis.known(day).fingerprint(), basis.market.model_dump_json(), MODEL_VERSION)


def _run_key(day: date, history: Mapping[date, Solution]) -> str:
    own = history[day].record
    return text_digest(
        own.key, own.status, *(f"{past} {found.record.features_digest}" for past, found in history.items())
    )


@lru_cache(maxsize=RUN_HISTORY_DAYS + 32)
def _features(solution: Solution) -> pd.DataFrame:
    return solution.table("features")
