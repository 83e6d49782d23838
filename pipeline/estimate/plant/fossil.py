"""A zone's units of one fuel: their costs, and how much of them is offered, as recent output shows."""

from dataclasses import dataclass, replace

import numpy as np

from models.case import Floats
from pipeline.common.fallbacks import Notes
from pipeline.common.market_settings import Fuel
from pipeline.estimate.plant.availability import MERIT_WIDTH, Standing, scattered, standing
from pipeline.estimate.plant.fleet import Unit
from pipeline.known.inputs import Inputs

NO_LOAD_SHARE = 0.08  # of the cost at full output
# Real reserve also sits on hydro and nuclear plant, so a zone's thermal units never owe more of their range than this.
MOST_RESERVE_SHARE = 0.25

_COST_FACTORS_TRIED = 13
# How hard the fit is drawn to the typical availability, and to unchanged costs, where output says little.
_AVAILABILITY_PULL, _COST_PULL = 0.01, 0.02
_LEAST_FLEXIBLE_SHARE = 0.05
_OIL_OVER_GAS = 1.02
# Small plant mostly follows heat or a factory's needs, so a pool of it is this much less likely to be offered.
_POOL_HANDICAP = 0.3
# A unit whose decision to run was worth less than half of this, in EUR for each MW, counts as partly on.
_CLOSE_CALL_EUR_PER_MW = 60.0


@dataclass(frozen=True)
class Behaviour:
    """Shares are of the fleet's capacity before outages."""

    cost_factor: float
    flexible_share: float
    must_run_share: float


@dataclass(frozen=True, eq=False)
class FuelGroup:
    """Costs are units by the window's days, and per MWh at full output."""

    zone: str
    fuel: Fuel
    units: list[Unit]
    burnt: list[Fuel]  # on the delivery day
    standing: Standing
    cost_eur_mwh: Floats
    start_eur_per_mw: Floats


@dataclass(frozen=True, eq=False)
class OfferedGroup(FuelGroup):
    flexible_mw: Floats  # units by hours
    must_run_mw: Floats


def fuel_groups(fleet: list[Unit], inputs: Inputs, notes: Notes) -> list[FuelGroup]:
    grouped: dict[tuple[str, Fuel], list[Unit]] = {}
    for unit in fleet:
        grouped.setdefault((unit.zone, unit.plant.fuel), []).append(unit)
    heat = {name: inputs.fuels.heat_eur_mwh(name)[-inputs.window.days - 1 :] for name in inputs.market.fuels}
    groups = []
    for (zone, fuel), units in grouped.items():
        choices = [(fuel, unit.plant.second_fuel or fuel) for unit in units]
        heat_eur_mwh = np.array([np.minimum(heat[first], heat[second]) for first, second in choices])
        burnt = [min(pair, key=lambda name: heat[name][-1]) for pair in choices]
        cost = heat_eur_mwh / np.array([[unit.efficiency] for unit in units]) + _column(units, "variable_eur_mwh")
        start = heat_eur_mwh * _column(units, "start_fuel_mwh_per_mw") + _column(units, "start_wear_eur_per_mw")
        capacity_mw = inputs.window.daily(np.array([unit.capacity_mw * unit.in_service for unit in units]))
        labels = [(unit.name, unit.station, unit.eic) for unit in units]
        groups.append(
            FuelGroup(zone, fuel, units, burnt, standing(inputs, zone, fuel, labels, capacity_mw, notes), cost, start)
        )
    return groups


def _column(units: list[Unit], figure: str) -> Floats:
    return np.array([[getattr(unit.plant, figure)] for unit in units])


def typical_behaviour(group: FuelGroup, inputs: Inputs) -> Behaviour:
    """The typical availability allows for the usual outages, so those that are filed must not count twice."""
    capacities_mw, past = [unit.capacity_mw for unit in group.units], inputs.window.past
    available, must_run = (
        np.average(_column(group.units, it)[:, 0], weights=capacities_mw) for it in ("availability", "must_run_share")
    )
    filed = np.median(group.standing.lost_mw[past] / group.standing.fleet_mw[past].clip(min=1))
    return Behaviour(1.0, min(1.0, available + filed) - min(must_run, available), min(must_run, available))


