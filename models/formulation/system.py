"""The whole market as one mixed-integer program."""

import time
from collections import defaultdict
from itertools import permutations, product
from typing import Any

import numpy as np
import pyomo.core as pyo

from models.case import Case, Floats, FlowBasedRegion
from models.formulation.unit import add_unit, offers, output
from models.programs.program import OutOfTime
from models.reserves import NON_SPINNING, SPINNING, required_mw

Terms = dict[tuple[str, int], list[Any]]


def commitment_model(case: Case, deadline: float = float("inf")) -> Any:
    """Least cost subject to `balance`, by zone number and period, and `requirement`, by kind of reserve too."""
    model = pyo.ConcreteModel()
    periods, zones = range(case.periods), range(len(case.zones))
    supply: Terms = defaultdict(list)
    reserve_mw = required_mw(case)
    costs = []

    model.units = pyo.Block(range(len(case.thermal_units)))
    for block, unit in zip(model.units.values(), case.thermal_units, strict=True):
        if time.perf_counter() >= deadline:
            raise OutOfTime
        add_unit(block, unit, reserve_mw[:, case.zones.index(unit.zone)] > 0)
        costs.append(block.cost)
        for t in periods:
            supply[unit.zone, t].append(output(block, unit, t))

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

    model.shortage, model.surplus = (pyo.Var(zones, periods, bounds=(0, None)) for _ in range(2))
    model.balance = pyo.Constraint(zones, periods)
    for (z, t), shortage in model.shortage.items():
        place, surplus = (case.zones[z], t), model.surplus[z, t]
        model.balance[z, t] = pyo.quicksum([*supply[place], shortage, -surplus]) == float(case.demand_mw[z, t])
        costs += [case.price_cap * shortage, -case.price_floor * surplus]
    costs += _add_reserve(model, case, reserve_mw)
    model.total_cost = pyo.Objective(expr=pyo.quicksum(costs))
    return model


def _add_reserve(model: Any, case: Case, reserve_mw: Floats) -> list[Any]:
    """Give each zone its requirements, and each unit `held`: what it adds to them, by kind and period."""
    held: dict[str, list[Any]] = defaultdict(list)
    periods = range(case.periods)
    for block, unit in zip(model.units.values(), case.thermal_units, strict=True):
        block.held = [list(offer.values()) for offer in offers(block)]
        held[unit.zone].append(block.held)
        if len(reserve_mw) > NON_SPINNING:
            block.lent = pyo.Var(periods, bounds=(0, None))  # headroom that serves as non-spinning reserve
            for t in np.flatnonzero(reserve_mw[NON_SPINNING, case.zones.index(unit.zone)]).tolist():
                block.rows.add(block.lent[t] - block.headroom[t] <= 0)
                block.held[SPINNING][t] = block.headroom[t] - block.lent[t]
                block.held[NON_SPINNING][t] = block.standby[t] + block.lent[t]
    places = [range(length) for length in reserve_mw.shape]
    model.reserve_shortage, model.requirement = pyo.Var(*places, bounds=(0, None)), pyo.Constraint(*places)
    costs = []
    for kind, z, t in np.argwhere(reserve_mw > 0).tolist():
        lacking, shares = model.reserve_shortage[kind, z, t], (unit[kind][t] for unit in held[case.zones[z]])
        model.requirement[kind, z, t] = pyo.quicksum([*shares, lacking]) >= float(reserve_mw[kind, z, t])
        costs.append(case.price_cap * lacking)
    return costs


def _add_storage(model: Any, case: Case, supply: Terms) -> list[Any]:
    stores, periods = range(len(case.storage_units)), range(case.periods)
    model.turbine, model.pump, model.level = (pyo.Var(stores, periods) for _ in range(3))
    model.water = pyo.ConstraintList()
    costs = []
    for (index, t), level in model.level.items():
        store, turbine, pump = case.storage_units[index], model.turbine[index, t], model.pump[index, t]
        free = float(t >= store.idle_periods)
        turbine.bounds, pump.bounds = (0, free * store.turbine_maximum_mw), (0, free * store.pump_maximum_mw)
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
    intuitive, pairs = set(region.intuitive), list(permutations(members, 2))
    traded = sorted({int(region.periods[row]) for row in intuitive})
    model.exchange = pyo.Var(members, members, traded, bounds=(0, None))
    for t, z in product(traded, members):
        sent = sum(model.exchange[z, other, t] - model.exchange[other, z, t] for other in members if other != z)
        model.network.add(model.net_export[z, t] - sent == 0)
    rows = zip(region.periods.tolist(), region.ptdf.tolist(), region.ram_mw.tolist(), strict=True)
    for row, (t, factors, ram_mw) in enumerate(rows):
        if row in intuitive:
            loading = [(factors[a] - factors[b]) * model.exchange[a, b, t] for a, b in pairs if factors[a] > factors[b]]
            if loading:
                model.network.add(pyo.quicksum(loading) <= ram_mw)
        elif any(factors):
            model.network.add(sum(factors[z] * model.net_export[z, t] for z in members) <= ram_mw)
