"""The changes made in a day's case itself: a technology's capacity, a unit, a border, the flow-based margins."""

import re
from dataclasses import replace
from difflib import get_close_matches

import numpy as np

from models.case import Case, Floats, StorageUnit, ThermalUnit
from pipeline.day.model import DayModel
from pipeline.desk.change import Change
from pipeline.desk.input_changes import FORECASTS, FUEL_PRICES
from pipeline.settings.market import FlowBased

_TARGETS = f"{', '.join((*FUEL_PRICES, *FORECASTS))}, ZONE.TECHNOLOGY, unit:NAME, ZONE-ZONE, ZONE>ZONE or margins"
_SMALLEST_MW = 1e-3


def edited(model: DayModel, change: Change, flow_based: FlowBased) -> tuple[DayModel, str]:
    """The changed day, and what the change came to in MW."""
    target = change.target
    if target.casefold().startswith("unit:"):
        case, effect = _plant(model, change, {_unit_named(model, change)})
    elif target.casefold() == "margins":
        case, effect = _margins(model, change)
    elif border := re.fullmatch(r"(\w+)\s*([->])\s*(\w+)", target):
        case, effect = _border(model, change, _directions(model, change, flow_based, *border.groups()))
    elif "." in target:
        case, effect = _plant(model, change, _units_of_technology(model, change))
    else:
        raise change.refused(f"no such target; choose from {_TARGETS}")
    return replace(model, case=case), effect


def _technologies(model: DayModel) -> dict[str, tuple[str, str]]:
    """Each unit's zone and technology."""
    case = model.case
    plants = {unit.name: (unit.zone, model.offers[unit.name].technology) for unit in case.thermal_units}
    plants |= {unit.name: (unit.zone, model.offers[unit.name].technology) for unit in case.convex_units}
    plants |= {unit.name: (unit.zone, "pumped_storage") for unit in case.storage_units}
    return {name: labels for name, labels in plants.items() if labels[0] in model.zones}


def _unit_named(model: DayModel, change: Change) -> str:
    wanted, names = change.target.partition(":")[2].strip(), list(_technologies(model))
    if wanted in names:
        return wanted
    if len(same := [name for name in names if name.casefold() == wanted.casefold()]) == 1:
        return same[0]
    near = [name for name in names if wanted.casefold() in name.casefold()][:8] or get_close_matches(wanted, names)
    hint = f"did you mean {' or '.join(map(repr, near))}?" if near else "the view unit_generation lists them"
    raise change.refused(f"{model.day} has no such unit; {hint} A reactor goes by its size, like FR.nuclear=-1300MW")


def _units_of_technology(model: DayModel, change: Change) -> set[str]:
    wanted_zone, _, technology = (part.strip() for part in change.target.casefold().partition("."))
    zone = _zone(change, wanted_zone, model.zones)
    held = {name: labels[1] for name, labels in _technologies(model).items() if labels[0] == zone}
    if technology not in held.values():
        choices = sorted({*held.values(), *FORECASTS})
        raise change.refused(f"{zone} has no such technology on {model.day}; choose from {', '.join(choices)}")
    return {name for name in held if held[name] == technology}


def _plant(model: DayModel, change: Change, names: set[str]) -> tuple[Case, str]:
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
    return case, _effect(model, available_mw, available_mw * factors)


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
        initial=unit.initial and replace(unit.initial, output_mw=unit.initial.output_mw * factor),
    )


def _resized_storage(unit: StorageUnit, factor: float) -> StorageUnit:
    sizes = ("turbine_maximum_mw", "pump_maximum_mw", "level_maximum", "initial_level", "final_level")
    return replace(unit, **{size: getattr(unit, size) * factor for size in sizes})


def _directions(
    model: DayModel, change: Change, flow_based: FlowBased, first: str, sign: str, second: str
) -> list[tuple[str, str]]:
    case = model.case
    first, second = _zone(change, first, case.zones), _zone(change, second, case.zones)
    # On a flow-based day a cable runs between hubs that stand in for its zones.
    owners = {hub: border.split("-")[0] for hub, border in flow_based.hybrid_hubs.items()}
    for border, hubs in flow_based.cables.items():
        owners |= dict(zip(hubs, border.split("-"), strict=True))
    wanted = [(first, second), (second, first)] if sign == "-" else [(first, second)]
    links = [(link.from_zone, link.to_zone) for link in case.links]
    if found := [ends for ends in links if ends in wanted or tuple(owners.get(end, end) for end in ends) in wanted]:
        return found
    if case.flow_based and {first, second} <= set(case.flow_based.zones):
        raise change.refused(
            f"on {model.day} both zones are in the flow-based domain, where a border has no capacity of its own; "
            "change the domain instead, like margins=-20%"
        )
    beside = sorted({owners.get(end, end) for start, end in links if owners.get(start, start) == first})
    raise change.refused(f"no such border; {first} has a transfer capacity to {', '.join(beside) or 'no zone'}")


def _border(model: DayModel, change: Change, directions: list[tuple[str, str]]) -> tuple[Case, str]:
    links, effects = [], []
    for link in model.case.links:
        if (link.from_zone, link.to_zone) in directions:
            capacity_mw = _changed_mw(change, link.capacity_mw)
            effects.append(f"{link.from_zone} > {link.to_zone} {_effect(model, link.capacity_mw, capacity_mw)}")
            link = replace(link, capacity_mw=capacity_mw)
        links.append(link)
    return replace(model.case, links=tuple(links)), ", ".join(effects)


def _margins(model: DayModel, change: Change) -> tuple[Case, str]:
    if (region := model.case.flow_based) is None:
        raise change.refused(f"{model.day} has no flow-based domain; change a border instead, like BE-FR=-50%")
    ram_mw = _changed_mw(change, region.ram_mw)
    effect = f"median {np.median(region.ram_mw):.0f} to {np.median(ram_mw):.0f} MW"
    return replace(model.case, flow_based=replace(region, ram_mw=ram_mw)), effect


def _changed_mw(change: Change, limit_mw: Floats) -> Floats:
    if change.factor is not None:
        return limit_mw * change.factor
    return (limit_mw + (change.added_mw or 0.0)).clip(min=0)


def _effect(model: DayModel, before_mw: Floats, after_mw: Floats) -> str:
    return f"{before_mw[model.delivery].mean():.0f} to {after_mw[model.delivery].mean():.0f} MW"


def _zone(change: Change, text: str, zones: tuple[str, ...]) -> str:
    for zone in zones:
        if zone.casefold() == text.casefold():
            return zone
    raise change.refused(f"there is no zone {text!r} here; choose from {', '.join(zones)}")
