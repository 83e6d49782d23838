"""Assembling a day's case: the fits, applied to the day's inputs."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from models.case import Case, ConvexUnit, Floats, ThermalUnit
from models.reserves import REQUIRED
from pipeline.common.fallbacks import Notes
from pipeline.common.market_settings import MarketSettings
from pipeline.day.day_model import DayModel
from pipeline.estimate.balance import balance_mw
from pipeline.estimate.market_fit import MarketFit
from pipeline.estimate.neighbours import expected_prices, neighbour_bids
from pipeline.estimate.network.borders import read_borders
from pipeline.estimate.network.limits import day_network
from pipeline.estimate.plant.availability import with_outages_as_load
from pipeline.estimate.plant.case_units import case_units, part_day_offers
from pipeline.estimate.plant.fossil import MOST_RESERVE_SHARE
from pipeline.estimate.plant.offers import INFLEXIBLE_BID_EUR_MWH, Offer, bid_steps
from pipeline.estimate.plant.storage import carried_on
from pipeline.estimate.plant.supply import offered_supply, read_plant
from pipeline.estimate.prices.ensemble import WeeklyModels, statistical_prices
from pipeline.estimate.quarter_hours import within_hour_shapes
from pipeline.known.inputs import Inputs
from pipeline.learning.gaussian_process import GaussianProcess

_HOURLY_BIDDERS = ("hydro_reservoir", "hydro_run_of_river", "nuclear", "scarcity")


@dataclass(frozen=True, eq=False)
class DayFit:
    weekly: WeeklyModels
    recent_prices: GaussianProcess
    market: MarketFit


def build_day(fit: DayFit, inputs: Inputs, storage_before: pd.DataFrame | None = None) -> DayModel:
    """`storage_before` is the table `storage` of the day before, as forecast from the same moment."""
    statistical = statistical_prices(fit.weekly, fit.recent_prices, with_outages_as_load(inputs))
    unchanged = np.ones(24), np.zeros(24)
    factors, added = np.stack([inputs.supposed_prices.get(zone, unchanged) for zone in inputs.prices], axis=1)
    model = assemble(fit.market, inputs, {name: prices * factors + added for name, prices in statistical.items()})
    return (
        model if storage_before is None else replace(model, case=carried_on(model.case, inputs.window, storage_before))
    )


def assemble(fit: MarketFit, inputs: Inputs, statistical: dict[str, Floats]) -> DayModel:
    market, window, notes = inputs.market, inputs.window, Notes(list(inputs.fallbacks))
    plant = read_plant(inputs, notes)
    supply, borders = offered_supply(plant, fit.plant, inputs, notes), read_borders(inputs, notes)
    network, expected = day_network(inputs, borders, fit.faces, notes), expected_prices(inputs, statistical)
    shapes, flat = within_hour_shapes(fit.sawtooth, inputs, expected), np.ones(len(window.times))
    corrections_mw, exports_mw = balance_mw(fit.balance, with_outages_as_load(inputs), expected)
    demands_mw = {zone: _demand_mw(inputs, zone, mw) for zone, mw in corrections_mw.items()}
    demands_mw |= {name: -mw for name, mw in exports_mw.items()} | dict.fromkeys(network.hubs, 0 * flat)

    inflexible, hours = ((INFLEXIBLE_BID_EUR_MWH, 1.0),), np.ones(len(window.hours))
    embedded = [
        bid_steps(zone, "embedded", Offer("embedded"), inflexible, mw * hours) for zone, mw in fit.embedded_mw.items()
    ]
    convex = [
        (_bid_by_the_hour(unit, inputs, shapes) if curve.offer.technology in _HOURLY_BIDDERS else unit, curve.offer)
        for curve in (*supply.curves, *embedded)
        for unit in curve.units(window)
    ]
    for name, export_mw in exports_mw.items():
        centre = window.steps(expected[name]) + shapes[name]
        convex += [(unit, Offer("neighbour")) for unit in neighbour_bids(inputs, borders, name, centre, export_mw)]
    convex += [offered for group in supply.groups for offered in part_day_offers(group, inputs)]
    storage = [(unit, Offer(technology)) for technology, units in supply.storage.items() for unit in units]
    # A user may have given a unit the name of one of our offers.
    ours = {unit.name for unit, _ in convex} | {unit.name for unit, _ in storage}
    thermal = [
        (replace(unit, name=f"{unit.name} (unit)") if unit.name in ours else unit, offer)
        for group in supply.groups
        for unit, offer in case_units(group, inputs)
    ]
    thermal_units = tuple(unit for unit, _ in thermal)
    reserves_mw = np.array([_reserves_mw(market, zone, thermal_units) for zone in demands_mw])
    case = Case(
        zones=tuple(demands_mw),
        demand_mw=np.array(list(demands_mw.values())).round(1),
        **REQUIRED.named(reserves_mw.T[..., None] * flat),
        thermal_units=thermal_units,
        convex_units=tuple(unit for unit, _ in convex),
        storage_units=tuple(unit for unit, _ in storage),
        links=network.links,
        flow_based=network.region,
        price_floor=window.floor_eur_mwh,
        price_cap=window.cap_eur_mwh,
    )
    return DayModel(
        day=inputs.day,
        minutes=window.minutes,
        times=window.times,
        delivery=window.delivery,
        zones=tuple(market.zones),
        network=network.kind,
        case=case,
        offers={unit.name: offer for offered in (thermal, convex, storage) for unit, offer in offered},
        hourly_zones=tuple(
            name for name, zone in market.zones.items() if window.per_hour > 1 and zone.trades_hours(inputs.day)
        ),
        fallbacks=tuple(notes.fallbacks),
        renewable_origins=inputs.forecasts.renewable_origins,
        correction_mw={zone: demands_mw[zone] - inputs.period_mw("load", zone) for zone in market.zones},
        statistical_eur_mwh={
            member: dict(zip(inputs.prices, prices[:, window.clock_hours], strict=True))
            for member, prices in statistical.items()
        },
        plant=plant,
    )


def _bid_by_the_hour(unit: ConvexUnit, inputs: Inputs, shapes: dict[str, Floats]) -> ConvexUnit:
    """An hourly bid sells the same in each quarter, whatever the quarter's price. A case cannot link periods so.

    A bid that rises and falls with the expected price within the hour has the same effect.
    """
    return replace(unit, marginal_cost=inputs.window.bid(unit.marginal_cost + shapes[unit.zone]))


def _demand_mw(inputs: Inputs, zone: str, correction_mw: Floats) -> Floats:
    demand_mw = inputs.period_mw("load", zone) + correction_mw
    return inputs.window.hourly_means(demand_mw) if inputs.market.zones[zone].trades_hours(inputs.day) else demand_mw


def _reserves_mw(market: MarketSettings, zone: str, units: tuple[ThermalUnit, ...]) -> list[float]:
    headroom_mw = sum(unit.maximum_mw - unit.minimum_mw for unit in units if unit.zone == zone)
    asked_mw = [getattr(market.zones[zone], kind) if headroom_mw else 0.0 for kind in REQUIRED]
    return [round(min(mw, MOST_RESERVE_SHARE * headroom_mw), 1) for mw in asked_mw]
