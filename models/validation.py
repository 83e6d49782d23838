"""Refuse a case that is malformed or impossible. Messages use the names of the case file."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np

from models.case import Case, CaseError, ConvexUnit, Floats, FlowBasedRegion, Link, StorageUnit, ThermalUnit
from models.limits import LARGEST_COST, LARGEST_QUANTITY, check_count, check_size
from models.reserves import FILE_KEYS, REQUIRED
from models.units.costs import convex_curve
from models.units.initial import TOLERANCE_MW, periods_owed

_ROUNDING = 1e-6  # relative noise forgiven in a cost curve and an initial output


def validate(case: Case) -> None:
    if np.ndim(case.demand_mw) != 2 or not case.demand_mw.size:
        raise CaseError("demand: expected one row a zone and at least one period")
    groups: dict[str, Sequence[ThermalUnit | ConvexUnit | StorageUnit | Link]] = {
        "thermal_generators": case.thermal_units,
        "renewable_generators": case.convex_units,
        "storage_units": case.storage_units,
        "links": case.links,
    }
    check_size(case.periods, len(case.zones), *map(len, groups.values()))
    _unique("demand", case.zones)
    for key, items in groups.items():
        _unique(key, (item.name for item in items))
    _within("price_cap", case.price_cap)
    _within("price_floor", case.price_floor)
    if case.price_floor > case.price_cap:
        raise CaseError(f"price_floor: {case.price_floor:g} is above price_cap {case.price_cap:g}")
    reserves = [(key, getattr(case, name), 0.0) for key, name in zip(FILE_KEYS, REQUIRED, strict=True)]
    reserves[1:] = [given for given in reserves[1:] if given[1] is not None]
    for key, values, least in [("demand", case.demand_mw, -LARGEST_QUANTITY), *reserves]:
        if len(values) != len(case.zones):
            raise CaseError(f"{key}: has {len(values)} rows for {len(case.zones)} zones")
        for zone, row in zip(case.zones, values, strict=True):
            _series(f"{key}.{zone}", row, case.periods, least)
    if case.price_cap < 0 and REQUIRED.read(case).any():
        raise CaseError("price_cap: must be at least 0 in a case with reserves")
    for unit in case.thermal_units:
        _thermal(f"thermal_generators.{unit.name}", unit, case)
    for convex in case.convex_units:
        _convex(f"renewable_generators.{convex.name}", convex, case)
    for store in case.storage_units:
        _storage(f"storage_units.{store.name}", store, case)
    for link in case.links:
        _zone(f"links.{link.name}.from", link.from_zone, case)
        _zone(f"links.{link.name}.to", link.to_zone, case)
        if link.from_zone == link.to_zone:
            raise CaseError(f"links.{link.name}: runs from {link.from_zone!r} to itself")
        _series(f"links.{link.name}.capacity", link.capacity_mw, case.periods, 0.0)
    if case.flow_based:
        _region(case.flow_based, case)


def _unique(place: str, names: Iterable[str]) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise CaseError(f"{place}: {name!r} appears {count} times")


def _within(place: str, value: float, least: float = -LARGEST_QUANTITY, most: float = LARGEST_QUANTITY) -> None:
    if not least <= value <= most:
        raise CaseError(f"{place}: expected a number from {least:g} to {most:g}, found {value:g}")


def _series(place: str, values: Floats, length: int, least: float = -LARGEST_QUANTITY) -> None:
    if np.shape(values) != (length,):
        raise CaseError(f"{place}: has {np.size(values)} values where {length} are needed")
    fine = (values >= least) & (values <= LARGEST_QUANTITY)
    if not fine.all():
        index = int(np.argmin(fine))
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


def _region(region: FlowBasedRegion, case: Case) -> None:
    _unique("flow_based.zones", region.zones)
    for zone in region.zones:
        _zone("flow_based.zones", zone, case)
    count = len(region.names)
    check_count("flow-based constraints", count)
    if count and not region.zones:
        raise CaseError("flow_based.zones: is empty, but there are constraints")
    if (region.ptdf.shape, region.periods.shape, region.ram_mw.shape) != ((count, len(region.zones)), *[(count,)] * 2):
        raise CaseError("flow_based.constraints: needs one name, period, ram and row of factors for each constraint")
    if not set(region.intuitive) <= set(range(count)):
        raise CaseError(f"flow_based: intuitive must name rows from 0 to {count - 1}")
    for fine, cause in (
        ((region.periods >= 0) & (region.periods < case.periods), f"period must be from 0 to {case.periods - 1}"),
        (np.abs(region.ram_mw) <= LARGEST_QUANTITY, f"ram must be a number within ±{LARGEST_QUANTITY:g}"),
        ((np.abs(region.ptdf) <= 1e6).all(axis=1), "ptdf factors must be numbers within ±1e6"),
    ):
        if not fine.all():
            row = int(np.argmin(fine))
            raise CaseError(f"flow_based.constraints[{row}] ({region.names[row]}): {cause}")
    if (region.ram_mw < 0).any():  # otherwise no trade at all is always feasible
        from models.market.domain import check_domain

        check_domain(region)
