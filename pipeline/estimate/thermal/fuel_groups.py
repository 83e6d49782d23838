"""A zone's units of one fuel: their costs, and their availability and mark-up as recent output shows them."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from models.case import Floats
from pipeline.common.market_settings import Fuel
from pipeline.estimate.shared.history import History
from pipeline.estimate.shared.offer import Offer
from pipeline.estimate.shared.supply_curve import SupplyCurve, bid_steps
from pipeline.estimate.shared.surplus_bids import learnt_bids
from pipeline.estimate.thermal.fleet import Unit

NO_LOAD_SHARE = 0.08  # of the cost at full output

_COST_FACTORS_TRIED = 13
# A unit's chance of running rises from 0 to 1 as the price crosses this share of its cost, centred on that cost.
_MERIT_WIDTH = 0.4
# How hard the fit is drawn to the typical availability, and to unchanged costs, where output says little.
_AVAILABILITY_PULL, _COST_PULL = 0.01, 0.02
_FLEXIBLE_SHARE_BOUNDS = (0.05, 0.95)
# Outage filings include plant that our capacities already leave out, so unnamed ones never take everything.
_LEAST_STANDING_SHARE = 0.1
_OIL_OVER_GAS = 1.02


@dataclass(frozen=True, eq=False)
class FuelGroup:
    """Arrays are units by the window's days; costs are per MWh at full output."""

    fuel: Fuel
    units: list[Unit]
    burnt: list[Fuel]  # on the delivery day
    flexible_mw: Floats
    hourly_flexible_mw: Floats  # units by the hours of the delivery day
    cost_eur_mwh: Floats
    start_eur_per_mw: Floats
    must_run: SupplyCurve


@dataclass(frozen=True)
class _Behaviour:
    cost_factor: float
    flexible_share: float
    must_run_mw: float  # when the fleet is at its largest


def fuel_groups(fleet: list[Unit], history: History) -> list[FuelGroup]:
    grouped: dict[tuple[str, Fuel], list[Unit]] = {}
    for unit in fleet:
        grouped.setdefault((unit.zone, unit.plant.fuel), []).append(unit)
    groups = {(zone, fuel): _group(zone, fuel, units, history) for (zone, fuel), units in grouped.items()}
    for (zone, fuel), group in groups.items():
        if fuel == "oil" and fuel in history.fuels.guessed and (gas := groups.get((zone, "gas"))):
            # Oil plant runs last. Only a real oil price may say otherwise.
            cost = np.maximum(group.cost_eur_mwh, _OIL_OVER_GAS * gas.cost_eur_mwh.max(axis=0))
            groups[zone, fuel] = replace(group, cost_eur_mwh=cost)
    return list(groups.values())


def _group(zone: str, fuel: Fuel, units: list[Unit], history: History) -> FuelGroup:
    window, market = history.window, history.market
    heat = {name: history.fuels.heat_eur_mwh(name)[-window.days - 1 :] for name in market.fuels}
    choices = [(fuel, unit.plant.second_fuel or fuel) for unit in units]
    heat_eur_mwh = np.array([np.minimum(heat[first], heat[second]) for first, second in choices])
    burnt = [min(pair, key=lambda name: heat[name][-1]) for pair in choices]

    def column(figure: str) -> Floats:
        return np.array([[getattr(unit.plant, figure)] for unit in units])

    def mean(figure: str) -> float:
        return float(np.average(column(figure)[:, 0], weights=[unit.capacity_mw for unit in units]))

    cost = heat_eur_mwh / np.array([[unit.efficiency] for unit in units]) + column("variable_eur_mwh")
    start = heat_eur_mwh * column("start_fuel_mwh_per_mw") + column("start_wear_eur_per_mw")
    fleet_mw = np.array([unit.capacity_mw * unit.in_service for unit in units])
    standing_mw = _standing_mw(units, fleet_mw, history, window.daily_means)
    size = fleet_mw.sum(axis=0) / max(1, fleet_mw.sum(axis=0).max())
    must_run_share = min(mean("must_run_share"), mean("availability"))
    # What would stand on the day, had nothing closed.
    whole_mw = standing_mw[:, -1].sum() / size[-1] if size[-1] else fleet_mw.sum(axis=0).max()
    typical = _Behaviour(1.0, mean("availability") - must_run_share, must_run_share * whole_mw)
    fit = _fitted(history, zone, fuel, standing_mw, size, cost, typical)
    must_run_mw = min(fit.must_run_mw, whole_mw) * history.daily(size)
    must_run = bid_steps(
        zone, f"{fuel} must-run", Offer(fuel), learnt_bids(history, zone, market.must_run_bids), must_run_mw
    )
    hourly_mw = _standing_mw(units, history.daily(fleet_mw)[:, window.today], history, lambda mw: mw[window.today])
    flexible_mw = standing_mw * fit.flexible_share, hourly_mw * fit.flexible_share
    return FuelGroup(fuel, units, burnt, *flexible_mw, cost * fit.cost_factor, start, must_run)


