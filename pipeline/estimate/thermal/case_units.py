"""A fuel group's units as the case needs them on the delivery day."""

from models.case import ThermalUnit
from pipeline.estimate.shared.history import History
from pipeline.estimate.shared.offer import Offer
from pipeline.estimate.shared.window import Window
from pipeline.estimate.thermal.fleet import Unit
from pipeline.estimate.thermal.fuel_groups import NO_LOAD_SHARE, FuelGroup

_COLD_START_HOURS = 12
_COLD_START_FACTOR = 1.5
_SMALLEST_MW = 1.0


def case_units(group: FuelGroup, history: History) -> list[tuple[ThermalUnit, Offer]]:
    built = []
    figures = (group.flexible_mw[:, -1], group.cost_eur_mwh[:, -1], group.start_eur_per_mw[:, -1])
    for unit, burnt, maximum_mw, cost, start in zip(group.units, group.burnt, *figures, strict=True):
        if maximum_mw >= _SMALLEST_MW:
            heat_rate = (1 - NO_LOAD_SHARE) / unit.efficiency
            fuel, carbon = history.fuels.fuel_eur_mwh[burnt][-1], history.fuels.carbon_eur_mwh[burnt][-1]
            offer = Offer(group.fuel, burnt, float(fuel * heat_rate), float(carbon * heat_rate))
            built.append((_unit(unit, history.window, round(float(maximum_mw), 1), float(cost), float(start)), offer))
    return built


def _unit(unit: Unit, window: Window, maximum_mw: float, cost_eur_mwh: float, start_eur_per_mw: float) -> ThermalUnit:
    plant, per_hour = unit.plant, window.per_hour
    minimum_mw = round(plant.minimum_share * maximum_mw, 1)
    ramp_mw = max(0.1, round(min(1.0, plant.ramp_share_per_minute * window.minutes) * maximum_mw, 1))
    # A case counts MW for one period as a MWh, so a start's cost grows with the periods in an hour.
    start_cost = max(0.0, start_eur_per_mw) * maximum_mw * per_hour
    down_periods = max(1, round(plant.minimum_down_hours * per_hour))
    cold_periods = max(_COLD_START_HOURS * per_hour, down_periods + 1)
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
        start_costs=((down_periods, round(start_cost)), (cold_periods, round(start_cost * _COLD_START_FACTOR))),
        non_spinning_maximum_mw=round(plant.non_spinning_share * maximum_mw, 1),
    )
