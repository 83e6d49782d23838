"""A zone's units of one fuel: their costs, and their availability and mark-up as recent output shows them."""

from dataclasses import dataclass

import numpy as np

from models.case import Floats, ThermalUnit
from pipeline.day.fleet import Unit
from pipeline.day.history import History
from pipeline.day.model import Offer
from pipeline.day.steps import Steps, bid_steps
from pipeline.day.tune import T
from pipeline.settings.market import Fuel

_NO_LOAD_SHARE = 0.08  # of the heat burnt at full output
_COLD_START_HOURS = 12
_COLD_START_FACTOR = 1.5
_SMALLEST_MW = 1.0


@dataclass(frozen=True, eq=False)
class FuelGroup:
    """Arrays are units by the window's days; costs are per MWh at full output."""

    zone: str
    fuel: Fuel
    units: list[Unit]
    burnt: list[Fuel]  # on the delivery day
    flexible_mw: Floats
    cost_eur_mwh: Floats
    start_eur_per_mw: Floats
    must_run: Steps


def fuel_groups(fleet: list[Unit], history: History) -> list[FuelGroup]:
    grouped: dict[tuple[str, Fuel], list[Unit]] = {}
    for unit in fleet:
        grouped.setdefault((unit.zone, unit.plant.fuel), []).append(unit)
    return [_group(zone, fuel, units, history) for (zone, fuel), units in grouped.items()]


def _group(zone: str, fuel: Fuel, units: list[Unit], history: History) -> FuelGroup:
    window, market = history.window, history.market
    heat = {name: history.fuels.heat_eur_mwh(name)[-window.days - 1 :] for name in market.fuels}
    choices = [(fuel, unit.plant.second_fuel or fuel) for unit in units]
    heat_eur_mwh = np.array([np.minimum(heat[first], heat[second]) for first, second in choices])
    burnt = [min(pair, key=lambda name: heat[name][-1]) for pair in choices]

    def column(figure: str) -> Floats:
        return np.array([[getattr(unit.plant, figure)] for unit in units])

    cost = heat_eur_mwh / np.array([[unit.efficiency] for unit in units]) + column("variable_eur_mwh")
    start = (heat_eur_mwh * column("start_fuel_mwh_per_mw") + column("start_wear_eur_per_mw")) * T("start", 1)
    standing_mw = _standing_mw(units, history)
    must_run_share = np.average(column("must_run_share")[:, 0], weights=[unit.capacity_mw for unit in units])
    flexible_share = np.average(column("availability")[:, 0], weights=[u.capacity_mw for u in units]) - must_run_share
    must_run_mw = must_run_share * standing_mw.sum(axis=0)
    if (output_mw := history.generation_mw.get((zone, fuel))) is not None and standing_mw.any():
        factor, flexible_share, must_run_mw = _fit(history, zone, output_mw, standing_mw, cost, flexible_share)
        cost = cost * factor
    must_run = bid_steps(zone, f"{fuel} must-run", Offer(fuel), market.must_run_bids, history.daily(must_run_mw))
    return FuelGroup(zone, fuel, units, burnt, standing_mw * max(flexible_share, 0), cost, start, must_run)


def _standing_mw(units: list[Unit], history: History) -> Floats:
    """Capacity less outages. An outage of a unit that the fleet does not name is spread over all of them."""
    window = history.window
    standing_mw = np.outer([unit.capacity_mw for unit in units], np.ones(window.days + 1))
    unnamed_mw = np.zeros(window.days + 1)
    for outage in history.outages:
        if (outage.zone, outage.technology) != (units[0].zone, units[0].plant.fuel):
            continue
        lost_mw = window.by_day(outage.lost_mw, "mean")
        named = [i for i, u in enumerate(units) if outage.labels & {u.name.casefold(), (u.eic or "").casefold()}]
        if named:
            standing_mw[named[0]] = (standing_mw[named[0]] - lost_mw).clip(min=0)
        else:
            unnamed_mw += lost_mw
    return standing_mw * (1 - unnamed_mw / standing_mw.sum(axis=0).clip(min=1)).clip(min=0.1)