def fit_behaviour(group: FuelGroup, inputs: Inputs) -> Behaviour:
    """The behaviour with which past prices best explain past output."""
    window, held, typical = inputs.window, group.standing, typical_behaviour(group, inputs)
    if (grid_mw := inputs.generation_mw.get((group.zone, group.fuel))) is None:
        return typical
    prices, output_mw = inputs.past_prices(group.zone), window.over(grid_mw)
    if not (seen := np.isfinite(output_mw) & np.isfinite(prices) & (held.fleet_mw > 0)).any():
        return typical
    weights = 0.5 ** (-window.day_index[seen] / inputs.market.calibration.half_life_days)
    weights /= weights.sum()
    output, lost = output_mw[seen] / held.fleet_mw[seen], held.lost_mw[seen] / held.fleet_mw[seen]
    shares = held.unit_mw[:, seen] / held.unit_mw[:, seen].sum(axis=0).clip(min=1)
    relative_price, fits = prices[seen] / group.cost_eur_mwh[:, window.day_index[seen]].clip(min=1), {}
    for factor in np.linspace(*inputs.market.calibration.cost_factor_bounds, _COST_FACTORS_TRIED):
        in_merit = (shares * (relative_price / (factor * MERIT_WIDTH) + (0.5 - 1 / MERIT_WIDTH)).clip(0, 1)).sum(axis=0)
        spread, unharmed = in_merit - weights @ in_merit, output + lost * in_merit
        pulled = weights @ (spread * unharmed) + _AVAILABILITY_PULL * typical.flexible_share
        share = float(np.clip(pulled / (weights @ spread**2 + _AVAILABILITY_PULL), _LEAST_FLEXIBLE_SHARE, 1))
        base = float(np.clip(weights @ (unharmed - share * in_merit), 0, 1))
        fits[Behaviour(float(factor), share, base)] = (
            weights @ (unharmed - base - share * in_merit) ** 2
            + _AVAILABILITY_PULL * (share - typical.flexible_share) ** 2
            + _COST_PULL * (factor - 1) ** 2
        )
    return min(fits, key=lambda behaviour: fits[behaviour])


def offered_groups(
    groups: list[FuelGroup], fitted: dict[tuple[str, str], Behaviour], inputs: Inputs
) -> list[OfferedGroup]:
    found = {}
    for group in groups:
        behaviour, held = fitted.get((group.zone, group.fuel)) or typical_behaviour(group, inputs), group.standing
        # Which units are left out is not known, so they are spread evenly over the merit order.
        ranks = np.argsort(np.argsort([-unit.efficiency for unit in group.units], kind="stable"))
        order = np.argsort(scattered(len(ranks))[ranks] + _POOL_HANDICAP * np.array([it.is_pool for it in group.units]))
        flexible_mw = held.offered_mw(behaviour.flexible_share * held.fleet_mw, order)
        beyond_mw = (held.named_mw - behaviour.flexible_share * held.fleet_mw).clip(min=0)
        must_run_mw = (behaviour.must_run_share * held.fleet_mw - beyond_mw).clip(min=0)
        costed = replace(group, cost_eur_mwh=group.cost_eur_mwh * behaviour.cost_factor)
        found[group.zone, group.fuel] = OfferedGroup(**vars(costed), flexible_mw=flexible_mw, must_run_mw=must_run_mw)
    for (zone, fuel), group in found.items():
        if fuel == "oil" and fuel in inputs.fuels.guessed and (gas := found.get((zone, "gas"))):
            # Oil plant runs last. Only a real oil price may say otherwise.
            cost = np.maximum(group.cost_eur_mwh, _OIL_OVER_GAS * gas.cost_eur_mwh.max(axis=0))
            found[zone, fuel] = replace(group, cost_eur_mwh=cost)
    return list(found.values())


def self_scheduled_mw(groups: list[OfferedGroup], inputs: Inputs) -> dict[str, Floats]:
    """By zone, what the units would have produced at past prices.

    Start costs count, and the reserve is kept free as it is in the case. Ramps and minimum times do not count.
    """
    if not (units := [unit for group in groups for unit in group.units]):
        return {}
    flexible_mw = np.vstack([group.flexible_mw for group in groups])
    units, used = [unit for unit, mw in zip(units, flexible_mw, strict=True) if mw.any()], flexible_mw.any(axis=1)
    cost, start = (
        np.vstack([getattr(group, name) for group in groups])[used].T[inputs.window.day_index]
        for name in ("cost_eur_mwh", "start_eur_per_mw")
    )
    zones, prices = np.array([unit.zone for unit in units]), {it.zone: inputs.past_prices(it.zone) for it in groups}
    margin = np.reshape([prices[zone] for zone in zones], cost.shape[::-1]).T - cost * (1 - NO_LOAD_SHARE)
    minimums = np.array([unit.plant.minimum_share for unit in units])
    loading = np.where(margin > 0, 1.0, minimums)
    profit = np.nan_to_num(margin * loading - cost * NO_LOAD_SHARE)
    running = (0.5 + advantage_of_running(profit, start) / _CLOSE_CALL_EUR_PER_MW).clip(0, 1)
    found, offered_mw = {}, flexible_mw[used].T
    parts_mw = np.array([offered_mw * loading * running, offered_mw, offered_mw * (1 - minimums)])
    for zone in prices:
        output_mw, total_mw, range_mw = parts_mw[..., zones == zone].sum(axis=-1)
        reserve_mw = np.minimum(inputs.market.zones[zone].reserve_mw, MOST_RESERVE_SHARE * range_mw)
        found[zone] = np.minimum(output_mw, total_mw - reserve_mw)
    return found


def advantage_of_running(profit: Floats, start_cost: Floats) -> Floats:
    """Hours by units: what the best schedule that is on in an hour earns, less the best that is off in it."""
    before, after = np.zeros_like(profit), np.zeros_like(profit)
    for hour in range(1, len(profit)):
        before[hour] = np.maximum(np.minimum(before[hour - 1] + profit[hour - 1], 0), -start_cost[hour])
        after[-hour - 1] = np.maximum(np.minimum(after[-hour] + profit[-hour], start_cost[-hour]), 0)
    return before + profit + after
