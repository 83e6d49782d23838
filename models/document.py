"""Read a case from its JSON form. Values are checked for type and shape here, and for sense in `validation`."""

from typing import Any

import numpy as np

from models.case import (
    Case,
    CaseError,
    ConvexUnit,
    Floats,
    FlowBasedRegion,
    InitialState,
    Link,
    StorageUnit,
    ThermalUnit,
)
from models.fields import Fields
from models.limits import check_count, check_size
from models.reserves import FILE_KEYS
from models.validation import validate

_SINGLE_ZONE = "system"
_INITIAL_KEYS = ("unit_on_t0", "power_output_t0", "time_up_t0", "time_down_t0")


def parse_case(document: dict[str, Any]) -> Case:
    """The case that a JSON document describes. Raises `CaseError`, naming the item, if it is malformed."""
    top = Fields(document, "")
    periods = top.whole("time_periods", least=1)
    check_count("periods", periods)
    demand = _by_zone(top, "demand")
    zones = tuple(demand.names())
    if not zones:
        raise CaseError("demand: names no zone")
    thermal, convex, storage, links = (
        top.section(key, {}) for key in ("thermal_generators", "renewable_generators", "storage_units", "links")
    )
    check_size(periods, len(zones), len(thermal), len(convex), len(storage), len(links))
    spinning_mw, down_mw, non_spinning_mw = (_reserves(top, key, zones, periods) for key in FILE_KEYS)
    case = Case(
        zones=zones,
        demand_mw=np.array([demand.series(zone, periods, scalar=False) for zone in zones]),
        reserve_mw=np.zeros((len(zones), periods)) if spinning_mw is None else spinning_mw,
        reserve_down_mw=down_mw,
        reserve_non_spinning_mw=non_spinning_mw,
        thermal_units=tuple(_thermal(name, thermal.section(name), zones) for name in thermal.names()),
        convex_units=tuple(_convex(name, convex.section(name), zones, periods) for name in convex.names()),
        storage_units=tuple(_storage(name, storage.section(name), zones) for name in storage.names()),
        links=tuple(_link(name, links.section(name), periods) for name in links.names()),
        flow_based=_region(top.section("flow_based")) if top.has("flow_based") else None,
        price_cap=top.number("price_cap", Case.price_cap),
        price_floor=top.number("price_floor", Case.price_floor),
    )
    validate(case)
    return case


def _by_zone(top: Fields, key: str, only_zone: str = _SINGLE_ZONE) -> Fields:
    value = top.value(key)
    return Fields({only_zone: value} if isinstance(value, list) else value, key)


def _reserves(top: Fields, key: str, zones: tuple[str, ...], periods: int) -> Floats | None:
    if not top.has(key):
        return None
    reserve_mw = np.zeros((len(zones), periods))
    if isinstance(top.value(key), list) and len(zones) > 1:
        raise CaseError(f"{key}: with several zones, give a list for each zone that holds reserve")
    reserves = _by_zone(top, key, zones[0])
    for zone in reserves.names():
        if zone not in zones:
            raise CaseError(f"{key}: unknown zone {zone!r}; the zones are the keys of demand")
        reserve_mw[zones.index(zone)] = reserves.series(zone, periods, scalar=False)
    return reserve_mw


def _zone(item: Fields, zones: tuple[str, ...]) -> str:
    return item.text("zone", zones[0] if len(zones) == 1 else None)


def _thermal(name: str, item: Fields, zones: tuple[str, ...]) -> ThermalUnit:
    return ThermalUnit(
        name=name,
        zone=_zone(item, zones),
        minimum_mw=item.number("power_output_minimum"),
        maximum_mw=item.number("power_output_maximum"),
        ramp_up_mw=item.number("ramp_up_limit"),
        ramp_down_mw=item.number("ramp_down_limit"),
        startup_limit_mw=item.number("ramp_startup_limit"),
        shutdown_limit_mw=item.number("ramp_shutdown_limit"),
        minimum_up_periods=item.whole("time_up_minimum"),
        minimum_down_periods=item.whole("time_down_minimum"),
        cost_curve=tuple(
            (point.number("mw"), point.number("cost")) for point in item.entries("piecewise_production", "cost points")
        ),
        start_costs=tuple((step.whole("lag"), step.number("cost")) for step in item.entries("startup", "start costs")),
        shutdown_cost=item.number("shutdown_cost", 0.0),
        must_run=item.flag("must_run", False),
        initial=_initial(item),
        non_spinning_maximum_mw=item.number("non_spinning_maximum", 0.0),
    )


def _initial(item: Fields) -> InitialState | None:
    if not any(item.has(key) for key in _INITIAL_KEYS):
        return None
    on = item.flag("unit_on_t0")
    item.whole("time_down_t0" if on else "time_up_t0", 0)
    output_mw = item.number("power_output_t0", None if on else 0.0)
    return InitialState(on, output_mw, item.whole("time_up_t0" if on else "time_down_t0"))


def _convex(name: str, item: Fields, zones: tuple[str, ...], periods: int) -> ConvexUnit:
    return ConvexUnit(
        name=name,
        zone=_zone(item, zones),
        minimum_mw=item.series("power_output_minimum", periods),
        maximum_mw=item.series("power_output_maximum", periods),
        marginal_cost=item.series("marginal_cost", periods, 0.0),
    )


def _storage(name: str, item: Fields, zones: tuple[str, ...]) -> StorageUnit:
    return StorageUnit(
        name=name,
        zone=_zone(item, zones),
        turbine_maximum_mw=item.number("turbine_maximum"),
        pump_maximum_mw=item.number("pump_maximum"),
        level_maximum=item.number("level_maximum"),
        initial_level=item.number("initial_level"),
        final_level=item.number("final_level"),
        pump_efficiency=item.number("pump_efficiency"),
        turbine_efficiency=item.number("turbine_efficiency"),
        pump_cost=item.number("pump_cost", 0.0),
        turbine_cost=item.number("turbine_cost", 0.0),
        idle_periods=item.whole("idle_periods", 0),
    )


def _link(name: str, item: Fields, periods: int) -> Link:
    return Link(name, item.text("from"), item.text("to"), item.series("capacity", periods))


def _region(item: Fields) -> FlowBasedRegion:
    zones = item.texts("zones")
    check_count("zones", len(zones), "flow_based.zones")
    column = {zone: index for index, zone in enumerate(zones)}
    constraints = item.entries("constraints", "flow-based constraints")
    check_count("flow-based factors", len(constraints) * len(zones))
    names = tuple(constraint.text("name") for constraint in constraints)
    ptdf = np.zeros((len(constraints), len(zones)))
    for row, constraint in enumerate(constraints):
        constraint.place += f" ({names[row]})"
        factors = constraint.section("ptdf")
        for zone in factors.names():
            if zone not in column:
                raise CaseError(f"{factors.place}: zone {zone!r} is not in flow_based.zones")
            ptdf[row, column[zone]] = factors.number(zone)
    return FlowBasedRegion(
        zones=zones,
        names=names,
        periods=np.array([constraint.whole("period") for constraint in constraints], np.int64),
        ptdf=ptdf,
        ram_mw=np.array([constraint.number("ram") for constraint in constraints], np.float64),
        intuitive=tuple(row for row, constraint in enumerate(constraints) if constraint.flag("intuitive", False)),
    )
