"""Read a case from its JSON form. Values are checked for type and shape here, and for sense in `validation`."""

import warnings
from difflib import get_close_matches
from typing import Any

import numpy as np

from models.case import (
    Case,
    CaseError,
    CaseWarning,
    ConvexUnit,
    Floats,
    FlowBasedRegion,
    InitialState,
    Link,
    StorageUnit,
    ThermalUnit,
)
from models.fields import Fields, plain_numbers
from models.limits import check_count, check_size
from models.reserves import FILE_KEYS
from models.validation import FIELD_OF_KEY, validated

_SINGLE_ZONE = "system"
_INITIAL_KEYS = ("unit_on_t0", "power_output_t0", "time_up_t0", "time_down_t0")
_RANGE_KEYS = ("name", "zone", "power_output_minimum", "power_output_maximum")
# The known keys of each kind of object, by the key that holds such objects. PGLib-UC repeats each unit's `name`, and
# an exported day says which periods are its `delivery`.
_KEYS = {
    kind: frozenset(" ".join(keys).split())
    for kind, keys in {
        "": (
            "time_periods demand price_cap price_floor delivery",
            "thermal_generators renewable_generators storage_units links flow_based",
            *FILE_KEYS,
        ),
        "thermal_generators": (
            "ramp_up_limit ramp_down_limit ramp_startup_limit ramp_shutdown_limit time_up_minimum time_down_minimum",
            "piecewise_production startup shutdown_cost must_run non_spinning_maximum",
            *_RANGE_KEYS,
            *_INITIAL_KEYS,
        ),
        "piecewise_production": ("mw cost",),
        "startup": ("lag cost",),
        "renewable_generators": ("marginal_cost", *_RANGE_KEYS),
        "storage_units": (
            "name zone turbine_maximum pump_maximum level_maximum initial_level final_level",
            "pump_efficiency turbine_efficiency pump_cost turbine_cost idle_periods",
        ),
        "links": ("name from to capacity",),
        "flow_based": ("zones constraints",),
        "constraints": ("name period ptdf ram intuitive",),
    }.items()
}


def parse_case(document: dict[str, Any]) -> Case:
    """The case that a JSON document describes. Raises `CaseError`, naming the item, if it is malformed.

    Each unknown key gives a `CaseWarning`.
    """
    _warn_of_unknown_keys(document)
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
    return validated(case)


def _warn_of_unknown_keys(document: Any) -> None:
    """One warning for each key and kind of object. It comes first, since a misspelt key may explain an error."""
    places: dict[tuple[str, str], list[str]] = {}

    def visit(kind: str, fields: Any, place: str) -> None:
        if not isinstance(fields, dict):
            return
        for key, value in fields.items() if kind != "constraints" or not fields.keys() <= _KEYS[kind] else ():
            if key not in _KEYS[kind]:
                places.setdefault((kind, str(key)), []).append(f"{place}{key}")
            elif key == "flow_based":
                visit(key, value, f"{key}.")
            elif key in _KEYS and isinstance(value, dict):
                for name, item in value.items():
                    visit(key, item, f"{place}{key}.{name}.")
            elif key in _KEYS and isinstance(value, list):
                for index, item in enumerate(value):
                    visit(key, item, f"{place}{key}[{index}].")

    visit("", document, "")
    for (kind, key), found in places.items():
        # A field's Python name is a likely slip for its key.
        spellings = {FIELD_OF_KEY.get(known, known): known for known in _KEYS[kind]} | {
            known: known for known in _KEYS[kind]
        }
        nearest = spellings[get_close_matches(key.lower(), sorted(spellings), 1, 0.0)[0]]
        others = f", here and in {len(found) - 1} more" if len(found) > 1 else ""
        message = f"{found[0]}: unknown key, ignored{others}; the nearest known one is {nearest!r}"
        warnings.warn(message, CaseWarning, stacklevel=3)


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
    for constraint, name in zip(constraints, names, strict=True):
        constraint.place += f" ({name})"
    given = [constraint.value("ptdf") for constraint in constraints]
    ptdf = None
    if all(isinstance(factors, dict) and factors.keys() <= column.keys() for factors in given):
        ptdf = plain_numbers([factors.get(zone, 0.0) for factors in given for zone in zones])
    if ptdf is None:  # the slow way finds the place of a fault
        ptdf = np.zeros((len(constraints), len(zones)))
        for row, constraint in enumerate(constraints):
            factors = constraint.section("ptdf")
            for zone in factors.names():
                if zone not in column:
                    raise CaseError(f"{factors.place}: zone {zone!r} is not in flow_based.zones")
                ptdf[row, column[zone]] = factors.number(zone)
    return FlowBasedRegion(
        zones=zones,
        names=names,
        periods=np.array([constraint.whole("period") for constraint in constraints], np.int64),
        ptdf=ptdf.reshape(len(constraints), len(zones)),
        ram_mw=np.array([constraint.number("ram") for constraint in constraints], np.float64),
        intuitive=tuple(row for row, constraint in enumerate(constraints) if constraint.flag("intuitive", False)),
    )
