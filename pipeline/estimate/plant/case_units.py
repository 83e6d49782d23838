"""A fuel group's units as the case needs them on the delivery day."""

import numpy as np

from models.case import ConvexUnit, ThermalUnit
from pipeline.estimate.plant.fleet import Unit
from pipeline.estimate.plant.fossil import NO_LOAD_SHARE, OfferedGroup
from pipeline.estimate.plant.offers import Offer
from pipeline.known.inputs import Inputs
from pipeline.known.window import Window

PART_DAY = " (part of the day)"

_SMALLEST_MW = 1.0


def case_units(group: OfferedGroup, inputs: Inputs) -> list[tuple[ThermalUnit, Offer]]:
    """A thermal unit has one size, so that is what it has all day."""
    figures = (
        group.flexible_mw[:, inputs.window.today].min(axis=1),
        group.cost_eur_mwh[:, -1],
        group.start_eur_per_mw[:, -1],
    )
    return [
        (_unit(unit, inputs.window, round(float(mw), 1), float(cost), float(start)), offer)
        for unit, offer, mw, cost, start in zip(group.units, _offers(group, inputs), *figures, strict=True)
        if mw >= _SMALLEST_MW
    ]


def part_day_offers(group: OfferedGroup, inputs: Inputs) -> list[tuple[ConvexUnit, Offer]]:
    """What outages leave a unit in some hours only, at its cost at full output."""
    window, offered = inputs.window, []
    extra_mw = group.flexible_mw[:, window.today] - group.flexible_mw[:, window.today].min(axis=1, keepdims=True)
    if extra_mw.max() < _SMALLEST_MW:
        return []
    edges = (0, 0), (window.today.start, len(window.hours) - window.today.stop)
    sizes_mw, costs = window.steps(np.pad(extra_mw, edges, mode="edge")).round(1), group.cost_eur_mwh[:, -1]
    for unit, offer, mw, cost in zip(group.units, _offers(group, inputs), sizes_mw, costs, strict=True):
        if mw.max() >= _SMALLEST_MW:
            offered.append(
                (ConvexUnit(f"{unit.name}{PART_DAY}", unit.zone, 0 * mw, mw, window.bid(cost + 0 * mw)), offer)
            )
    return offered


def _offers(group: OfferedGroup, inputs: Inputs) -> list[Offer]:
    fuel, carbon = inputs.fuels.fuel_eur_mwh, inputs.fuels.carbon_eur_mwh
    heat_rates = [(1 - NO_LOAD_SHARE) / unit.efficiency for unit in group.units]
    return [
        Offer(group.fuel, burnt, float(fuel[burnt][-1] * heat_rate), float(carbon[burnt][-1] * heat_rate))
        for burnt, heat_rate in zip(group.burnt, heat_rates, strict=True)
    ]


def _unit(unit: Unit, window: Window, maximum_mw: float, cost_eur_mwh: float, start_eur_per_mw: float) -> ThermalUnit:
    plant, per_hour = unit.plant, window.per_hour
    minimum_mw = round(plant.minimum_share * maximum_mw, 1)
    ramp_mw = max(0.1, round(min(1.0, plant.ramp_share_per_minute * window.minutes) * maximum_mw, 1))
    # A case counts MW for one period as a MWh, so a start's cost grows with the periods in an hour.
    start_cost = max(0.0, start_eur_per_mw) * maximum_mw * per_hour
    down_periods = max(1, round(plant.minimum_down_hours * per_hour))
    return ThermalUnit(
        name=unit.name,
        zone=unit.zone,
        minimum_mw=minimum_mw,
        maximum_mw=maximum_mw,
        ramp_up_mw=ramp_mw,
        ramp_down_mw=ramp_mw,
        startup_limit_mw=max(minimum_mw, ramp_mw),
        shutdown_limit_mw=max(minimum_mw, ramp_mw),
        minimum_up_periods=max(1, round(plant.minimum_up_hours * per_hour)),
        minimum_down_periods=down_periods,
        cost_curve=tuple(
            (mw, round(cost_eur_mwh * (NO_LOAD_SHARE * maximum_mw + (1 - NO_LOAD_SHARE) * mw), 2))
            for mw in dict.fromkeys((minimum_mw, maximum_mw))
        ),
        # One cost, however long it was off: demand is calibrated on units that start so.
        start_costs=((down_periods, round(start_cost)),),
        non_spinning_maximum_mw=round(plant.non_spinning_share * maximum_mw, 1),
    )
