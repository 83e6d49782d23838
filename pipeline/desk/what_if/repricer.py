"""Pricing and correcting a stored run's day again, through its own fits and from its warm start."""

from collections.abc import Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from itertools import cycle
from typing import Self

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import models
from pipeline.common.errors import InputError, RunError
from pipeline.correction.features import run_features
from pipeline.correction.final import final_forecast
from pipeline.day.build import DayFit, build_day
from pipeline.day.day_model import DayModel
from pipeline.day.result_tables import result_tables
from pipeline.day.solve import DaySolution
from pipeline.desk.stored_day import read_day
from pipeline.desk.what_if.changed_day import ChangedDay
from pipeline.estimate.prices.ensemble import MEMBER_SHARES
from pipeline.known.inputs import Inputs
from pipeline.store.home import Home
from pipeline.store.results.stored_runs import Run, Solution
from pipeline.workflows.basis import Basis
from pipeline.workflows.fits import correction_fit, day_fit
from pipeline.workflows.reproduction import basis_of
from pipeline.workflows.stages import warm_start

_TABLES = ("prices", "zones", "generation")
# Parts and sensitivities need no more: it moves a baseload by less than a cent, and saves a third of the time.
ROUGH_GAP = 1e-5


@dataclass(frozen=True, eq=False)
class Priced:
    tables: dict[str, pd.DataFrame]  # a solution's, and `final`
    status: models.Status
    gap: float | None

    @property
    def final(self) -> pd.Series:
        return prices_of(self.tables["final"])


def prices_of(final: pd.DataFrame) -> pd.Series:
    return final.set_index(["zone", "time"])["price_eur_mwh"]


@dataclass(frozen=True, eq=False)
class Repricer:
    run: Run
    basis: Basis
    inputs: Inputs
    # If another model or other settings made the run, a difference from it would be that between the two as well.
    builds_base_anew: bool

    @classmethod
    def of(cls, home: Home, run: Run) -> Self:
        day, basis = run.record.delivery_day, basis_of(home, run)
        recorded = replace(basis, recorded_fingerprints=run.record.fingerprints)
        is_older = not run.record.fingerprints or recorded.inputs_digest(day) != run.record.inputs_digest
        return cls(run, basis if is_older else recorded, basis.inputs(day), is_older)

    def on_atc_borders(self) -> Self:
        market = self.basis.market
        market = market.model_copy(update={"flow_based": market.flow_based.model_copy(update={"learn": False})})
        basis = replace(self.basis, market=market, recorded_fingerprints={})
        return replace(self, basis=basis, inputs=basis.inputs(self.inputs.day), builds_base_anew=True)

    def before_early_auctions(self) -> Self:
        prints = {**self.basis.fingerprints(self.inputs.day), "early": "withheld"}
        past = {key: np.vstack([grid[:-1], np.nan * grid[-1]]) for key, grid in self.inputs.early_prices.items()}
        basis, inputs = replace(self.basis, recorded_fingerprints=prints), replace(self.inputs, early_prices=past)
        return replace(self, basis=basis, inputs=inputs)

    @cached_property
    def fit(self) -> DayFit:
        return day_fit(self.basis, self.inputs.day)

    @cached_property
    def features(self) -> pd.DataFrame:
        return self.run.solution.table("features")

    @cached_property
    def base(self) -> ChangedDay:
        if self.builds_base_anew:
            return ChangedDay(self.inputs, self.build(self.inputs))
        zones = list(self.features.groupby("zone", sort=False))
        members = {it: {zone: rows[f"{it}_eur_mwh"].to_numpy() for zone, rows in zones} for it in MEMBER_SHARES}
        return ChangedDay(self.inputs, replace(read_day(self.run).model, statistical_eur_mwh=members))

    def build(self, inputs: Inputs, fit: DayFit | None = None) -> DayModel:
        before = self.run.solution.day_before
        with threadpool_limits(limits=1):
            return build_day(fit or self.fit, inputs, before.table("storage") if before else None)

    def priced(self, days: Iterable[ChangedDay], gap: float = 0.0) -> list[Priced]:
        """The base, then each day. One whose market is that of the one before keeps its prices.

        Convex hull prices need not be unique, so solving the same market again could move them. Days are solved in two
        lanes by turns, each from its lane's last. The solver holds Python's lock half the time, so more would wait.
        """
        record, solver, start = self.run.solution.record, self.basis.market.solver, warm_start(self.run.solution)
        lanes = [_Lane(start, max(gap, solver.gap), solver.time_limit_s) for _ in range(2)]
        turns, first = cycle(lanes), Future[Priced]()
        with threadpool_limits(limits=1):
            try:
                if self.builds_base_anew:
                    first = next(turns).solve(self.base.model)
                else:
                    stored = {name: self.run.solution.table(name) for name in _TABLES}
                    first.set_result(Priced(stored, record.status, record.gap))
                jobs = [(self.base, first)]
                for day in days:
                    is_same = is_same_market(jobs[-1][0].model, day.model)
                    jobs.append((day, jobs[-1][1] if is_same else next(turns).solve(day.model)))
                return [self._corrected(day, job.result()) for day, job in jobs]
            finally:
                for lane in lanes:
                    lane.thread.shutdown(cancel_futures=True)

    def final_of(self, inputs: Inputs, features: pd.DataFrame) -> pd.DataFrame:
        """The correction is fitted on the run's own inputs, whatever it is applied to."""
        fitted = correction_fit(self.basis, self.inputs, tuple(features["zone"].unique()), self.history)
        with threadpool_limits(limits=1):
            return final_forecast(fitted, inputs, features).table

    @cached_property
    def history(self) -> dict[date, Solution]:
        return self.run.history()

    def _corrected(self, day: ChangedDay, solved: Priced) -> Priced:
        final = self.final_of(day.inputs, run_features(day.model, solved.tables))
        return replace(solved, tables=solved.tables | {"final": final})


class _Lane:
    def __init__(self, start: models.WarmStart | None, gap: float, time_limit_s: float) -> None:
        self.thread, self._start, self._gap, self._limit_s = ThreadPoolExecutor(1), start, gap, time_limit_s

    def solve(self, model: DayModel) -> Future[Priced]:
        return self.thread.submit(self._solved, model)

    def _solved(self, model: DayModel) -> Priced:
        try:
            priced = models.price(model.case, gap=self._gap, time_limit=self._limit_s, start=self._start, threads=1)
        except models.CaseError as error:
            raise InputError(f"these changes give an impossible market on {model.day}: {error}") from error
        except models.SolverError as error:
            raise RunError(f"{model.day} could not be priced again: {error}") from error
        if priced.dispatch is None:
            raise RunError(f"no schedule was found in {self._limit_s:g} s (market.solver.time_limit_s)")
        self._start = priced.warm_start
        # The correction does not read `dispatch`, so that is not solved.
        return Priced(result_tables(model, DaySolution(priced, priced)), priced.status, priced.gap)


def is_same_market(first: DayModel, second: DayModel) -> bool:
    """Nearly every change moves the demand, which is quick to compare."""
    return first is second or (
        np.array_equal(first.case.demand_mw, second.case.demand_mw)
        and models.case_document(first.case) == models.case_document(second.case)
    )
