"""Assembling a day's case from what is known at its moment."""

from dataclasses import replace

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from models.case import Case, Floats, ThermalUnit
from models.reserves import REQUIRED
from pipeline.common.market_settings import MarketSettings
from pipeline.day.convex_supply import convex_supply
from pipeline.day.day_model import DayModel
from pipeline.day.hourly_bids import with_hourly_bids
from pipeline.estimate.demand.cleared_demand import demand_mw, past_supply_mw
from pipeline.estimate.neighbours.bids import neighbours
from pipeline.estimate.network.borders import read_borders
from pipeline.estimate.network.exchanges import past_exports_mw
from pipeline.estimate.network.limits import day_network
from pipeline.estimate.prices.ensemble import statistical_prices
from pipeline.estimate.prices.expected import expected_prices
from pipeline.estimate.prices.sawtooth import within_hour_shapes
from pipeline.estimate.shared.history import History, read_history
from pipeline.estimate.shared.kriging import shared_covariance
from pipeline.estimate.shared.offer import Offer
from pipeline.estimate.storage.carrying import carried_on
from pipeline.estimate.storage.plants import batteries, pumped_storage
from pipeline.estimate.thermal.case_units import case_units, part_day_offers
from pipeline.estimate.thermal.fleet import thermal_fleet
from pipeline.estimate.thermal.fuel_groups import fuel_groups
from pipeline.known.cleaning import CleanInputs

# Real reserve also sits on hydro and nuclear plant, so a zone's thermal units never owe more than this.
_MOST_RESERVE_SHARE = 0.25


def build_day(inputs: CleanInputs, storage_before: pd.DataFrame | None = None) -> DayModel:
    """`storage_before` is the table `storage` of the day before, as forecast from the same moment."""
    # One thread, so that sums are taken in the same order on every run.
    with threadpool_limits(limits=1):
        history = read_history(inputs)
        model = assemble(history, statistical_prices(inputs))
    if storage_before is None:
        return model
    return replace(model, case=carried_on(model.case, history.window, storage_before))


def assemble(history: History, statistical: dict[str, Floats]) -> DayModel:
    known, market, window = history.known, history.market, history.window
    groups = fuel_groups(thermal_fleet(history), history)
    curves = convex_supply(history) + [group.must_run for group in groups]
    stores = {"pumped_storage": pumped_storage(history), "battery": batteries(history)}
    storage = [unit for units in stores.values() for unit in units]
    borders = read_borders(history)
    network = day_network(history, borders)

    supply_mw = past_supply_mw(history, groups, curves, storage)
    exports_mw = past_exports_mw(history, borders, flow_based=network.region is not None)
    covariance = shared_covariance(history)
    expected = expected_prices(history, statistical)
    shapes = within_hour_shapes(history, expected)
    outside = neighbours(history, borders, expected, shapes, exports_mw, covariance)
    flat = np.ones(len(window.times))
    demands_mw = (
        {zone: demand_mw(history, zone, supply_mw[zone] - exports_mw[zone], covariance) for zone in supply_mw}
        | {name: neighbour.demand_mw for name, neighbour in outside.items()}
        | dict.fromkeys(network.hubs, 0 * flat)
    )

    convex = [(unit, curve.offer) for curve in curves for unit in curve.units(window)]
    convex += [(unit, Offer("neighbour")) for neighbour in outside.values() for unit in neighbour.units]
    convex += [offered for group in groups for offered in part_day_offers(group, history)]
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
    offers = {unit.name: offer for unit, offer in thermal} | {unit.name: offer for unit, offer in convex}
    offers |= {unit.name: Offer(technology) for technology, units in stores.items() for unit in units}
    return DayModel(
        day=known.day,
        minutes=window.minutes,
        times=window.times,
        delivery=window.delivery,
        zones=tuple(market.zones),
        network=network.kind,
        case=with_hourly_bids(case, history, offers, shapes),
        offers=offers,
        hourly_zones=tuple(name for name, zone in market.zones.items() if window.per_hour > 1 and not zone.coupled),
        fallbacks=tuple(history.notes.fallbacks),
        renewable_origins=history.forecasts.renewable_origins,
        statistical_eur_mwh={
            member: dict(zip(history.table.prices, prices[:, window.clock_hours], strict=True))
            for member, prices in statistical.items()
        },
    )


def _reserves_mw(market: MarketSettings, zone: str, units: tuple[ThermalUnit, ...]) -> list[float]:
    headroom_mw = sum(unit.maximum_mw - unit.minimum_mw for unit in units if unit.zone == zone)
    asked_mw = [getattr(market.zones[zone], kind) if headroom_mw else 0.0 for kind in REQUIRED]
    return [round(min(mw, _MOST_RESERVE_SHARE * headroom_mw), 1) for mw in asked_mw]
