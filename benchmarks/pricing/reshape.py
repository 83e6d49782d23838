"""Larger, longer and shorter versions of a case."""

from dataclasses import replace

import numpy as np

from models import Case, FlowBasedRegion, ThermalUnit
from models.reserves import REQUIRED, required_mw


def more_units(case: Case, factor: int) -> Case:
    """`factor` times the thermal units and everything they face. Copies differ, so that none can be merged."""
    rng = np.random.default_rng(0)
    region = case.flow_based
    return replace(
        case,
        demand_mw=case.demand_mw * factor,
        **REQUIRED.named(required_mw(case) * factor),
        thermal_units=tuple(
            _variant(unit, copy, *rng.uniform(0.95, 1.05, 2)) for copy in range(factor) for unit in case.thermal_units
        ),
        convex_units=tuple(
            replace(unit, name=f"{unit.name}/{copy}", marginal_cost=unit.marginal_cost * rng.uniform(0.95, 1.05))
            for copy in range(factor)
            for unit in case.convex_units
        ),
        storage_units=tuple(
            replace(store, name=f"{store.name}/{copy}", pump_cost=store.pump_cost * rng.uniform(0.95, 1.05))
            for copy in range(factor)
            for store in case.storage_units
        ),
        links=tuple(replace(link, capacity_mw=link.capacity_mw * factor) for link in case.links),
        flow_based=region and replace(region, ram_mw=region.ram_mw * factor),
    )


def _variant(unit: ThermalUnit, copy: int, running: float, starting: float) -> ThermalUnit:
    return replace(
        unit,
        name=f"{unit.name}/{copy}",
        cost_curve=tuple((mw, cost * running) for mw, cost in unit.cost_curve),
        start_costs=tuple((lag, cost * starting) for lag, cost in unit.start_costs),
    )


def with_periods(case: Case, periods: int) -> Case:
    """The horizon cut short, or repeated with demand 3 % lower each time."""
    repeat, source = np.divmod(np.arange(periods), case.periods)
    region = case.flow_based
    if region:
        period, row = np.nonzero(source[:, None] == region.periods)
        names = tuple(region.names[index] for index in row)
        intuitive = tuple(np.flatnonzero(np.isin(row, region.intuitive)).tolist())
        region = FlowBasedRegion(region.zones, names, period, region.ptdf[row], region.ram_mw[row], intuitive)
    return replace(
        case,
        demand_mw=case.demand_mw[:, source] * 0.97**repeat,
        **REQUIRED.named(required_mw(case)[..., source]),
        convex_units=tuple(
            replace(
                unit,
                minimum_mw=unit.minimum_mw[source],
                maximum_mw=unit.maximum_mw[source],
                marginal_cost=unit.marginal_cost[source],
            )
            for unit in case.convex_units
        ),
        links=tuple(replace(link, capacity_mw=link.capacity_mw[source]) for link in case.links),
        flow_based=region,
    )
