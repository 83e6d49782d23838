"""A day with a scenario's changes: first those of its inputs, which the same fits turn into a case, then the others."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from pipeline.common.market_settings import FlowBased
from pipeline.day.day_model import DayModel
from pipeline.desk.what_if.change import Change
from pipeline.desk.what_if.input_changes import FUEL_PRICES, changes_a_series, with_changed_series, with_outage
from pipeline.desk.what_if.network_edits import border_directions, edited_border, edited_margins, in_words
from pipeline.desk.what_if.plant_edits import plant_change, resized
from pipeline.known.forecasts import KINDS
from pipeline.known.inputs import Inputs

_TARGETS = f"{', '.join((*FUEL_PRICES, *KINDS))}, ZONE.TECHNOLOGY, unit:NAME, ZONE-ZONE, ZONE>ZONE or margins"


@dataclass(frozen=True, eq=False)
class ChangedDay:
    inputs: Inputs
    model: DayModel
    described: list[str]  # each change, with what it came to in MW


def changed_day(
    base: DayModel, inputs: Inputs, changes: Sequence[Change], build: Callable[[Inputs], DayModel]
) -> ChangedDay:
    model, built_from, described, of_case = base, inputs, [], []
    for change in changes:
        if changes_a_series(change):
            inputs = with_changed_series(inputs, change)
            described.append(change.text)
    for change in (it for it in changes if not changes_a_series(it)):
        if not _names_plant(change) or not plant_change(model, inputs, change).is_outage:
            of_case.append(change)
            continue
        # A percentage is of what the earlier changes have left.
        if any(it.supposed for it in inputs.outages):
            model, built_from = build(inputs), inputs
        plant = plant_change(model, inputs, change)
        inputs = with_outage(inputs, plant.zone, plant.technology, plant.unit, plant.before_mw - plant.after_mw)
        described.append(f"{change.text} ({in_words(model, plant.before_mw, plant.after_mw)})")
    model = model if inputs is built_from else build(inputs)
    for change in of_case:
        model, effect = edited(model, inputs, change, inputs.market.flow_based)
        described.append(f"{change.text} ({effect})")
    return ChangedDay(inputs, model, described)


def edited(model: DayModel, inputs: Inputs, change: Change, flow_based: FlowBased) -> tuple[DayModel, str]:
    if _names_plant(change):
        plant = plant_change(model, inputs, change)
        case, effect = resized(model, plant), in_words(model, plant.before_mw, plant.after_mw)
    elif change.target.casefold() == "margins":
        case, effect = edited_margins(model, change)
    elif border := re.fullmatch(r"(\w+)\s*([->])\s*(\w+)", change.target):
        case, effect = edited_border(model, change, border_directions(model, change, flow_based, *border.groups()))
    else:
        raise change.refused(f"no such target; choose from {_TARGETS}")
    return replace(model, case=case), effect


def _names_plant(change: Change) -> bool:
    return change.target.casefold().startswith("unit:") or "." in change.target
