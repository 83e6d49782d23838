"""A scenario: some days priced again with changes, beside their stored forecasts."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta

import pandas as pd

import models
from pipeline.common.errors import InputError
from pipeline.common.market_time import BRUSSELS
from pipeline.common.moment import MOST_LEAD_DAYS
from pipeline.correction.bands import QUANTILES
from pipeline.day import MODEL_VERSION
from pipeline.day.result_tables import RESERVE_PRICE_COLUMNS
from pipeline.desk.stored_day import run_of
from pipeline.desk.what_if.change import Change
from pipeline.desk.what_if.changed_day import changed_day
from pipeline.desk.what_if.network_edits import InsideDomainError
from pipeline.desk.what_if.repricer import Priced, Repricer
from pipeline.store.home import Home
from pipeline.store.results.stored_runs import Run

_PERIOD = ["time", "zone"]


@dataclass(frozen=True, eq=False)
class Scenario:
    day: date  # the first
    run_ids: list[str]
    hindsight: bool
    changes: list[str]
    status: str
    gap: float | None
    seconds: float
    prices: pd.DataFrame  # time, zone, base_eur_mwh, scenario_eur_mwh, difference_eur_mwh, final_eur_mwh
    finals: pd.DataFrame  # time, zone, base_eur_mwh, final_eur_mwh, difference_eur_mwh and the quantiles
    generation: pd.DataFrame  # zone, technology, base_mw, scenario_mw: means over the days
    warnings: list[str]


@dataclass(frozen=True, eq=False)
class _Day:
    changes: Sequence[str]
    before: Priced
    after: Priced
    warnings: list[str]


def scenario(home: Home, day: date, changes: Sequence[Change], days: int = 1) -> Scenario:
    """The base is each day's current run, with the inputs and settings that it had. No result is stored."""
    if not changes:
        raise InputError("a scenario needs a change, like --change gas=+20%, or a --file of them")
    if dated := next((it for it in changes if it.when), None):
        raise dated.refused("only a scenario with --outlook can be limited to some days")
    if not 1 <= days <= MOST_LEAD_DAYS:
        raise InputError(f"--days must be from 1 to {MOST_LEAD_DAYS}, not {days}")
    began, runs = time.perf_counter(), [run_of(home, day + timedelta(later)) for later in range(days)]
    found = [_day(Repricer.of(home, run), changes) for run in runs]

    def joined(table: str) -> tuple[pd.DataFrame, pd.DataFrame]:
        return pd.concat(it.before.tables[table] for it in found), pd.concat(it.after.tables[table] for it in found)

    finals = _finals(pd.concat(run.table("final") for run in runs), *joined("final"))
    prices, finals = (
        rows.reset_index().assign(time=lambda it: it["time"].dt.tz_convert(BRUSSELS))
        for rows in (_prices(*joined("prices"), finals), finals)
    )
    worst = max((it.after for it in found), key=lambda it: (it.status is not models.Status.OPTIMAL, it.gap or 0.0))
    return Scenario(
        day=day,
        run_ids=[run.run_id for run in runs],
        hindsight=any(run.record.hindsight for run in runs),
        changes=list(found[0].changes),
        status=worst.status,
        gap=worst.gap,
        seconds=time.perf_counter() - began,
        prices=prices,
        finals=finals,
        generation=_generation(*joined("generation")),
        warnings=list(dict.fromkeys(line for it in found for line in it.warnings)),
    )


def _day(repricer: Repricer, changes: Sequence[Change]) -> _Day:
    record, warnings = repricer.run.solution.record, []
    if repricer.builds_base_anew:
        warnings = [
            f"an earlier model made run {repricer.run.run_id}, so the base was priced again with model {MODEL_VERSION}"
        ]
    try:
        changed = changed_day(repricer.base.model, repricer.inputs, changes, repricer.build)
    except InsideDomainError:
        if record.network == "flow_based":
            raise
        warnings = ["a learnt domain has no borders, so the base and the scenario were both priced on ATC borders"]
        repricer = repricer.on_atc_borders()
        changed = changed_day(repricer.base.model, repricer.inputs, changes, repricer.build)
    before, after = repricer.priced([changed])
    warnings += _warnings(repricer.run, after, changed.model.case.price_cap)
    return _Day(changed.described, before, after, warnings)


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


def _warnings(run: Run, after: Priced, cap_eur_mwh: float) -> list[str]:
    lines, status, zones = [], after.status, after.tables["zones"]
    if not (base := run.solution.record).converged:
        lines.append(
            f"the base prices did not converge ({base.status}), so part of the difference is not the scenario's"
        )
    if status is not models.Status.OPTIMAL:
        lines.append(f"the scenario's prices did not converge ({status})")
    cap = cap_eur_mwh - 0.01
    goods = ("energy", "reserve", "downward reserve", "non-spinning reserve")
    for what, column in zip(goods, ("price_eur_mwh", *RESERVE_PRICE_COLUMNS), strict=True):
        if short := zones.loc[zones["modelled"] & (zones.get(column, 0.0) >= cap), "zone"].unique().tolist():
            lines.append(f"{what} is short in {', '.join(short)}, and priced at the cap")
    return lines
