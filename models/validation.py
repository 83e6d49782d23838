"""Refuse a case that is malformed or impossible. Messages use the names of the case file, or else Python's."""

import re
import warnings
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from models.case import (
    Case,
    CaseError,
    CaseWarning,
    ConvexUnit,
    Floats,
    FlowBasedRegion,
    Link,
    StorageUnit,
    ThermalUnit,
)
from models.coercion import GROUPS, coerced
from models.limits import LARGEST_COST, LARGEST_QUANTITY, check_count, check_size
from models.reserves import FILE_KEYS, REQUIRED
from models.units.costs import convex_curve
from models.units.initial import TOLERANCE_MW, periods_owed

_ROUNDING = 1e-6  # relative noise forgiven in a cost curve and an initial output
_GROUP_KEYS = ("thermal_generators", "renewable_generators", "storage_units", "links")


# The fields of the Python types, by their keys in a case file where the two differ.
FIELD_OF_KEY = {
    "demand": "demand_mw",
    **dict(zip(FILE_KEYS, REQUIRED, strict=True)),
    "thermal_generators": "thermal_units",
    "renewable_generators": "convex_units",
    "power_output_minimum": "minimum_mw",
    "power_output_maximum": "maximum_mw",
    "ramp_up_limit": "ramp_up_mw",
    "ramp_down_limit": "ramp_down_mw",
    "ramp_startup_limit": "startup_limit_mw",
    "ramp_shutdown_limit": "shutdown_limit_mw",
    "time_up_minimum": "minimum_up_periods",
    "time_down_minimum": "minimum_down_periods",
    "piecewise_production": "cost_curve",
    "startup": "start_costs",
    "non_spinning_maximum": "non_spinning_maximum_mw",
    "power_output_t0": "initial.output_mw",
    "time_up_t0": "initial.periods_in_state",
    "time_down_t0": "initial.periods_in_state",
    "turbine_maximum": "turbine_maximum_mw",
    "pump_maximum": "pump_maximum_mw",
    "from": "from_zone",
    "to": "to_zone",
    "capacity": "capacity_mw",
    "ram": "ram_mw",
}
# A quoted name, which stays; a key that is also a plain word, where it is a place; or any other word.
_WORD = re.compile(r"""'[^']*'|"[^"]*"|(?<=\.)(?:from|to)\b|\b(?!from\b|to\b)\w+""")


def checked(case: Case) -> Case:
    """A case that was built in Python, in its stated types. Raises `CaseError` in the names of its fields."""
    return validated(coerced(case), in_python=True)


def validated(case: Case, in_python: bool = False) -> Case:
    """The case, with no output left for a unit that begins off."""

    def worded(text: str) -> str:
        if not in_python:
            return text
        text = text.replace("the zones are the keys of demand", "it is not one of the case's zones")
        return _WORD.sub(lambda word: FIELD_OF_KEY.get(word[0], word[0]), text)

    def check(rule: Any, place: str, *arguments: Any) -> None:
        """`place` is put in front afterwards, since the names in it must not be reworded."""
        try:
            rule("", *arguments)
        except CaseError as error:
            raise CaseError(place + worded(str(error))) from None

    groups = {key: getattr(case, group) for key, group in zip(_GROUP_KEYS, GROUPS, strict=True)}
    check_size(case.periods, len(case.zones), *map(len, groups.values()))
    _unique("zones" if in_python else "demand", case.zones)
    _within("price_cap", case.price_cap)
    _within("price_floor", case.price_floor)
    if case.price_floor > case.price_cap:
        raise CaseError(f"price_floor: {case.price_floor:g} is above price_cap {case.price_cap:g}")
    for key in ("demand", *FILE_KEYS):
        values = getattr(case, FIELD_OF_KEY[key])
        for zone, row in zip(case.zones, () if values is None else values, strict=False):
            _series(f"{worded(key)}.{zone}", row, case.periods, -LARGEST_QUANTITY if key == "demand" else 0.0)
    if case.price_cap < 0 and REQUIRED.read(case).any():
        raise CaseError("price_cap: must be at least 0 in a case with reserves")
    for (key, items), rule in zip(groups.items(), (_thermal, _convex, _storage, _link), strict=True):
        _unique(group := worded(key), (item.name for item in items))
        for item in () if rule is _convex and _plainly_sound(items, case) else items:
            check(rule, f"{group}.{item.name}", item, case)
    if case.flow_based:
        _region(case.flow_based, case, worded)
    units = list(case.thermal_units)
    for index, unit in enumerate(units):
        if unit.initial and not unit.initial.on and abs(unit.initial.output_mw) > TOLERANCE_MW:
            place = f"{worded('thermal_generators')}.{unit.name}.{worded('power_output_t0')}"
            message = f"{place}: the unit is off, yet produces {unit.initial.output_mw:g} MW; it is taken to be off"
            warnings.warn(message, CaseWarning, stacklevel=3)
            units[index] = replace(unit, initial=replace(unit.initial, output_mw=0.0))
    return replace(case, thermal_units=tuple(units))


