"""Pricing and correcting a day again with changes, through the fits of its stored forecast."""

import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from functools import partial

import pandas as pd

import models
from pipeline.common.errors import InputError, RunError
from pipeline.common.market_time import BRUSSELS
from pipeline.correction.bands import QUANTILES
from pipeline.correction.features import run_features
from pipeline.day import MODEL_VERSION
from pipeline.day.day_model import DayModel
from pipeline.day.result_tables import RESERVE_PRICE_COLUMNS, result_tables
from pipeline.day.solve import DaySolution
from pipeline.desk.stored_day import StoredDay, stored_day
from pipeline.desk.what_if.change import Change
from pipeline.desk.what_if.changed_day import ChangedDay, changed_day
from pipeline.desk.what_if.network_edits import InsideDomainError
from pipeline.store.home import Home
from pipeline.workflows.basis import Basis
from pipeline.workflows.reproduction import basis_of
from pipeline.workflows.stages import built, corrected

_TABLES = ("prices", "zones", "generation")
_PERIOD = ["time", "zone"]


@dataclass(frozen=True, eq=False)
class Scenario:
    day: date
    run_id: str
    hindsight: bool
    changes: list[str]
    status: str
    gap: float | None
    seconds: float
    prices: pd.DataFrame  # time, zone, base_eur_mwh, scenario_eur_mwh, difference_eur_mwh, final_eur_mwh
    finals: pd.DataFrame  # time, zone, base_eur_mwh, final_eur_mwh, difference_eur_mwh and the quantiles
    generation: pd.DataFrame  # zone, technology, base_mw, scenario_mw: means over the day
    warnings: list[str]


@dataclass(frozen=True, eq=False)
class _Priced:
    tables: dict[str, pd.DataFrame]
    status: models.Status
    gap: float | None


def scenario(home: Home, day: date, changes: Sequence[Change]) -> Scenario:
    """The base is the day's current run, with the inputs and settings that it had. No result is stored."""
    began, stored = time.perf_counter(), stored_day(home, day)
    try:
        basis, base, changed, why_rebuilt = _days(stored, basis_of(home, stored.run), changes)
        before, after = _priced(stored, basis, base), _priced(stored, basis, changed)
    except models.CaseError as error:
        raise InputError(f"these changes give an impossible market on {day}: {error}") from error
    except models.SolverError as error:
        raise RunError(f"the scenario could not be priced: {error}") from error
    finals = _finals(stored.run.table("final"), before.tables["final"], after.tables["final"])
    prices = _prices(before.tables["prices"], after.tables["prices"], finals)
    prices, finals = (
        rows.reset_index().assign(time=lambda it: it["time"].dt.tz_convert(BRUSSELS)) for rows in (prices, finals)
    )
    return Scenario(
        day=day,
        run_id=stored.run.run_id,
        hindsight=stored.run.record.hindsight,
        changes=changed.described,
        status=after.status,
        gap=after.gap,
        seconds=time.perf_counter() - began,
        prices=prices,
        finals=finals,
        generation=_generation(before.tables["generation"], after.tables["generation"]),
        warnings=[*_warnings(stored, after.status, after.tables["zones"]), *filter(None, [why_rebuilt])],
    )


def _days(stored: StoredDay, basis: Basis, changes: Sequence[Change]) -> tuple[Basis, ChangedDay, ChangedDay, str]:
    """The base and the changed day, their basis, and why the base is not the stored one, if it is not."""

    def both(basis: Basis, base: DayModel | None) -> tuple[Basis, ChangedDay, ChangedDay]:
        inputs, build = basis.inputs(stored.model.day), partial(built, basis, before=solution.day_before)
        base = base or build(inputs)
        return basis, ChangedDay(inputs, base, []), changed_day(base, inputs, changes, build)

    solution = stored.run.solution
    try:
        if (made_by := solution.record.model_version) == str(MODEL_VERSION):
            return *both(replace(basis, recorded_fingerprints=stored.run.record.fingerprints), stored.model), ""
        # Otherwise the difference would be that between the two models as well.
        return *both(
            basis, None
        ), f"model {made_by} made this run, so the base was priced again with model {MODEL_VERSION}"
    except InsideDomainError:
        if stored.model.network == "flow_based":
            raise
        on_borders = basis.market.flow_based.model_copy(update={"learn": False})
        why = "a learnt domain has no borders, so the base and the scenario were both priced on ATC borders"
        return *both(replace(basis, market=basis.market.model_copy(update={"flow_based": on_borders})), None), why


