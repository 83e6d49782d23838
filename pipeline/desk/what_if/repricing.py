"""Pricing a day again with changed inputs, beside its stored forecast."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import pandas as pd

import models
from pipeline.common.errors import InputError, RunError
from pipeline.common.market_settings import Solver
from pipeline.common.market_time import BRUSSELS
from pipeline.day import MODEL_VERSION
from pipeline.day.day_model import DayModel
from pipeline.day.result_tables import RESERVE_PRICE_COLUMNS, result_tables
from pipeline.day.solve import DaySolution
from pipeline.desk.stored_day import StoredDay, stored_day
from pipeline.desk.what_if.case_edits import edited
from pipeline.desk.what_if.change import Change
from pipeline.desk.what_if.input_changes import changes_an_input, input_changes
from pipeline.desk.what_if.network_edits import InsideDomainError
from pipeline.known.cleaning import CleanInputs
from pipeline.store.home import Home
from pipeline.workflows.basis import Basis
from pipeline.workflows.reproduction import basis_of
from pipeline.workflows.stages import built

_TABLES = ("prices", "zones", "generation")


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
    generation: pd.DataFrame  # zone, technology, base_mw, scenario_mw: means over the day
    warnings: list[str]


def scenario(home: Home, day: date, changes: Sequence[Change]) -> Scenario:
    """The base is the day's current run, with the inputs and settings that it had. Nothing is stored."""
    began = time.perf_counter()
    stored = stored_day(home, day)
    basis = basis_of(home, stored.run)
    try:
        base_model, model, described, why_rebuilt = _models(stored, basis, changes)
        tables, status, gap = _solved(stored, model, basis.market.solver)
        base = _solved(stored, base_model, basis.market.solver)[0]
    except models.CaseError as error:
        raise InputError(f"these changes give an impossible market on {day}: {error}") from error
    except models.SolverError as error:
        raise RunError(f"the scenario could not be priced: {error}") from error
    return Scenario(
        day=day,
        run_id=stored.run.run_id,
        hindsight=stored.run.record.hindsight,
        changes=described,
        status=status,
        gap=gap,
        seconds=time.perf_counter() - began,
        prices=_prices(stored, base["prices"], tables["prices"]),
        generation=_generation(base["generation"], tables["generation"]),
        warnings=[*_warnings(stored, status, tables["zones"]), *filter(None, [why_rebuilt])],
    )


def _models(stored: StoredDay, basis: Basis, changes: Sequence[Change]) -> tuple[DayModel, DayModel, list[str], str]:
    """The base, the changed day, each change in words, and why the base is not the stored one, if it is not."""
    day, solution = stored.model.day, stored.run.solution
    try:
        model, described = changed_day(stored, basis, changes)
    except InsideDomainError:
        if stored.model.network == "flow_based":
            raise
        on_borders = basis.market.flow_based.model_copy(update={"learn": False})
        basis = replace(basis, market=basis.market.model_copy(update={"flow_based": on_borders}))
        base = built(basis.inputs(day), solution.day_before)
        why = "a learnt domain has no borders, so the base and the scenario were both priced on ATC borders"
        return base, *changed_day(replace(stored, model=base), basis, changes), why
    if (made_by := solution.record.model_version) != str(MODEL_VERSION) and any(map(changes_an_input, changes)):
        # Otherwise the difference would be that between the two models as well.
        why = f"model {made_by} made this run, so the base was priced again with model {MODEL_VERSION}"
        return built(basis.inputs(day), solution.day_before), model, described, why
    return stored.model, model, described, ""


def changed_day(stored: StoredDay, basis: Basis, changes: Sequence[Change]) -> tuple[DayModel, list[str]]:
    """Inputs change first, then the case in the order given. Also returns each change in words."""
    model, of_inputs = stored.model, [change for change in changes if changes_an_input(change)]
    if of_inputs:
        factors = input_changes(of_inputs, list(basis.market.areas))
        model = built(CleanInputs(basis.known(model.day), basis.market, factors), stored.run.solution.day_before)
    described = [change.text for change in of_inputs]
    for change in changes:
        if not changes_an_input(change):
            model, effect = edited(model, change, basis.market.flow_based)
            described.append(f"{change.text} ({effect})")
    return model, described


def _solved(
    stored: StoredDay, model: DayModel, solver: Solver
) -> tuple[dict[str, pd.DataFrame], models.Status, float | None]:
    base = stored.run.solution
    if model is stored.model or models.case_document(model.case) == models.case_document(stored.model.case):
        # Convex hull prices need not be unique, so solving the same market from another start could move them.
        return {name: base.table(name) for name in _TABLES}, base.record.status, base.record.gap
    start = stored.pricing() if model.case.zones == stored.model.case.zones else None
    priced = models.price(model.case, gap=solver.gap, time_limit=solver.time_limit_s, start=start)
    if priced.dispatch is None:
        raise RunError(f"the scenario found no schedule in {solver.time_limit_s:g} s (market.solver.time_limit_s)")
    tables = result_tables(model, DaySolution(priced, priced))
    return {name: tables[name] for name in _TABLES}, priced.status, priced.gap


def _prices(stored: StoredDay, base_prices: pd.DataFrame, prices: pd.DataFrame) -> pd.DataFrame:
    tables = stored.run.table("final"), *(rows[rows["model"] == "chp"] for rows in (base_prices, prices))
    final, base, changed = (table.set_index(["time", "zone"])["price_eur_mwh"] for table in tables)
    rows = pd.DataFrame(index=changed.index)
    rows = rows.assign(base_eur_mwh=base, scenario_eur_mwh=changed, difference_eur_mwh=changed - base)
    rows = rows.assign(final_eur_mwh=final + rows["difference_eur_mwh"]).reset_index()
    return rows.assign(time=rows["time"].dt.tz_convert(BRUSSELS))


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
