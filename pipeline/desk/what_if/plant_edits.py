"""A scenario's changes to the capacity of a unit or a technology."""

from dataclasses import dataclass, replace
from difflib import get_close_matches

import numpy as np

from models.case import Case, ConvexUnit, Floats, StorageUnit, ThermalUnit
from pipeline.day.day_model import DayModel
from pipeline.desk.what_if.change import ALL_HOURS, Change
from pipeline.desk.what_if.network_edits import changed_periods, clock_hours
from pipeline.desk.zone_names import zone_named
from pipeline.estimate.plant.case_units import PART_DAY
from pipeline.estimate.plant.supply import Plant
from pipeline.known.forecasts import KINDS
from pipeline.known.inputs import Inputs

_SMALLEST_MW = 1e-3


@dataclass(frozen=True, eq=False)
class PlantChange:
    zone: str
    technology: str
    unit: str  # empty for the whole technology
    offers: set[str]
    before_mw: Floats  # by period
    after_mw: Floats
    # Fossil units and reactors change as they would with a filed outage. Other offers are resized in the case.
    is_outage: bool


def plant_change(model: DayModel, inputs: Inputs, plant: Plant, change: Change) -> PlantChange:
    case, window = model.case, inputs.window
    sizes_mw = {unit.name: unit.maximum_mw for unit in case.convex_units}
    sizes_mw |= {unit.name: np.full(case.periods, unit.maximum_mw) for unit in case.thermal_units}
    sizes_mw |= {unit.name: np.full(case.periods, unit.turbine_maximum_mw) for unit in case.storage_units}
    units: tuple[ThermalUnit | ConvexUnit | StorageUnit, ...] = (
        *case.thermal_units,
        *case.convex_units,
        *case.storage_units,
    )
    labels = {it.name: (it.zone, model.storage_technology(it.name)) for it in units if it.zone in model.zones}
    fleets = [(it.zone, str(it.fuel), [unit.name for unit in it.units], it.standing) for it in plant.groups]
    fleets += [(it.zone, "nuclear", it.names, it.standing) for it in plant.reactors.values()]
    standing_mw = {}
    for zone, technology, names, standing in fleets:
        for name, mw in zip(names, window.steps(standing.unit_mw), strict=True):
            if mw[model.delivery].any():
                labels[name], standing_mw[name] = (zone, technology), mw
    if change.target.casefold().startswith("unit:"):
        unit = _unit_named(model, change, [name for name in labels if not name.endswith(PART_DAY)])
        offers, is_outage = {unit}, unit in standing_mw
        before_mw = standing_mw[unit] if is_outage else sizes_mw[unit]
    else:
        unit, offers = "", _units_of_technology(model, inputs, change, labels)
        is_outage = bool(offers & standing_mw.keys())
        before_mw = sum((sizes_mw[name] for name in offers & sizes_mw.keys()), np.zeros(case.periods))
    if change.hours != ALL_HOURS and offers & {it.name for it in case.storage_units}:
        raise change.refused("a store's or a reservoir's capacity changes for the whole day")
    return PlantChange(*labels[min(offers)], unit, offers, before_mw, _changed_mw(model, change, before_mw), is_outage)


def _unit_named(model: DayModel, change: Change, names: list[str]) -> str:
    wanted = change.target.partition(":")[2].strip()
    same = [wanted] if wanted in names else [name for name in names if name.casefold() == wanted.casefold()]
    if len(same) == 1:
        return same[0]
    near = [name for name in names if wanted.casefold() in name.casefold()][:8] or get_close_matches(wanted, names)
    hint = f"did you mean {' or '.join(map(repr, near))}?" if near else "the view unit_generation lists them"
    raise change.refused(f"{model.day} has no such unit; {hint}")


def _units_of_technology(
    model: DayModel, inputs: Inputs, change: Change, labels: dict[str, tuple[str, str]]
) -> set[str]:
    wanted_zone, _, technology = (part.strip() for part in change.target.casefold().partition("."))
    if (zone := zone_named(wanted_zone, list(inputs.market.all_zones), change.refused)) not in model.zones:
        raise change.refused(f"the plant of {zone} is not modelled; choose from {', '.join(model.zones)}")
    held = {name: own[1] for name, own in labels.items() if own[0] == zone}
    if technology not in held.values():
        choices = sorted({*held.values(), *KINDS})
        raise change.refused(f"{zone} has no such technology on {model.day}; choose from {', '.join(choices)}")
    return {name for name in held if held[name] == technology}


def _changed_mw(model: DayModel, change: Change, available_mw: Floats) -> Floats:
    most_mw = available_mw[changed_periods(model, change)].max()
    if change.added_mw is not None and (most_mw <= 0 or -change.added_mw > most_mw + 0.5):
        raise change.refused(f"the model has only {most_mw:.0f} MW of it available on {model.day}")
    return change.applied(available_mw, clock_hours(model))


def resized(model: DayModel, plant: PlantChange) -> Case:
    """The offers share the change in proportion to what they have available."""
    case, factors = model.case, plant.after_mw / plant.before_mw.clip(min=_SMALLEST_MW)
    factor = float(factors[model.delivery].mean())
    storage = (_resized_storage(unit, factor) if unit.name in plant.offers else unit for unit in case.storage_units)
    convex = (
        replace(u, minimum_mw=u.minimum_mw * factors, maximum_mw=u.maximum_mw * factors)
        if u.name in plant.offers
        else u
        for u in case.convex_units
    )
    return replace(case, storage_units=tuple(it for it in storage if it.level_maximum > 0), convex_units=tuple(convex))


def _resized_storage(unit: StorageUnit, factor: float) -> StorageUnit:
    sizes = ("turbine_maximum_mw", "pump_maximum_mw", "level_maximum", "initial_level", "final_level")
    return replace(unit, **{size: getattr(unit, size) * factor for size in sizes})
