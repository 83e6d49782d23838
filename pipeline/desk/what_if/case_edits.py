"""The changes made in a day's case itself: which kind each is."""

import re
from dataclasses import replace

from pipeline.common.market_settings import FlowBased
from pipeline.day.day_model import DayModel
from pipeline.desk.what_if.change import Change
from pipeline.desk.what_if.input_changes import FUEL_PRICES
from pipeline.desk.what_if.network_edits import border_directions, edited_border, edited_margins
from pipeline.desk.what_if.plant_edits import edited_plant, offers_of_unit, units_of_technology
from pipeline.known.forecasts import KINDS

_TARGETS = f"{', '.join((*FUEL_PRICES, *KINDS))}, ZONE.TECHNOLOGY, unit:NAME, ZONE-ZONE, ZONE>ZONE or margins"


def edited(model: DayModel, change: Change, flow_based: FlowBased) -> tuple[DayModel, str]:
    """The changed day, and what the change came to in MW."""
    target = change.target
    if target.casefold().startswith("unit:"):
        case, effect = edited_plant(model, change, offers_of_unit(model, change))
    elif target.casefold() == "margins":
        case, effect = edited_margins(model, change)
    elif border := re.fullmatch(r"(\w+)\s*([->])\s*(\w+)", target):
        case, effect = edited_border(model, change, border_directions(model, change, flow_based, *border.groups()))
    elif "." in target:
        case, effect = edited_plant(model, change, units_of_technology(model, change))
    else:
        raise change.refused(f"no such target; choose from {_TARGETS}")
    return replace(model, case=case), effect
