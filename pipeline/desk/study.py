"""Several pricing rules on one commitment, as labelled tables."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import models
from models.options import COMMITMENT_GAP, Options
from models.reserves import HELD, PRICES
from models.validation import checked
from pipeline.desk.price_report import commitment_warning
from pipeline.ingest.files.case_file import write_commitment

USUAL_RULES = ("chp", "dispatch", "relaxed", "ip")
TABLES = ("summary", "prices", "accounts", "schedules")
_PRICE_COLUMNS = ("price_eur_mwh", *(name.replace("prices", "price_eur_mwh") for name in PRICES))
_UNIT = ["unit", "kind", "zone"]
_AMOUNTS = ["revenue", "cost", "profit", "make_whole", "lost_opportunity"]


@dataclass(frozen=True, eq=False)
class Study:
    """Every table has the column `rule`. Amounts are in the money of the case's costs."""

    summary: pd.DataFrame  # a row for each rule
    prices: pd.DataFrame  # for each zone and period
    accounts: pd.DataFrame  # for each unit
    schedules: pd.DataFrame  # for each unit and period
    commitment: models.Commitment
    warnings: tuple[str, ...]

    def to_csv(self, folder: str | os.PathLike[str]) -> None:
        """Write a file for each table."""
        Path(folder).mkdir(parents=True, exist_ok=True)
        for name in TABLES:
            getattr(self, name).to_csv(Path(folder, f"{name}.csv"), index=False)

    def save_commitment(self, path: str | os.PathLike[str]) -> None:
        write_commitment(os.fspath(path), self.commitment)


def study(
    case: models.Case,
    rules: Sequence[str] = USUAL_RULES,
    commitment: models.Commitment | None = None,
    *,
    gap: float = Options.gap,
    time_limit: float | None = None,
    commitment_gap: float = COMMITMENT_GAP,
    commitment_time_limit: float | None = None,
) -> Study:
    """Every rule settles the same commitment, but for primal-dual, which may choose another with its prices."""
    case = checked(case)
    if not rules:
        raise models.OptionError(f"no rule was named; choose from {', '.join(models.RULES)}")
    for rule in rules:  # a wrong option should not wait for a solve
        Options(rule=rule, gap=gap, time_limit=time_limit)
    commitment = models.commit(case, gap=commitment_gap, time_limit=commitment_time_limit, keep=commitment)
    parts, warnings = {}, []
    if commitment.status != models.Status.OPTIMAL:
        advice = "the cheapest commitment's uplift lies between least_uplift and total_uplift"
        warnings.append(f"{commitment_warning(commitment, commitment.gap, None)}; {advice}")
    for rule in dict.fromkeys(rules):
        limit = commitment_time_limit if rule == "primal-dual" else time_limit
        pricing = models.price(
            case, rule=rule, gap=gap, time_limit=limit, commitment=commitment, commitment_gap=commitment_gap
        )
        if pricing.status != models.Status.OPTIMAL:
            warnings.append(f"the prices of rule {rule} did not converge ({pricing.status})")
        parts[rule] = _tables(case, pricing, pricing.commitment or commitment)
    by_rule = {name: {rule: found[name] for rule, found in parts.items()} for name in TABLES}
    tables = {name: pd.concat(rows, names=["rule"]).droplevel(1).reset_index() for name, rows in by_rule.items()}
    return Study(**tables, commitment=commitment, warnings=tuple(warnings))


def price_table(pricing: models.Pricing) -> pd.DataFrame:
    index = pd.MultiIndex.from_product([pricing.zones, range(pricing.prices.shape[1])], names=["zone", "period"])
    grids = zip(_PRICE_COLUMNS, (pricing.prices, *PRICES.read(pricing)), strict=True)
    return pd.DataFrame({name: grid.ravel() for name, grid in grids}, index).reset_index()


def _tables(case: models.Case, pricing: models.Pricing, commitment: models.Commitment) -> dict[str, pd.DataFrame]:
    settlement, schedule, periods = models.settle(case, pricing, commitment), commitment.schedule, case.periods
    accounts = pd.DataFrame(
        [
            [each.name, each.kind, each.zone, *(getattr(each, name) for name in _AMOUNTS)]
            for each in settlement.accounts
        ],
        columns=_UNIT + _AMOUNTS,
    )
    schedules = accounts.loc[accounts.index.repeat(periods), _UNIT].reset_index(drop=True)
    schedules["period"] = np.tile(np.arange(periods), len(accounts))
    for name in ("scheduled_mw", "preferred_mw"):
        schedules[name] = np.array([getattr(account, name) for account in settlement.accounts]).ravel() + 0.0
    # Thermal units come first, and the other rows have none of these.
    schedules["on"] = pd.Series(schedule.commitment.ravel() > 0.5, dtype="boolean")
    for name, held_mw in zip(HELD, HELD.read(schedule), strict=True):
        schedules[name.removeprefix("thermal_")] = pd.Series(held_mw.ravel() + 0.0)

    weights = np.abs(case.demand_mw)
    summary: dict[str, Any] = {
        "status": str(pricing.status),
        "mean_price_eur_mwh": np.average(pricing.prices, weights=weights if weights.any() else None),
        "dual_value": pricing.dual_value,
        "commitment_cost": commitment.cost,
        "unserved_mw": commitment.unserved_mw,
        "lost_opportunity": accounts["lost_opportunity"].sum(),
    }
    totals = (
        "least_uplift total_uplift make_whole congestion_rent network_shortfall reserve_shortfall imbalance_shortfall"
    )
    summary |= {name: getattr(settlement, name) for name in totals.split()}
    return dict(zip(TABLES, (pd.DataFrame([summary]), price_table(pricing), accounts, schedules), strict=True))
