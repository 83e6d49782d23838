"""A scenario's changes to a border or to the flow-based margins."""

from dataclasses import replace

import numpy as np

from models.case import Case, Floats
from pipeline.common.errors import InputError
from pipeline.common.market_settings import FlowBased
from pipeline.common.market_time import BRUSSELS
from pipeline.day.day_model import DayModel
from pipeline.desk.what_if.change import Change
from pipeline.desk.zone_names import zone_named


class InsideDomainError(InputError):
    pass


def border_directions(
    model: DayModel, change: Change, flow_based: FlowBased, first: str, sign: str, second: str
) -> list[tuple[str, str]]:
    case = model.case
    first, second = zone_named(first, case.zones, change.refused), zone_named(second, case.zones, change.refused)
    # On a flow-based day a cable runs between hubs that stand in for its zones.
    owners = {hub: border.split("-")[0] for hub, border in flow_based.hybrid_hubs.items()}
    for border, hubs in flow_based.cables.items():
        owners |= dict(zip(hubs, border.split("-"), strict=True))
    wanted = [(first, second), (second, first)] if sign == "-" else [(first, second)]
    links = [(link.from_zone, link.to_zone) for link in case.links]
    if found := [ends for ends in links if ends in wanted or tuple(owners.get(end, end) for end in ends) in wanted]:
        return found
    if case.flow_based and {first, second} <= set(case.flow_based.zones):
        cause = f"on {model.day} both zones are in the flow-based domain, where a border has no capacity of its own"
        raise InsideDomainError(str(change.refused(f"{cause}; change the domain instead, like margins=-20%")))
    beside = sorted({owners.get(end, end) for start, end in links if owners.get(start, start) == first})
    raise change.refused(f"no such border; {first} has a transfer capacity to {', '.join(beside) or 'no zone'}")


def edited_border(model: DayModel, change: Change, directions: list[tuple[str, str]]) -> tuple[Case, str]:
    links, effects = [], []
    for link in model.case.links:
        if (link.from_zone, link.to_zone) in directions:
            capacity_mw = change.applied(link.capacity_mw, clock_hours(model))
            effects.append(
                f"{link.from_zone} > {link.to_zone} {in_words(model, change, link.capacity_mw, capacity_mw)}"
            )
            link = replace(link, capacity_mw=capacity_mw)
        links.append(link)
    return replace(model.case, links=tuple(links)), ", ".join(effects)


def edited_margins(model: DayModel, change: Change) -> tuple[Case, str]:
    if (region := model.case.flow_based) is None:
        raise change.refused(f"{model.day} has no flow-based domain; change a border instead, like BE-FR=-50%")
    ram_mw = change.applied(region.ram_mw, clock_hours(model)[region.periods])
    effect = f"median {np.median(region.ram_mw):.0f} to {np.median(ram_mw):.0f} MW"
    return replace(model.case, flow_based=replace(region, ram_mw=ram_mw)), effect


def in_words(model: DayModel, change: Change, before_mw: Floats, after_mw: Floats) -> str:
    periods = changed_periods(model, change)
    return f"{before_mw[periods].mean():.0f} to {after_mw[periods].mean():.0f} MW"


def clock_hours(model: DayModel) -> np.ndarray:
    return np.asarray(model.times.tz_convert(BRUSSELS).hour)


def changed_periods(model: DayModel, change: Change) -> np.ndarray:
    """Those of the delivery day."""
    periods = np.arange(model.case.periods)[model.delivery]
    if not (inside := np.isin(clock_hours(model)[periods], change.hours)).any():
        raise change.refused(f"Brussels clocks skip that hour on {model.day}")
    return periods[inside]
