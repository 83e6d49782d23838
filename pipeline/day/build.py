"""Assembling a day's case from what is known at its moment."""

from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from models.case import Case, ThermalUnit
from models.reserves import REQUIRED
from pipeline.common.market_settings import MarketSettings
from pipeline.day.convex_supply import convex_supply
from pipeline.day.day_model import DayModel
from pipeline.estimate.demand.cleared_demand import demand_mw, past_supply_mw
from pipeline.estimate.hydro.pumped_storage import storage_units
from pipeline.estimate.neighbours.bids import neighbours
from pipeline.estimate.neighbours.price_regression import regressed_prices
from pipeline.estimate.network.borders import read_borders
from pipeline.estimate.network.exchanges import past_exports_mw
from pipeline.estimate.network.limits import day_network
from pipeline.estimate.shared.history import History, read_history
from pipeline.estimate.shared.kriging import shared_covariance
from pipeline.estimate.shared.offer import Offer
from pipeline.estimate.thermal.case_units import case_units
from pipeline.estimate.thermal.fleet import thermal_fleet
from pipeline.estimate.thermal.fuel_groups import fuel_groups
from pipeline.known.cleaning import CleanInputs
from pipeline.known.clock_table import ClockTable

# Real reserve also sits on hydro and nuclear plant, so a zone's thermal units never owe more than this.
_MOST_RESERVE_SHARE = 0.25


def build_day(inputs: CleanInputs) -> DayModel:
    # One thread, so that sums are taken in the same order on every run.
    with threadpool_limits(limits=1):
        return _assemble(read_history(inputs), inputs.table)


def _assemble(history: History, table: ClockTable) -> DayModel:
    known, market, window = history.known, history.market, history.window
    groups = fuel_groups(thermal_fleet(history), history)
    curves = convex_supply(history) + [group.must_run for group in groups]
    storage = storage_units(history)
    borders = read_borders(history)
    network = day_network(history, borders)

    supply_mw = past_supply_mw(history, groups, curves, storage)
    exports_mw = past_exports_mw(history, borders, flow_based=network.region is not None)
    covariance = shared_covariance(history)
    regressed = regressed_prices(table, market, window)
    outside = neighbours(history, borders, regressed, exports_mw, covariance)
    flat = np.ones(len(window.times))
    demands_mw = (
        {zone: demand_mw(history, zone, supply_mw[zone] - exports_mw[zone], covariance) for zone in supply_mw}
        | {name: neighbour.demand_mw for name, neighbour in outside.items()}
        | dict.fromkeys(network.hubs, 0 * flat)
    )

    convex = [(unit, curve.offer) for curve in curves for unit in curve.units(window)]
    convex += [(unit, Offer("neighbour")) for neighbour in outside.values() for unit in neighbour.units]
    # A user may have given a unit the name of one of our offers.
    ours = {unit.name for unit, _ in convex} | {unit.name for unit in storage}
    thermal = [
        (replace(unit, name=f"{unit.name} (unit)") if unit.name in ours else unit, offer)
        for group in groups
        for unit, offer in case_units(group, history)
    ]
    thermal_units = tuple(unit for unit, _ in thermal)
    reserves_mw = np.array([_reserves_mw(market, zone, thermal_units) for zone in demands_mw])
    case = Case(
        zones=tuple(demands_mw),
        demand_mw=np.array(list(demands_mw.values())).round(1),
        **REQUIRED.named(reserves_mw.T[..., None] * flat),
        thermal_units=thermal_units,
        convex_units=tuple(unit for unit, _ in convex),
        storage_units=tuple(storage),
        links=network.links,
        flow_based=network.region,
        price_floor=window.floor_eur_mwh,
        price_cap=window.cap_eur_mwh,
    )
    return DayModel(
        day=known.day,
        minutes=window.minutes,
        times=window.times,
        delivery=window.delivery,
        zones=tuple(market.zones),
        network="flow_based" if network.region else "atc",
        case=case,
        offers={unit.name: offer for unit, offer in thermal} | {unit.name: offer for unit, offer in convex},
        fallbacks=tuple(history.notes.fallbacks),
        renewable_origins=history.forecasts.renewable_origins,
        regression_eur_mwh={area: window.ramps(prices) for area, prices in regressed.items()},
    )


def _reserves_mw(market: MarketSettings, zone: str, units: tuple[ThermalUnit, ...]) -> list[float]:
    headroom_mw = sum(unit.maximum_mw - unit.minimum_mw for unit in units if unit.zone == zone)
    asked_mw = [getattr(market.zones[zone], kind) if headroom_mw else 0.0 for kind in REQUIRED]
    return [round(min(mw, _MOST_RESERVE_SHARE * headroom_mw), 1) for mw in asked_mw]
