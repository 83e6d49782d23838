"""Check a schedule that was made for another case against every rule of this one, and cost it afresh."""

from dataclasses import replace

import numpy as np

from models.arrays import dot, sum_by
from models.case import Case, Floats
from models.commitments import names_of, refuse_where
from models.market.dual import DualFunction
from models.reserves import DOWN, HEADROOM, HELD, NON_SPINNING, REQUIRED, SHORTAGE, SPINNING, STANDBY
from models.result import Commitment, Schedule, Status
from models.units.oracle import Schedules
from models.units.refit import refit
from models.units.table import UnitTable

_NOISE_MW = 1e-3


def asset_values(schedule: Schedule) -> Floats:
    """The schedule as the first columns of `Assets`."""
    blocks = (schedule.turbine_mw, schedule.pump_mw, schedule.storage_level, schedule.link_flow_mw)
    return np.concatenate([*blocks, schedule.region_export_mw]).ravel()


def thermal_schedules(case: Case, table: UnitTable, schedule: Schedule) -> Schedules:
    """Raises `CaseError` if a unit may not start and stop as the schedule has it."""
    names, on = names_of(case)["thermal_units"], schedule.commitment > 0.5
    refuse_where(np.abs(schedule.commitment - on) > 1e-4, names, "is neither on nor off")
    found, feasible = refit(table, table.kind, on, schedule.thermal_mw, len(HELD))
    refuse_where(~feasible, names, "cannot start and stop as it did")
    return found


def recosted(dual: DualFunction, commitment: Commitment) -> Commitment:
    """The same schedule at this case's costs, with no claim to be the cheapest. Raises `CaseError` if infeasible."""
    market, schedule = dual.market, commitment.schedule
    case, names, steps, assets = market.case, names_of(market.case), market.steps, market.assets

    def check(excess_mw: Floats, group: str, cause: str) -> None:
        refuse_where(excess_mw.reshape(-1, case.periods) > _NOISE_MW, names[group], cause)

    found, held_mw = thermal_schedules(case, dual.table, schedule), HELD.read(schedule)
    check(np.abs(found.output_mw - schedule.thermal_mw), "thermal_units", "breaks its limits or ramps")
    upward_mw = held_mw[SPINNING] + held_mw[NON_SPINNING] - found.reserve_mw[HEADROOM] - found.reserve_mw[STANDBY]
    excess_mw = [upward_mw, held_mw[SPINNING] - found.reserve_mw[HEADROOM], held_mw[DOWN] - found.reserve_mw[DOWN]]
    check(np.max(excess_mw, axis=0), "thermal_units", "cannot hold its reserve")
    convex_mw = schedule.convex_mw.ravel()
    check(np.maximum(steps.low_mw - convex_mw, convex_mw - steps.high_mw), "convex_units", "breaks its limits")

    values = np.zeros(len(assets.cost))
    values[: assets.bounded + assets.export.size] = asset_values(schedule)
    outside = np.maximum(assets.lower - values, values - assets.upper)
    check(outside[[assets.turbine, assets.pump, assets.level],].max(axis=0), "storage_units", "breaks its limits")
    check(outside[assets.flow], "links", "is overloaded")
    entries = assets.entries
    rows_mw = sum_by(entries.row, entries.value * values[entries.column], market.size + len(assets.balance))
    check(np.abs(rows_mw[market.size :] - assets.balance)[: assets.level.size], "storage_units", "misses its level")
    if region := assets.region:
        flow_mw = np.einsum("cz,zc->c", region.ptdf, schedule.region_export_mw[:, region.periods])
        refuse_where(flow_mw - region.ram_mw > _NOISE_MW, region.names, "is overloaded")
        refuse_where(assets.intuitive, region.names, "limits exchanges, which a schedule does not record")

    unit_rows = dual.rows[dual.table.kind].ravel()
    supply_mw = sum_by(unit_rows, schedule.thermal_mw.ravel(), market.energy_rows) + rows_mw[: market.energy_rows]
    supply_mw += sum_by(steps.row, convex_mw, market.energy_rows) + schedule.shortage_mw.ravel()
    check(np.abs(supply_mw - case.demand_mw.ravel()), "zones", "has another demand")
    lacking_mw = SHORTAGE.read(schedule)
    for required_mw, unit_mw, short_mw in zip(REQUIRED.read(case), held_mw, lacking_mw, strict=True):
        zone_mw = sum_by(unit_rows, unit_mw.ravel(), market.energy_rows)
        check((required_mw - short_mw).ravel() - zone_mw, "zones", "needs more reserve")

    limits = np.where(schedule.shortage_mw > 0, case.price_cap, case.price_floor)
    cost = found.cost.sum() + dot(steps.cost, convex_mw) + dot(assets.cost, values)
    cost += dot(limits, schedule.shortage_mw) + case.price_cap * lacking_mw.sum()
    schedule = replace(schedule, thermal_cost=found.cost.sum(axis=1))
    return replace(commitment, status=Status.NOT_PROVEN, cost=float(cost), lower_bound=-np.inf, schedule=schedule)