def _priced(stored: StoredDay, basis: Basis, day: ChangedDay) -> _Priced:
    run, model, solver = stored.run, day.model, basis.market.solver
    if model is stored.model or models.case_document(model.case) == models.case_document(stored.model.case):
        # Convex hull prices need not be unique, so solving the same market from another start could move them.
        tables = {name: run.solution.table(name) for name in _TABLES} | {"final": run.table("final")}
        return _Priced(tables, run.solution.record.status, run.solution.record.gap)
    start = None
    # A damaged start only costs time.
    with suppress(models.OptionError):
        start = models.WarmStart.from_bytes(run.solution.warm_start())
    priced = models.price(model.case, gap=solver.gap, time_limit=solver.time_limit_s, start=start, threads=1)
    if priced.dispatch is None:
        raise RunError(f"the scenario found no schedule in {solver.time_limit_s:g} s (market.solver.time_limit_s)")
    # The correction does not read `dispatch`, so that is not solved.
    tables = result_tables(model, DaySolution(priced, priced))
    final = corrected(basis, day.inputs, run.history(), run_features(model, tables))
    return _Priced(tables | {"final": final.table}, priced.status, priced.gap)


def _finals(issued: pd.DataFrame, before: pd.DataFrame, after: pd.DataFrame) -> pd.DataFrame:
    """Where the base had to be priced again, the difference is added to the forecast as it was issued."""
    issued, before, after = (rows.set_index(_PERIOD) for rows in (issued, before, after))
    base = issued["price_eur_mwh"].reindex(after.index).fillna(before["price_eur_mwh"])
    moved = after[["price_eur_mwh", *QUANTILES]].add(base - before["price_eur_mwh"], axis="index").round(2)
    first = {"base_eur_mwh": base, "final_eur_mwh": moved["price_eur_mwh"]}
    return (
        pd.DataFrame(first)
        .assign(difference_eur_mwh=(moved["price_eur_mwh"] - base).round(2))
        .join(moved[list(QUANTILES)])
    )


def _prices(before: pd.DataFrame, after: pd.DataFrame, finals: pd.DataFrame) -> pd.DataFrame:
    base, changed = (rows[rows["model"] == "chp"].set_index(_PERIOD)["price_eur_mwh"] for rows in (before, after))
    rows = pd.DataFrame(index=changed.index).assign(base_eur_mwh=base, scenario_eur_mwh=changed)
    return rows.assign(difference_eur_mwh=changed - base, final_eur_mwh=finals["final_eur_mwh"])


def _generation(base: pd.DataFrame, changed: pd.DataFrame) -> pd.DataFrame:
    means = {
        name: table.groupby(["zone", "technology"])["power_mw"].mean()
        for name, table in (("base_mw", base), ("scenario_mw", changed))
    }
    return pd.DataFrame(means).fillna(0.0).reset_index()


def _warnings(stored: StoredDay, status: models.Status, zones: pd.DataFrame) -> list[str]:
    lines = []
    if not (base := stored.run.solution.record).converged:
        lines.append(
            f"the base prices did not converge ({base.status}), so part of the difference is not the scenario's"
        )
    if status is not models.Status.OPTIMAL:
        lines.append(f"the scenario's prices did not converge ({status})")
    cap = stored.model.case.price_cap - 0.01
    goods = ("energy", "reserve", "downward reserve", "non-spinning reserve")
    for what, column in zip(goods, ("price_eur_mwh", *RESERVE_PRICE_COLUMNS), strict=True):
        if short := zones.loc[zones["modelled"] & (zones.get(column, 0.0) >= cap), "zone"].unique().tolist():
            lines.append(f"{what} is short in {', '.join(short)}, and priced at the cap")
    return lines
