"""What each party earns from a schedule at given prices, and what it would rather have done."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from models.arrays import dot
from models.case import Case, ConvexUnit, Floats, StorageUnit, ThermalUnit
from models.commitments import solved_for
from models.market.dual import DualFunction
from models.market.recost import asset_values, recosted
from models.reserves import HELD, SHORTAGE
from models.result import Account, Commitment, Pricing, Settlement

_INDIFFERENT = 1e-9  # a unit that could gain no more than this share of its turnover prefers what it was given


class _Plans(NamedTuple):
    """For each unit of one kind: its net output by period, and its totals."""

    mw: Floats
    cost: Floats
    profit: Floats


def settlement(case: Case, pricing: Pricing, commitment: Commitment) -> Settlement:
    dual = DualFunction.of(case)
    commitment = commitment if solved_for(case, commitment) else recosted(dual, commitment)
    market, assets, steps, schedule = dual.market, dual.market.assets, dual.market.steps, commitment.schedule
    prices = market.prices_of(pricing)
    energy, reserve = market.unflatten(prices)

    zone, best = dual.table.limits["zone"][dual.table.kind], dual.respond(prices).take(dual.table.kind)
    reserve_revenue = (reserve[:, zone] * HELD.read(schedule)[: len(reserve)]).sum(axis=(0, 2))
    revenue = (energy[zone] * schedule.thermal_mw).sum(axis=1) + reserve_revenue
    thermal = _Plans(schedule.thermal_mw, schedule.thermal_cost, revenue - schedule.thermal_cost)
    accounts = _accounts(
        "thermal", case.thermal_units, thermal, _Plans(best.output_mw, best.cost.sum(axis=1), best.profit)
    )

    def convex(mw: Floats) -> _Plans:
        mw, cost, paid = (values.reshape(-1, case.periods) for values in (mw, steps.cost, prices[steps.row]))
        return _Plans(mw, (cost * mw).sum(axis=1), ((paid - cost) * mw).sum(axis=1))

    accounts += _accounts("convex", case.convex_units, convex(schedule.convex_mw), convex(steps.best_mw(prices)))

    margins = assets.margins(np.concatenate([prices, 0.0 * assets.balance]))
    given, preferred = asset_values(schedule), dual.best_assets(prices)[1]

    def storage(mw: Floats) -> _Plans:
        both = np.hstack([assets.turbine, assets.pump])
        totals = ((each[both] * mw[both]).sum(axis=1) for each in (assets.cost, margins))
        return _Plans(mw[assets.turbine] - mw[assets.pump], *totals)

    accounts += _accounts("storage", case.storage_units, storage(given), storage(preferred))
    network = np.vstack([assets.flow, assets.export])
    rent, best_rent = (dot(margins[network], mw[network]) for mw in (given, preferred))

    limits = np.where(schedule.shortage_mw > 0, case.price_cap, case.price_floor)
    unheld_cost = case.price_cap * float(SHORTAGE.read(schedule).sum())
    found = Settlement(
        accounts=tuple(accounts),
        congestion_rent=rent,
        network_shortfall=max(0.0, best_rent - rent),
        reserve_shortfall=max(0.0, float(reserve_revenue.sum()) - dot(reserve, market.reserve_mw) + unheld_cost),
        imbalance_shortfall=max(0.0, dot(limits - energy, schedule.shortage_mw)),
    )
    return replace(found, least_uplift=max(0.0, found.total_uplift - (commitment.cost - commitment.lower_bound)))


def _accounts(
    kind: str, units: Sequence[ThermalUnit | ConvexUnit | StorageUnit], given: _Plans, best: _Plans
) -> list[Account]:
    accounts = []
    for unit, mw, cost, profit, best_mw, _, best_profit in zip(
        units, *(part.tolist() for part in (*given, *best)), strict=True
    ):
        lost = max(0.0, best_profit - profit)
        preferred_mw = mw if lost <= _INDIFFERENT * (abs(cost) + abs(profit)) else best_mw
        amounts = (profit, max(0.0, -profit), lost, profit + cost, cost)
        accounts.append(Account(unit.name, kind, unit.zone, *amounts, tuple(mw), tuple(preferred_mw)))
    return accounts