def _standing_mw(units: list[Unit], fleet_mw: Floats, history: History, cut: Callable[[Floats], Floats]) -> Floats:
    """Capacity less outages. An outage of a unit that the fleet does not name is spread over all of them.

    `cut` takes the window's hours to the columns of `fleet_mw`.
    """
    standing_mw = fleet_mw.copy()
    unnamed_mw = np.zeros(fleet_mw.shape[1])
    for outage in history.outages:
        if (outage.zone, outage.technology) != (units[0].zone, units[0].plant.fuel):
            continue
        lost_mw = cut(outage.lost_mw)
        named = [i for i, u in enumerate(units) if outage.labels & {u.name.casefold(), (u.eic or "").casefold()}]
        if named:
            standing_mw[named] *= (1 - lost_mw / standing_mw[named].sum(axis=0).clip(min=1)).clip(min=0)
        else:
            unnamed_mw += lost_mw
    return standing_mw * (1 - unnamed_mw / standing_mw.sum(axis=0).clip(min=1)).clip(min=_LEAST_STANDING_SHARE)


def _fitted(
    history: History, zone: str, fuel: Fuel, standing_mw: Floats, size: Floats, cost: Floats, typical: _Behaviour
) -> _Behaviour:
    """The behaviour with which past prices best explain past output. `size` is the fleet's, relative to its largest."""
    window, prices = history.window, history.prices[zone]
    output_mw = history.generation_mw.get((zone, fuel), np.full(len(prices), np.nan))
    seen = np.isfinite(output_mw) & np.isfinite(prices) & (history.daily(size) > 0)
    if not seen.any() or not standing_mw.any():
        return typical
    weights = window.recency[seen] / window.recency[seen].sum()
    days = window.day_index[seen]
    output_mw, hourly_standing_mw = output_mw[seen] / size[days], standing_mw[:, days] / size[days]
    relative_price, squared_mw = prices[seen] / cost[:, days].clip(min=1), standing_mw.sum(axis=0).max() ** 2
    pull = _AVAILABILITY_PULL * squared_mw
    fits = {}
    for factor in np.linspace(*history.market.calibration.cost_factor_bounds, _COST_FACTORS_TRIED):
        in_merit = (0.5 + (relative_price / factor - 1) / _MERIT_WIDTH).clip(0, 1)
        merit_mw = (hourly_standing_mw * in_merit).sum(axis=0)
        spread = merit_mw - weights @ merit_mw
        share = (weights @ (spread * output_mw) + pull * typical.flexible_share) / (weights @ spread**2 + pull)
        share = float(np.clip(share, *_FLEXIBLE_SHARE_BOUNDS))
        base_mw = max(0.0, float(weights @ (output_mw - share * merit_mw)))
        fits[_Behaviour(float(factor), share, base_mw)] = (
            weights @ (output_mw - base_mw - share * merit_mw) ** 2
            + pull * (share - typical.flexible_share) ** 2
            + _COST_PULL * squared_mw * (factor - 1) ** 2
        )
    return min(fits, key=lambda behaviour: fits[behaviour])