def _fit(
    history: History, zone: str, output_mw: Floats, standing_mw: Floats, cost: Floats, typical_share: float
) -> tuple[float, float, Floats]:
    """The cost factor, flexible share and must-run level with which past prices best explain past output."""
    window, prices = history.window, history.prices[zone]
    seen = np.isfinite(output_mw) & np.isfinite(prices)
    if not seen.any():
        return 1.0, typical_share, np.full(window.days + 1, np.nanquantile(output_mw, 0.03))
    weights = window.recency[seen] / window.recency[seen].sum()
    days, output, total_mw = window.day_index[seen], output_mw[seen], standing_mw.sum(axis=0).max()
    relative_price = prices[seen] / cost[:, days]
    pull = T("pull", 0.01) * total_mw**2
    fits = []
    for factor in np.linspace(*history.market.calibration.cost_factor_bounds, 13):
        in_merit = (0.5 + (relative_price / factor - 1) / T("width", 0.4)).clip(0, 1)
        merit_mw = (standing_mw[:, days] * in_merit).sum(axis=0)
        spread = merit_mw - weights @ merit_mw
        share = (weights @ (spread * output) + pull * typical_share) / (weights @ spread**2 + pull)
        share = float(np.clip(share, 0.05, 0.95))
        base_mw = max(0.0, float(weights @ (output - share * merit_mw)))
        error = weights @ (output - base_mw - share * merit_mw) ** 2
        fits.append(
            (
                error + pull * (share - typical_share) ** 2 + T("fpull", 0.02) * total_mw**2 * (factor - 1) ** 2,
                factor,
                share,
                base_mw,
            )
        )
    _, factor, share, base_mw = min(fits)
    return float(factor), share, np.full(window.days + 1, base_mw)


def self_scheduled_mw(groups: list[FuelGroup], history: History) -> dict[str, Floats]:
    """What each zone's units would have produced, each earning the most it could at past prices."""
    units = [unit for group in groups for unit in group.units]
    if not units:
        return {}
    day = history.window.day_index
    flexible_mw, cost, start = (
        np.vstack([getattr(group, name) for group in groups]).T[day]
        for name in ("flexible_mw", "cost_eur_mwh", "start_eur_per_mw")
    )
    prices = np.array([history.prices[unit.zone] for unit in units]).T
    marginal = cost * (1 - _NO_LOAD_SHARE)
    loading = np.where(prices > marginal, 1.0, [unit.plant.minimum_share for unit in units])
    profit = np.nan_to_num((prices - marginal) * loading - cost * _NO_LOAD_SHARE)
    # The advantage of being on over being off, given the hours before and given the hours after.
    before, after = np.zeros_like(profit), np.zeros_like(profit)
    for hour in range(1, len(day)):
        before[hour] = np.maximum(np.minimum(before[hour - 1] + profit[hour - 1], 0), -start[hour])
        after[-hour - 1] = np.maximum(np.minimum(after[-hour] + profit[-hour], start[-hour]), 0)
    on = (0.5 + (before + profit + after) / T("onw", 20)).clip(0, 1)
    output_mw = flexible_mw * loading * on
    zones = np.array([unit.zone for unit in units])
    return {zone: output_mw[:, zones == zone].sum(axis=1) for zone in dict.fromkeys(zones.tolist())}


def case_units(group: FuelGroup, history: History) -> list[tuple[ThermalUnit, Offer]]:
    """A case counts in MW for one period, so a start's cost is multiplied by the periods in an hour."""
    per_hour, minutes = history.window.per_hour, history.window.minutes
    built = []
    for i, (unit, burnt) in enumerate(zip(group.units, group.burnt, strict=True)):
        plant, maximum_mw, cost = (
            unit.plant,
            round(float(group.flexible_mw[i, -1]), 1),
            float(group.cost_eur_mwh[i, -1]),
        )
        if maximum_mw < _SMALLEST_MW:
            continue
        minimum_mw = round(plant.minimum_share * maximum_mw, 1)
        ramp_mw = round(min(1.0, plant.ramp_share_per_minute * minutes) * maximum_mw, 1)
        start_cost = float(group.start_eur_per_mw[i, -1]) * maximum_mw * per_hour
        down_periods = max(1, round(plant.minimum_down_hours * per_hour))
        cold_periods = max(_COLD_START_HOURS * per_hour, down_periods + 1)
        curve = tuple(
            (mw, round(cost * (_NO_LOAD_SHARE * maximum_mw + (1 - _NO_LOAD_SHARE) * mw), 2))
            for mw in dict.fromkeys((minimum_mw, maximum_mw))
        )
        thermal = ThermalUnit(
            name=unit.name,
            zone=unit.zone,
            minimum_mw=minimum_mw,
            maximum_mw=maximum_mw,
            ramp_up_mw=max(ramp_mw, 0.1),
            ramp_down_mw=max(ramp_mw, 0.1),
            startup_limit_mw=max(minimum_mw, ramp_mw),
            shutdown_limit_mw=max(minimum_mw, ramp_mw),
            minimum_up_periods=max(1, round(plant.minimum_up_hours * per_hour)),
            minimum_down_periods=down_periods,
            cost_curve=curve,
            start_costs=((down_periods, round(start_cost)), (cold_periods, round(start_cost * _COLD_START_FACTOR))),
        )
        heat_rate = (1 - _NO_LOAD_SHARE) / unit.efficiency
        fuel, carbon = history.fuels.fuel_eur_mwh[burnt][-1], history.fuels.carbon_eur_mwh[burnt][-1]
        built.append((thermal, Offer(group.fuel, burnt, float(fuel * heat_rate), float(carbon * heat_rate))))
    return built
