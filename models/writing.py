"""Write a case in its JSON form."""

from typing import Any

from models.case import Case, ConvexUnit, Floats, FlowBasedRegion, StorageUnit, ThermalUnit
from models.coercion import coerced
from models.reserves import FILE_KEYS, REQUIRED


def case_document(case: Case) -> dict[str, Any]:
    """The JSON document from which `parse_case` reads the same case back."""
    case = coerced(case)
    document: dict[str, Any] = {
        "time_periods": case.periods,
        "price_cap": float(case.price_cap),
        "price_floor": float(case.price_floor),
        "demand": dict(zip(case.zones, case.demand_mw.tolist(), strict=True)),
        "reserves": {},
        "thermal_generators": {unit.name: _thermal(unit) for unit in case.thermal_units},
        "renewable_generators": {unit.name: _convex(unit) for unit in case.convex_units},
        "storage_units": {store.name: _storage(store) for store in case.storage_units},
        "links": {
            link.name: {"from": link.from_zone, "to": link.to_zone, "capacity": _series(link.capacity_mw)}
            for link in case.links
        },
    }
    for key, reserve_mw in zip(FILE_KEYS, REQUIRED.read(case), strict=True):
        if reserve_mw.any():
            document[key] = {zone: row.tolist() for zone, row in zip(case.zones, reserve_mw, strict=True) if row.any()}
    if case.flow_based:
        document["flow_based"] = _region(case.flow_based)
    return document


def _series(values: Floats) -> float | list[float]:
    return float(values[0]) if (values == values[0]).all() else values.tolist()


def _thermal(unit: ThermalUnit) -> dict[str, Any]:
    fields: dict[str, Any] = {
        "zone": unit.zone,
        "power_output_minimum": float(unit.minimum_mw),
        "power_output_maximum": float(unit.maximum_mw),
        "ramp_up_limit": float(unit.ramp_up_mw),
        "ramp_down_limit": float(unit.ramp_down_mw),
        "ramp_startup_limit": float(unit.startup_limit_mw),
        "ramp_shutdown_limit": float(unit.shutdown_limit_mw),
        "time_up_minimum": int(unit.minimum_up_periods),
        "time_down_minimum": int(unit.minimum_down_periods),
        "piecewise_production": [{"mw": float(mw), "cost": float(cost)} for mw, cost in unit.cost_curve],
        "startup": [{"lag": int(lag), "cost": float(cost)} for lag, cost in unit.start_costs],
        "shutdown_cost": float(unit.shutdown_cost),
        "must_run": int(unit.must_run),
    }
    if unit.non_spinning_maximum_mw:
        fields["non_spinning_maximum"] = float(unit.non_spinning_maximum_mw)
    if initial := unit.initial:
        fields["unit_on_t0"] = int(initial.on)
        fields["power_output_t0"] = float(initial.output_mw)
        fields["time_up_t0"] = int(initial.periods_in_state) if initial.on else 0
        fields["time_down_t0"] = 0 if initial.on else int(initial.periods_in_state)
    return fields


def _convex(unit: ConvexUnit) -> dict[str, Any]:
    return {
        "zone": unit.zone,
        "power_output_minimum": _series(unit.minimum_mw),
        "power_output_maximum": _series(unit.maximum_mw),
        "marginal_cost": _series(unit.marginal_cost),
    }


def _storage(store: StorageUnit) -> dict[str, Any]:
    return {
        "zone": store.zone,
        "turbine_maximum": float(store.turbine_maximum_mw),
        "pump_maximum": float(store.pump_maximum_mw),
        "level_maximum": float(store.level_maximum),
        "initial_level": float(store.initial_level),
        "final_level": float(store.final_level),
        "pump_efficiency": float(store.pump_efficiency),
        "turbine_efficiency": float(store.turbine_efficiency),
        "pump_cost": float(store.pump_cost),
        "turbine_cost": float(store.turbine_cost),
    } | ({"idle_periods": int(store.idle_periods)} if store.idle_periods else {})


def _region(region: FlowBasedRegion) -> dict[str, Any]:
    rows = zip(region.names, region.periods.tolist(), region.ptdf.tolist(), region.ram_mw.tolist(), strict=True)
    constraints = [
        {"name": name, "period": period, "ptdf": dict(zip(region.zones, ptdf, strict=True)), "ram": ram_mw}
        for name, period, ptdf, ram_mw in rows
    ]
    for row in region.intuitive:
        constraints[row]["intuitive"] = 1
    return {"zones": list(region.zones), "constraints": constraints}
