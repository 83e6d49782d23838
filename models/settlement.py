"""What each party earns from a schedule at given prices, and what it would rather have done."""

from collections.abc import Sequence

import numpy as np

from models.arrays import dot, sum_by
from models.case import Case, ConvexUnit, Floats, StorageUnit, ThermalUnit
from models.market.dual import DualFunction
from models.result import Account, Commitment, Pricing, Settlement


def settlement(case: Case, pricing: Pricing, commitment: Commitment) -> Settlement:
    dual, schedule = DualFunction.of(case), commitment.schedule
    market, assets, steps = dual.market, dual.market.assets, dual.market.steps
    prices = market.flatten(pricing.prices, pricing.reserve_prices)
    energy, reserve = market.unflatten(prices)

    zone = dual.table.limits["zone"][dual.table.kind]
    revenue = (energy[zone] * schedule.thermal_mw + reserve[zone] * schedule.thermal_reserve_mw).sum(axis=1)
    thermal = revenue - schedule.thermal_cost, dual.oracle(energy, reserve).profit[dual.table.kind]

    step_margin = prices[steps.row] - steps.cost
    convex = [
        (step_margin * mw).reshape(-1, case.periods).sum(axis=1)
        for mw in (schedule.convex_mw.ravel(), steps.best_mw(prices))
    ]

    margins = assets.margins(np.concatenate([prices, 0.0 * assets.balance]))
    blocks = (schedule.turbine_mw, schedule.pump_mw, schedule.storage_level, schedule.link_flow_mw)
    earnings = [
        margins * np.concatenate([*blocks, schedule.region_export_mw]).ravel(),
        margins * dual.best_assets(prices)[1],
    ]
    storage = [(earned[assets.turbine] + earned[assets.pump]).sum(axis=1) for earned in earnings]
    rent, best_rent = (float(earned[assets.flow].sum() + earned[assets.export].sum()) for earned in earnings)

    accounts = [
        *_accounts("thermal", case.thermal_units, *thermal),
        *_accounts("convex", case.convex_units, *convex),
        *_accounts("storage", case.storage_units, *storage),
    ]

    cells = market.zone_rows([unit.zone for unit in case.thermal_units]).ravel()
    held_mw = sum_by(cells, schedule.thermal_reserve_mw.ravel(), market.energy_rows).reshape(energy.shape)
    limits = np.where(schedule.shortage_mw > 0, case.price_cap, case.price_floor)
    unheld_cost = case.price_cap * float(schedule.reserve_shortage_mw.sum())
    return Settlement(
        accounts=tuple(accounts),
        congestion_rent=rent,
        network_shortfall=max(0.0, best_rent - rent),
        reserve_shortfall=max(0.0, dot(reserve, held_mw - case.reserve_mw) + unheld_cost),
        imbalance_shortfall=max(0.0, dot(limits - energy, schedule.shortage_mw)),
    )


def _accounts(
    kind: str, units: Sequence[ThermalUnit | ConvexUnit | StorageUnit], profits: Floats, bests: Floats
) -> list[Account]:
    return [
        Account(unit.name, kind, unit.zone, profit, max(0.0, -profit), max(0.0, best - profit))
        for unit, profit, best in zip(units, profits.tolist(), bests.tolist(), strict=True)
    ]
