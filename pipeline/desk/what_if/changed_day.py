"""A day with a scenario's changes: first those of its inputs, which the same fits turn into a case, then the others."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache

from models.case import Case
from pipeline.common.fallbacks import Notes
from pipeline.common.market_settings import FlowBased
from pipeline.day.day_model import DayModel
from pipeline.desk.what_if.change import Change
from pipeline.desk.what_if.input_changes import FUEL_PRICES, changes_a_series, with_changed_series, with_outage
from pipeline.desk.what_if.network_edits import border_directions, edited_border, edited_margins, in_words
from pipeline.desk.what_if.plant_edits import plant_change, resized
from pipeline.estimate.plant.supply import read_plant
from pipeline.known.forecasts import KINDS
from pipeline.known.inputs import Inputs

_TARGETS = (
    f"{', '.join((*FUEL_PRICES, *KINDS))}, ZONE.TECHNOLOGY, ZONE.price, unit:NAME, ZONE-ZONE, ZONE>ZONE or margins"
)


@dataclass(frozen=True, eq=False)
class ChangedDay:
    inputs: Inputs
    model: DayModel
    described: Sequence[str] = ()  # each change, with what it came to in MW


def changed_day(
    base: DayModel, inputs: Inputs, changes: Sequence[Change], build: Callable[[Inputs], DayModel]
) -> ChangedDay:
    model, built_from, described, of_case = base, inputs, [], []
    for change in changes:
        if changes_a_series(change):
            inputs = with_changed_series(inputs, change)
            described.append(change.text)
        elif change.is_price:
            raise change.refused("only a price changes in EUR; a capacity needs a sign and a unit, like -5GW or -50%")
    fleet, touched = cache(lambda it: read_plant(it, Notes())), set()
    read_from = inputs
    for change in (it for it in changes if not changes_a_series(it)):
        if not _names_plant(change) or not (plant := plant_change(model, inputs, fleet(read_from), change)).is_outage:
            of_case.append(change)
            continue
        if (plant.zone, plant.technology) in touched:
            # A percentage is of what the earlier changes have left.
            model, built_from, read_from = build(inputs), inputs, inputs
            plant = plant_change(model, inputs, fleet(read_from), change)
        touched.add((plant.zone, plant.technology))
        inputs = with_outage(inputs, plant.zone, plant.technology, plant.unit, plant.before_mw - plant.after_mw)
        described.append(f"{change.text} ({in_words(model, change, plant.before_mw, plant.after_mw)})")
    model = model if inputs is built_from else build(inputs)
    for change in of_case:
        if _names_plant(change):
            plant = plant_change(model, inputs, fleet(read_from), change)
            case, effect = resized(model, plant), in_words(model, change, plant.before_mw, plant.after_mw)
        else:
            case, effect = edited_network(model, change, inputs.market.flow_based)
        model = replace(model, case=case)
        described.append(f"{change.text} ({effect})")
    return ChangedDay(inputs, model, described)


def edited_network(model: DayModel, change: Change, flow_based: FlowBased) -> tuple[Case, str]:
    if change.target.casefold() == "margins":
        return edited_margins(model, change)
    if border := re.fullmatch(r"(\w+)\s*([->])\s*(\w+)", change.target):
        return edited_border(model, change, border_directions(model, change, flow_based, *border.groups()))
    raise change.refused(f"no such target; choose from {_TARGETS}")


def _names_plant(change: Change) -> bool:
    return change.target.casefold().startswith("unit:") or "." in change.target
