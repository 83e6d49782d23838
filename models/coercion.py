"""Bring a case that was built from lists, NumPy or pandas into the types that `models.case` states."""

import numbers
import reprlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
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
from models.reserves import REQUIRED

GROUPS = {"thermal_units": ThermalUnit, "convex_units": ConvexUnit, "storage_units": StorageUnit, "links": Link}


def coerced(case: Case) -> Case:
    """Raises `CaseError`, naming the field, for what has no such form. Whether the values make sense is not checked."""
    if not isinstance(case, Case):
        raise CaseError(f"expected a Case, found {type(case).__name__}; parse_case reads a JSON document")
    zones = _each("zones", [case.zones] if isinstance(case.zones, str) else case.zones, _text)
    demand_mw = _by_zone("demand_mw", case.demand_mw, zones)
    periods = demand_mw.shape[1]
    changes: dict[str, Any] = {"zones": zones, "demand_mw": demand_mw}
    for name in REQUIRED:
        if (given := getattr(case, name)) is not None or name == REQUIRED.spinning:
            changes[name] = _by_zone(name, 0.0 if given is None else given, zones, periods)
    for name in ("price_cap", "price_floor"):
        changes[name] = as_number(name, getattr(case, name))
    for group, kind in GROUPS.items():
        items = _each(group, getattr(case, group), lambda _, item: item)
        changes[group] = tuple(
            _item(f"{group}.{getattr(item, 'name', index)}", item, kind, periods) for index, item in enumerate(items)
        )
    return replace(case, flow_based=case.flow_based and _region(case.flow_based), **changes)


def _wrong(place: str, expected: str, value: Any) -> CaseError:
    return CaseError(f"{place}: expected {expected}, found {' '.join(reprlib.repr(value).split())}")


def as_number(place: str, value: Any) -> float:
    if not isinstance(value, float | numbers.Real):
        raise _wrong(place, "a number", value)
    return float(value)


def _whole(place: str, value: Any) -> int:
    if not as_number(place, value).is_integer():
        raise _wrong(place, "a whole number", value)
    return int(value)


def _flag(place: str, value: Any) -> bool:
    if not isinstance(value, numbers.Real | np.bool_) or value not in (0, 1):
        raise _wrong(place, "True or False", value)
    return bool(value)


def _text(place: str, value: Any) -> Any:
    """A whole number serves as a name too, as in the index of a table."""
    if not isinstance(value, str | numbers.Integral):
        raise _wrong(place, "a name", value)
    return str(value) if isinstance(value, str) else int(value)


def _each(place: str, values: Any, convert: Callable[[str, Any], Any]) -> tuple[Any, ...]:
    if not isinstance(values, Iterable) or isinstance(values, str | Mapping):
        raise _wrong(place, "a list", values)
    return tuple(convert(place, value) for value in getattr(values, "values", values))


def _pairs(place: str, values: Any, first: Callable[[str, Any], Any]) -> tuple[Any, ...]:
    def pair(place: str, value: Any) -> tuple[Any, float]:
        if not isinstance(value, tuple | list | np.ndarray) or len(value) != 2:
            raise _wrong(place, "pairs of numbers", value)
        return first(place, value[0]), as_number(place, value[1])

    return _each(place, values, pair)


def _array(place: str, values: Any) -> Floats:
    try:
        return np.asarray(values, np.float64, order="C")
    except (TypeError, ValueError):
        raise _wrong(place, "numbers, in rows of one length", values) from None


def _by_zone(place: str, values: Any, zones: Sequence[str], periods: int | None = None) -> Floats:
    """Labelled values go by their labels. Given `periods`, they are a reserve, which a zone or all may go without."""
    if hasattr(values, "columns"):
        labels = [*values.index], [*values.columns]
        if set(labels[0]) & set(zones):
            values = values.T
        if any(set(axis) & set(zones) or all(isinstance(label, str) for label in axis) for axis in labels):
            values = {label: values[label] for label in values.columns}
    if isinstance(values, Mapping):
        for zone in [*values, *(() if periods else zones)]:
            if zone not in zones or zone not in values:
                raise CaseError(f"{place}: {zone!r} is {'missing' if zone in zones else 'not one of zones'}")
        values = [values.get(zone, np.zeros(periods or 0)) for zone in zones]
    grid = _array(place, values)
    if periods and grid.ndim == 0:
        return np.full((len(zones), periods), grid)
    grid = grid[None] if grid.ndim == 1 and len(zones) == 1 else grid
    if grid.ndim != 2 or not grid.size or grid.shape != (len(zones), periods or grid.shape[1]):
        columns = f"{periods} periods" if periods else "at least one period"
        raise CaseError(f"{place}: expected {len(zones)} rows, one a zone, of {columns}; found the shape {grid.shape}")
    return grid


_SCALARS: dict[Any, Callable[[str, Any], Any]] = {float: as_number, int: _whole, bool: _flag, str: _text}


def _item(place: str, item: Any, kind: type, periods: int) -> Any:
    if not isinstance(item, kind):
        raise _wrong(place, f"a {kind.__name__}", item)
    changes: dict[str, Any] = {}
    for name, stated in kind.__annotations__.items():
        value = getattr(item, name)
        if type(value) is stated or (value is None and name == "initial"):
            continue
        if name == "initial":
            new = _item(f"{place}.initial", value, InitialState, periods)
        elif name in ("cost_curve", "start_costs"):
            first, convert = (float, as_number) if name == "cost_curve" else (int, _whole)
            if type(value) is tuple and all(type(at) is tuple and [*map(type, at)] == [first, float] for at in value):
                continue
            new = _pairs(f"{place}.{name}", value, convert)
        elif stated is Floats:
            new = _array(f"{place}.{name}", value)
            new = np.full(periods, new) if new.ndim == 0 else new
        else:
            new = _SCALARS[stated](f"{place}.{name}", value)
        if new is not value:
            changes[name] = new
    return replace(item, **changes) if changes else item  # type: ignore[type-var]


def _region(region: Any) -> FlowBasedRegion:
    if not isinstance(region, FlowBasedRegion):
        raise _wrong("flow_based", "a FlowBasedRegion", region)
    zones, names = _each("flow_based.zones", region.zones, _text), _each("flow_based.names", region.names, _text)
    ptdf: Any = region.ptdf
    if any(isinstance(label, str) for label in getattr(ptdf, "columns", ())):
        if set(ptdf.columns) != set(zones):
            raise CaseError(f"flow_based.ptdf: its columns {[*ptdf.columns]} are not the region's zones {[*zones]}")
        ptdf = ptdf[list(zones)]
    ptdf, periods = _array("flow_based.ptdf", ptdf), _array("flow_based.periods", region.periods)
    if not (np.isfinite(periods) & (periods == periods.round())).all():
        raise _wrong("flow_based.periods", "whole numbers", region.periods)
    return FlowBasedRegion(
        zones,
        names,
        periods.astype(np.int64),
        ptdf if ptdf.size else np.zeros((len(names) * (not zones), len(zones))),
        _array("flow_based.ram_mw", region.ram_mw),
        _each("flow_based.intuitive", region.intuitive, _whole),
    )
