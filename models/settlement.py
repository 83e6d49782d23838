"""What each party earns from a schedule at given prices, and what it would rather have done."""

from collections.abc import Sequence

import numpy as np

from models.arrays import dot
from models.case import Case, ConvexUnit, Floats, StorageUnit, ThermalUnit
from models.market.dual import DualFunction
from models.reserves import HELD, SHORTAGE
from models.result import Account, Commitment, Pricing, Settlement


def settlement(case: Case, pricing: Pricing, commitment: Commitment) -> Settlement:
    dual, schedule = DualFunction.of(case), commitment.schedule
    market, assets, steps = dual.market, dual.market.assets, dual.market.steps
    prices = market.prices_of(pricing)
    energy, reserve = market.unflatten(prices)

    zone = dual.table.limits["zone"][dual.table.kind]
    reserve_revenue = (reserve[:, zone] * HELD.read(schedule)[: len(reserve)]).sum(axis=(0, 2))
    revenue = (energy[zone] * schedule.thermal_mw).sum(axis=1) + reserve_revenue
    thermal = revenue - schedule.thermal_cost, dual.oracle(energy, reserve).profit[dual.table.kind]

    step_margin = prices[steps.row] - steps.cost
    convex = [
        (step_margin * mw).reshape(-1, case.periods).sum(axis=1)
        for mw in (schedule.convex_mw.ravel(), steps.best_mw(prices))
    ]

    margins = assets.margins(np.concatenate([prices, 0.0 * assets.balance]))
    blocks = (schedule.turbine_mw, schedule.pump_mw, schedule.storage_level, schedule.link_flow_mw)
    scheduled = np.concatenate([*blocks, schedule.region_export_mw]).ravel()
    earnings = [margins[: len(scheduled)] * scheduled, margins * dual.best_assets(prices)[1]]
    storage = [(earned[assets.turbine] + earned[assets.pump]).sum(axis=1) for earned in earnings]
    rent, best_rent = (float(earned[assets.flow].sum() + earned[assets.export].sum()) for earned in earnings)

    accounts = [
        *_accounts("thermal", case.thermal_units, *thermal),
        *_accounts("convex", case.convex_units, *convex),
        *_accounts("storage", case.storage_units, *storage),
    ]

    limits = np.where(schedule.shortage_mw > 0, case.price_cap, case.price_floor)
    unheld_cost = case.price_cap * float(SHORTAGE.read(schedule).sum())
    return Settlement(
        accounts=tuple(accounts),
        congestion_rent=rent,
        network_shortfall=max(0.0, best_rent - rent),
        reserve_shortfall=max(0.0, float(reserve_revenue.sum()) - dot(reserve, market.reserve_mw) + unheld_cost),
        imbalance_shortfall=max(0.0, dot(limits - energy, schedule.shortage_mw)),
    )


def _accounts(
    kind: str, units: Sequence[ThermalUnit | ConvexUnit | StorageUnit], profits: Floats, bests: Floats
) -> list[Account]:
    return [
        Account(unit.name, kind, unit.zone, profit, max(0.0, -profit), max(0.0, best - profit))
        for unit, profit, best in zip(units, profits.tolist(), bests.tolist(), strict=True)
    ]