def _link(place: str, link: Link, case: Case) -> None:
    _zone(f"{place}.from", link.from_zone, case)
    _zone(f"{place}.to", link.to_zone, case)
    if link.from_zone == link.to_zone:
        raise CaseError(f"{place}: runs from {link.from_zone!r} to itself")
    _series(f"{place}.capacity", link.capacity_mw, case.periods, 0.0)


def _unique(place: str, names: Iterable[str]) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise CaseError(f"{place}: {name!r} appears {count} times")


def _within(place: str, value: float, least: float = -LARGEST_QUANTITY, most: float = LARGEST_QUANTITY) -> None:
    if not least <= value <= most:
        raise CaseError(f"{place}: expected a number from {least:g} to {most:g}, found {value:g}")


def _series(place: str, values: Floats, length: int, least: float = -LARGEST_QUANTITY) -> None:
    if values.shape != (length,):
        raise CaseError(f"{place}: has {np.size(values)} values where {length} are needed")
    if length and not least <= values.min() <= values.max() <= LARGEST_QUANTITY:
        index = int(np.argmin((values >= least) & (values <= LARGEST_QUANTITY)))
        _within(f"{place}[{index}]", values[index], least)


def _zone(place: str, zone: str, case: Case) -> None:
    if zone not in case.zones:
        raise CaseError(f"{place}: unknown zone {zone!r}; the zones are the keys of demand")


def _thermal(place: str, unit: ThermalUnit, case: Case) -> None:
    _zone(f"{place}.zone", unit.zone, case)
    _within(f"{place}.power_output_minimum", unit.minimum_mw, 0.0)
    _within(f"{place}.power_output_maximum", unit.maximum_mw, 0.0)
    if unit.minimum_mw > unit.maximum_mw:
        raise CaseError(
            f"{place}: power_output_minimum {unit.minimum_mw:g} is above power_output_maximum {unit.maximum_mw:g}"
        )
    for key, limit in (
        ("ramp_up_limit", unit.ramp_up_mw),
        ("ramp_down_limit", unit.ramp_down_mw),
        ("ramp_startup_limit", unit.startup_limit_mw),
        ("ramp_shutdown_limit", unit.shutdown_limit_mw),
        ("time_up_minimum", unit.minimum_up_periods),
        ("time_down_minimum", unit.minimum_down_periods),
    ):
        _within(f"{place}.{key}", limit, 0.0, 1e300)
    _within(f"{place}.non_spinning_maximum", unit.non_spinning_maximum_mw, 0.0)
    _within(f"{place}.shutdown_cost", unit.shutdown_cost, 0.0, LARGEST_COST)
    _cost_curve(f"{place}.piecewise_production", unit)
    check_count("start costs", len(unit.start_costs), f"{place}.startup")
    for index, (lag, cost) in enumerate(unit.start_costs):
        _within(f"{place}.startup[{index}].lag", lag, 0.0)
        _within(f"{place}.startup[{index}].cost", cost, 0.0, LARGEST_COST)
    if any(hot[0] > cold[0] for hot, cold in pairwise(unit.start_costs)):
        raise CaseError(f"{place}.startup: lags must rise from hot to cold")
    _initial_state(place, unit)


def _cost_curve(place: str, unit: ThermalUnit) -> None:
    points = unit.cost_curve
    if not points:
        raise CaseError(f"{place}: needs at least one point")
    check_count("cost points", len(points), place)
    for index, (mw, cost) in enumerate(points):
        _within(f"{place}[{index}].mw", mw)
        _within(f"{place}[{index}].cost", cost, -LARGEST_COST, LARGEST_COST)
    noise_mw = _ROUNDING * max(1.0, unit.maximum_mw)
    if abs(points[0][0] - unit.minimum_mw) > noise_mw or abs(points[-1][0] - unit.maximum_mw) > noise_mw:
        raise CaseError(
            f"{place}: runs from {points[0][0]:g} to {points[-1][0]:g} MW, "
            f"but the unit's output runs from {unit.minimum_mw:g} to {unit.maximum_mw:g} MW"
        )
    if any(left[0] > right[0] + noise_mw for left, right in pairwise(points)):
        raise CaseError(f"{place}: the points must be in order of rising mw")
    if len(points) > 2 or unit.minimum_mw == unit.maximum_mw:
        envelope = convex_curve(unit)
        noise = _ROUNDING * max(1.0, *(abs(cost) for _, cost in points))
        for index, (mw, cost) in enumerate(points):
            if cost > noise + max(base + slope * (mw - at) for at, base, slope in envelope[:-1] or envelope):
                raise CaseError(f"{place}[{index}]: the cost curve is not convex at {mw:g} MW")


