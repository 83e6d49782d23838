"""The whole market as one mixed-integer program."""

import time
from collections import defaultdict
from typing import Any

import pyomo.core as pyo

from models.case import Case, FlowBasedRegion
from models.formulation.unit import add_unit, output
from models.programs.program import OutOfTime

Terms = dict[tuple[str, int], list[Any]]


def commitment_model(case: Case, deadline: float = float("inf")) -> Any:
    """Least cost subject to `balance` and `requirement`, both indexed by zone number and period."""
    model = pyo.ConcreteModel()
    periods, zones = range(case.periods), range(len(case.zones))
    supply: Terms = defaultdict(list)
    reserve: Terms = defaultdict(list)
    costs = []

    model.units = pyo.Block(range(len(case.thermal_units)))
    for block, unit in zip(model.units.values(), case.thermal_units, strict=True):
        if time.perf_counter() >= deadline:
            raise OutOfTime
        add_unit(block, unit, (case.reserve_mw[case.zones.index(unit.zone)] > 0).tolist())
        costs.append(block.cost)
        for t in periods:
            supply[unit.zone, t].append(output(block, unit, t))
            reserve[unit.zone, t].append(block.reserve[t])

    model.convex = pyo.Var(range(len(case.convex_units)), periods)
    for (index, t), mw in model.convex.items():
        convex = case.convex_units[index]
        mw.bounds = (float(convex.minimum_mw[t]), float(convex.maximum_mw[t]))
        supply[convex.zone, t].append(mw)
        costs.append(float(convex.marginal_cost[t]) * mw)

    model.flow = pyo.Var(range(len(case.links)), periods)
    for (index, t), mw in model.flow.items():
        link = case.links[index]
        mw.bounds = (0, float(link.capacity_mw[t]))
        supply[link.from_zone, t].append(-mw)
        supply[link.to_zone, t].append(mw)

    costs += _add_storage(model, case, supply)
    _add_region(model, case.flow_based, periods, supply)

    model.shortage, model.surplus, model.reserve_shortage = (
        pyo.Var(zones, periods, bounds=(0, None)) for _ in range(3)
    )
    model.balance, model.requirement = pyo.Constraint(zones, periods), pyo.Constraint(zones, periods)
    for (z, t), shortage in model.shortage.items():
        place, surplus, lacking = (case.zones[z], t), model.surplus[z, t], model.reserve_shortage[z, t]
        model.balance[z, t] = pyo.quicksum([*supply[place], shortage, -surplus]) == float(case.demand_mw[z, t])
        costs += [case.price_cap * shortage, -case.price_floor * surplus]
        if case.reserve_mw[z, t] > 0:
            model.requirement[z, t] = pyo.quicksum([*reserve[place], lacking]) >= float(case.reserve_mw[z, t])
            costs.append(case.price_cap * lacking)
    model.total_cost = pyo.Objective(expr=pyo.quicksum(costs))
    return model


def _add_storage(model: Any, case: Case, supply: Terms) -> list[Any]:
    stores, periods = range(len(case.storage_units)), range(case.periods)
    model.turbine, model.pump, model.level = (pyo.Var(stores, periods) for _ in range(3))
    model.water = pyo.ConstraintList()
    costs = []
    for (index, t), level in model.level.items():
        store, turbine, pump = case.storage_units[index], model.turbine[index, t], model.pump[index, t]
        turbine.bounds, pump.bounds = (0, store.turbine_maximum_mw), (0, store.pump_maximum_mw)
        level.bounds = (store.final_level, store.final_level) if t == periods[-1] else (0, store.level_maximum)
        before = model.level[index, t - 1] if t else store.initial_level
        model.water.add(level == before + store.pump_efficiency * pump - turbine / store.turbine_efficiency)
        supply[store.zone, t] += [turbine, -pump]
        costs += [store.turbine_cost * turbine, store.pump_cost * pump]
    return costs


def _add_region(model: Any, region: FlowBasedRegion | None, periods: range, supply: Terms) -> None:
    members = range(len(region.zones) if region else 0)
    model.net_export = pyo.Var(members, periods)
    if not region or not members:
        return
    model.network = pyo.ConstraintList()
    for t in periods:
        model.network.add(sum(model.net_export[z, t] for z in members) == 0)
        for z in members:
            supply[region.zones[z], t].append(-model.net_export[z, t])
    for t, factors, ram_mw in zip(region.periods.tolist(), region.ptdf.tolist(), region.ram_mw.tolist(), strict=True):
        if any(factors):
            model.network.add(sum(factors[z] * model.net_export[z, t] for z in members) <= ram_mw)
