"""Change one unit of a case."""

from dataclasses import fields, replace
from difflib import get_close_matches
from typing import Any

from models.case import Case, CaseError, ThermalUnit
from models.coercion import as_number, coerced
from models.units.costs import convex_curve
from models.validation import checked

_GROUPS = {"thermal": "thermal_units", "convex": "convex_units", "storage": "storage_units", "link": "links"}


def change_unit(case: Case, name: str, /, *, kind: str | None = None, **changes: Any) -> Case:
    """A copy of the case in which the named unit, store or link has other values in these fields.

    A thermal unit also takes `marginal_cost`, which keeps its no-load cost. Its cost curve and initial output follow
    a new `minimum_mw` or `maximum_mw`. `kind` tells apart items of one name: thermal, convex, storage or link.
    """
    case = coerced(case)
    if kind not in (None, *_GROUPS):
        raise CaseError(f"unknown kind {kind!r}; choose from {', '.join(_GROUPS)}")
    items = [(each, item) for each, group in _GROUPS.items() if kind in (None, each) for item in getattr(case, group)]
    found = [(each, item) for each, item in items if item.name == name]
    if not found:
        near = get_close_matches(str(name), [item.name for _, item in items], 1)
        raise CaseError(f"no unit is called {name!r}" + (f"; did you mean {near[0]!r}?" if near else ""))
    if len(found) > 1:
        raise CaseError(f"{name!r} names several items; give its kind: {' or '.join(each for each, _ in found)}")
    [(kind, old)] = found
    group, thermal = _GROUPS[str(kind)], isinstance(old, ThermalUnit)
    known = [field.name for field in fields(old)] + ["marginal_cost"] * thermal
    for key in sorted(changes.keys() - known):
        raise CaseError(f"{group}.{name}: has no field {key!r}; its fields are {', '.join(known)}")
    new = replace(old, **(_thermal_changes(f"{group}.{name}", old, changes) if thermal else changes))
    changed: dict[str, Any] = {group: tuple(new if item is old else item for item in getattr(case, group))}
    return checked(replace(case, **changed))


def _thermal_changes(place: str, unit: ThermalUnit, changes: dict[str, Any]) -> dict[str, Any]:
    if not changes.keys() & {"minimum_mw", "maximum_mw", "marginal_cost"}:
        return changes
    low, high = (
        as_number(f"{place}.{key}", changes.get(key, getattr(unit, key))) for key in ("minimum_mw", "maximum_mw")
    )
    curve = convex_curve(unit)
    # Each piece of the curve as a line: its cost at no output and its slope. A block costs its average.
    lines = [(cost - slope * mw, slope) for mw, cost, slope in curve[:-1]]
    lines = lines or [(0.0, curve[0][1] / unit.maximum_mw) if unit.maximum_mw else (curve[0][1], 0.0)]
    if "marginal_cost" in changes:
        if "cost_curve" in changes:
            raise CaseError(f"{place}: give marginal_cost or cost_curve, not both")
        lines = [(lines[0][0], as_number(f"{place}.marginal_cost", changes.pop("marginal_cost")))]
    points = sorted({low, high, *(mw for mw, _, _ in curve if low < mw < high)})
    following: dict[str, Any] = {"cost_curve": [(mw, max(base + slope * mw for base, slope in lines)) for mw in points]}
    if unit.initial and unit.initial.on:
        following["initial"] = replace(unit.initial, output_mw=min(max(unit.initial.output_mw, low), high))
    return following | changes