def _initial_state(place: str, unit: ThermalUnit) -> None:
    if unit.initial is None:
        return
    _within(f"{place}.time_{'up' if unit.initial.on else 'down'}_t0", unit.initial.periods_in_state, 0.0)
    _within(f"{place}.power_output_t0", unit.initial.output_mw)
    if unit.initial.on:
        noise_mw = _ROUNDING * max(1.0, unit.maximum_mw)
        if not unit.minimum_mw - noise_mw <= unit.initial.output_mw <= unit.maximum_mw + noise_mw:
            raise CaseError(
                f"{place}.power_output_t0: the unit is on, but {unit.initial.output_mw:g} MW is outside "
                f"its range of {unit.minimum_mw:g} to {unit.maximum_mw:g} MW"
            )
    elif unit.must_run and periods_owed(unit):
        raise CaseError(f"{place}: must_run, but time_down_minimum keeps it off in the first period")
    elif unit.must_run and unit.startup_limit_mw < unit.minimum_mw - TOLERANCE_MW:
        raise CaseError(f"{place}: must_run, but it is off and ramp_startup_limit is below power_output_minimum")


def _plainly_sound(units: tuple[ConvexUnit, ...], case: Case) -> bool:
    """The checks of `_convex` on all units at once, which is far quicker but names no place."""
    series = [values for unit in units for values in (unit.minimum_mw, unit.maximum_mw, unit.marginal_cost)]
    if {values.shape for values in series} != {(case.periods,)} or not {unit.zone for unit in units} <= {*case.zones}:
        return False
    grid = np.array(series)
    return bool((np.abs(grid) <= LARGEST_QUANTITY).all() and (grid[::3] <= grid[1::3]).all())


def _convex(place: str, unit: ConvexUnit, case: Case) -> None:
    _zone(f"{place}.zone", unit.zone, case)
    _series(f"{place}.power_output_minimum", unit.minimum_mw, case.periods)
    _series(f"{place}.power_output_maximum", unit.maximum_mw, case.periods)
    _series(f"{place}.marginal_cost", unit.marginal_cost, case.periods)
    crossed = unit.minimum_mw > unit.maximum_mw
    if crossed.any():
        t = int(np.argmax(crossed))
        raise CaseError(
            f"{place}: power_output_minimum {unit.minimum_mw[t]:g} is above "
            f"power_output_maximum {unit.maximum_mw[t]:g} in period {t}"
        )


def _storage(place: str, store: StorageUnit, case: Case) -> None:
    _zone(f"{place}.zone", store.zone, case)
    _within(f"{place}.turbine_maximum", store.turbine_maximum_mw, 0.0)
    _within(f"{place}.pump_maximum", store.pump_maximum_mw, 0.0)
    _within(f"{place}.level_maximum", store.level_maximum, 0.0)
    _within(f"{place}.initial_level", store.initial_level, 0.0, store.level_maximum)
    _within(f"{place}.final_level", store.final_level, 0.0, store.level_maximum)
    _within(f"{place}.pump_efficiency", store.pump_efficiency, 1e-6, 1.0)
    _within(f"{place}.turbine_efficiency", store.turbine_efficiency, 1e-6, 1.0)
    _within(f"{place}.pump_cost", store.pump_cost)
    _within(f"{place}.turbine_cost", store.turbine_cost)
    _within(f"{place}.idle_periods", store.idle_periods, 0, case.periods)
    periods = case.periods - store.idle_periods
    highest = store.initial_level + periods * store.pump_maximum_mw * store.pump_efficiency
    lowest = store.initial_level - periods * store.turbine_maximum_mw / store.turbine_efficiency
    if not lowest - TOLERANCE_MW <= store.final_level <= highest + TOLERANCE_MW:
        raise CaseError(
            f"{place}.final_level: {store.final_level:g} cannot be reached; in {periods} periods the level "
            f"can only get to between {max(lowest, 0.0):g} and {min(highest, store.level_maximum):g}"
        )


def _region(region: FlowBasedRegion, case: Case, worded: Callable[[str], str]) -> None:
    _unique("flow_based.zones", region.zones)
    for zone in region.zones:
        if zone not in case.zones:
            raise CaseError(worded(f"flow_based.zones: unknown zone {zone!r}; the zones are the keys of demand"))
    count = len(region.names)
    check_count("flow-based constraints", count)
    if count and not region.zones:
        raise CaseError("flow_based.zones: is empty, but there are constraints")
    if (region.ptdf.shape, region.periods.shape, region.ram_mw.shape) != ((count, len(region.zones)), *[(count,)] * 2):
        raise CaseError("flow_based: each of names needs one of periods, one of ram_mw, and a row of ptdf by zone")
    if not set(region.intuitive) <= set(range(count)):
        raise CaseError(f"flow_based: intuitive must name rows from 0 to {count - 1}")
    for fine, cause in (
        ((region.periods >= 0) & (region.periods < case.periods), f"period must be from 0 to {case.periods - 1}"),
        (np.abs(region.ram_mw) <= LARGEST_QUANTITY, f"ram must be a number within ±{LARGEST_QUANTITY:g}"),
        ((np.abs(region.ptdf) <= 1e6).all(axis=1), "ptdf factors must be numbers within ±1e6"),
    ):
        if not fine.all():
            row = int(np.argmin(fine))
            raise CaseError(f"flow_based.constraints[{row}] ({region.names[row]}): {worded(cause)}")
    if (region.ram_mw < 0).any():  # otherwise no trade at all is always feasible
        from models.market.domain import check_domain

        check_domain(region)
