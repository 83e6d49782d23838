"""A scenario's changes to the capacity of a unit or a technology."""

from dataclasses import replace
from difflib import get_close_matches

import numpy as np

from models.case import Case, Floats, StorageUnit, ThermalUnit
from pipeline.day.day_model import DayModel
from pipeline.desk.what_if.change import Change
from pipeline.desk.what_if.effect import in_words
from pipeline.desk.zone_names import zone_named
from pipeline.estimate.thermal.case_units import PART_DAY
from pipeline.known.forecasts import KINDS

_SMALLEST_MW = 1e-3


def _technologies(model: DayModel) -> dict[str, tuple[str, str]]:
    """Each unit's zone and technology."""
    case = model.case
    plants = {unit.name: (unit.zone, model.offers[unit.name].technology) for unit in case.thermal_units}
    plants |= {unit.name: (unit.zone, model.offers[unit.name].technology) for unit in case.convex_units}
    plants |= {unit.name: (unit.zone, model.storage_technology(unit.name)) for unit in case.storage_units}
    return {name: labels for name, labels in plants.items() if labels[0] in model.zones}


def offers_of_unit(model: DayModel, change: Change) -> set[str]:
    """The unit, and what outages leave it for a part of the day."""
    wanted = change.target.partition(":")[2].strip()
    names = list(dict.fromkeys(name.removesuffix(PART_DAY) for name in _technologies(model)))
    same = [wanted] if wanted in names else [name for name in names if name.casefold() == wanted.casefold()]
    if len(same) == 1:
        return {same[0], same[0] + PART_DAY}
    near = [name for name in names if wanted.casefold() in name.casefold()][:8] or get_close_matches(wanted, names)
    hint = f"did you mean {' or '.join(map(repr, near))}?" if near else "the view unit_generation lists them"
    raise change.refused(f"{model.day} has no such unit; {hint} A reactor goes by its size, like FR.nuclear=-1300MW")


def units_of_technology(model: DayModel, change: Change) -> set[str]:
    wanted_zone, _, technology = (part.strip() for part in change.target.casefold().partition("."))
    zone = zone_named(wanted_zone, model.zones, change.refused)
    held = {name: labels[1] for name, labels in _technologies(model).items() if labels[0] == zone}
    if technology not in held.values():
        choices = sorted({*held.values(), *KINDS})
        raise change.refused(f"{zone} has no such technology on {model.day}; choose from {', '.join(choices)}")
    return {name for name in held if held[name] == technology}


def edited_plant(model: DayModel, change: Change, names: set[str]) -> tuple[Case, str]:
    """The units share the change in proportion to what they have available."""
    case = model.case
    fixed_mw = sum(unit.maximum_mw for unit in case.thermal_units if unit.name in names)
    fixed_mw += sum(unit.turbine_maximum_mw for unit in case.storage_units if unit.name in names)
    available_mw = sum((u.maximum_mw for u in case.convex_units if u.name in names), np.full(case.periods, fixed_mw))
    if fixed_mw:
        # A thermal or storage unit has one size for the whole day.
        available_mw = np.full(case.periods, available_mw[model.delivery].mean())
    factors = _factors(model, change, available_mw)
    factor = float(factors[0])
    thermal = (_resized_thermal(unit, factor) if unit.name in names else unit for unit in case.thermal_units)
    storage = (_resized_storage(unit, factor) if unit.name in names else unit for unit in case.storage_units)
    convex = (
        replace(u, minimum_mw=u.minimum_mw * factors, maximum_mw=u.maximum_mw * factors) if u.name in names else u
        for u in case.convex_units
    )
    case = replace(
        case,
        thermal_units=tuple(unit for unit in thermal if unit.maximum_mw > _SMALLEST_MW),
        storage_units=tuple(unit for unit in storage if unit.level_maximum > 0),
        convex_units=tuple(convex),
    )
    return case, in_words(model, available_mw, available_mw * factors)


def _factors(model: DayModel, change: Change, available_mw: Floats) -> Floats:
    if change.added_mw is None:
        return np.full(len(available_mw), change.factor)
    most_mw = available_mw[model.delivery].max()
    if most_mw <= 0 or -change.added_mw > most_mw + 0.5:
        raise change.refused(f"the model has only {most_mw:.0f} MW of it available on {model.day}")
    return (1 + change.added_mw / available_mw.clip(min=_SMALLEST_MW)).clip(min=0)


def _resized_thermal(unit: ThermalUnit, factor: float) -> ThermalUnit:
    """Costs per MW stay as they were."""
    return replace(
        unit,
        minimum_mw=unit.minimum_mw * factor,
        maximum_mw=unit.maximum_mw * factor,
        ramp_up_mw=unit.ramp_up_mw * factor,
        ramp_down_mw=unit.ramp_down_mw * factor,
        startup_limit_mw=unit.startup_limit_mw * factor,
        shutdown_limit_mw=unit.shutdown_limit_mw * factor,
        cost_curve=tuple((mw * factor, cost * factor) for mw, cost in unit.cost_curve),
        start_costs=tuple((lag, cost * factor) for lag, cost in unit.start_costs),
        shutdown_cost=unit.shutdown_cost * factor,
        non_spinning_maximum_mw=unit.non_spinning_maximum_mw * factor,
        initial=unit.initial and replace(unit.initial, output_mw=unit.initial.output_mw * factor),
    )


def _resized_storage(unit: StorageUnit, factor: float) -> StorageUnit:
    sizes = ("turbine_maximum_mw", "pump_maximum_mw", "level_maximum", "initial_level", "final_level")
    return replace(unit, **{size: getattr(unit, size) * factor for size in sizes})
