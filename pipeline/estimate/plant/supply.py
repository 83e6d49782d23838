"""All the plant of the modelled zones: fitting its behaviour to the past, and its offers on any day."""

from dataclasses import dataclass

import numpy as np

from models.case import Floats, StorageUnit
from pipeline.common.fallbacks import Notes
from pipeline.estimate.plant import bids, fossil, hydro, nuclear
from pipeline.estimate.plant.capacity import convex_capacities_mw, yearly_totals
from pipeline.estimate.plant.fleet import thermal_fleet
from pipeline.estimate.plant.offers import Offer, SupplyCurve, bid_steps
from pipeline.estimate.plant.storage import arbitrage_mw, batteries, pumped_storage
from pipeline.known.inputs import Inputs

_NEAR_MARGIN_SHARE = 0.1  # of a gas plant's cost

Key = tuple[str, str]  # zone and technology


@dataclass(frozen=True, eq=False)
class Plant:
    """What the inputs alone say."""

    groups: list[fossil.FuelGroup]
    reactors: dict[str, nuclear.Reactors]
    capacity_mw: dict[Key, Floats]  # of hydro, biomass and other plant, over the window


@dataclass(frozen=True, eq=False)
class PlantFit:
    fossil: dict[Key, fossil.Behaviour]
    nuclear: dict[str, nuclear.NuclearFit]
    hydro: dict[Key, hydro.HydroFit]
    surplus_depth: dict[str, float]
    scarcity_shares: Floats


@dataclass(frozen=True, eq=False)
class Supply:
    groups: list[fossil.OfferedGroup]
    curves: list[SupplyCurve]
    storage: dict[str, list[StorageUnit]]  # by technology
    budgeted_mw: dict[str, Floats]  # by zone, what the reservoirs' budgets gave at past prices


def read_plant(inputs: Inputs, notes: Notes) -> Plant:
    totals, none = yearly_totals(inputs, notes), np.zeros(len(inputs.window.hours))
    known_mw = convex_capacities_mw(inputs, totals)
    keys = [(zone, technology) for zone in inputs.market.zones for technology in inputs.market.typical_output]
    capacity_mw = {
        key: known_mw.get(key, none) for key in keys if known_mw.get(key, none).any() or key in inputs.generation_mw
    }
    reactors = {
        zone: nuclear.reactors(inputs, zone, capacity_mw.pop((zone, "nuclear")), notes)
        for zone in inputs.market.zones
        if (zone, "nuclear") in capacity_mw
    }
    return Plant(fossil.fuel_groups(thermal_fleet(inputs, totals, notes), inputs, notes), reactors, capacity_mw)


def fit_plant(plant: Plant, inputs: Inputs) -> PlantFit:
    return PlantFit(
        {(group.zone, group.fuel): fossil.fit_behaviour(group, inputs) for group in plant.groups},
        {zone: nuclear.fit_nuclear(own, inputs) for zone, own in plant.reactors.items()},
        {key: hydro.fit_hydro(inputs, *key, capacity_mw) for key, capacity_mw in plant.capacity_mw.items()},
        {zone: bids.fit_surplus_depth(inputs, zone) for zone in inputs.market.zones},
        bids.fit_scarcity(inputs),
    )


def offered_supply(plant: Plant, fitted: PlantFit, inputs: Inputs, notes: Notes) -> Supply:
    """Plant that opens after the moment has no fit, and behaves typically."""
    groups, curves, budgets, budgeted_mw = fossil.offered_groups(plant.groups, fitted.fossil, inputs), [], [], {}
    for zone, own in plant.reactors.items():
        curves.append(
            nuclear.nuclear_offers(own, fitted.nuclear.get(zone) or nuclear.fit_nuclear(own, inputs), inputs, notes)
        )
    for (zone, technology), capacity_mw in plant.capacity_mw.items():
        water = fitted.hydro.get((zone, technology)) or hydro.fit_hydro(inputs, zone, technology, capacity_mw)
        curves.append(hydro.hydro_offers(water, inputs, zone, technology, capacity_mw))
        if technology == hydro.RESERVOIR:
            units, budgeted_mw[zone] = hydro.budgeted_water(water, inputs, zone, capacity_mw)
            budgets += units
    for zone, depth in fitted.surplus_depth.items():
        curves += [
            *bids.renewable_offers(inputs, zone, depth),
            bids.scarcity_offers(inputs, zone, fitted.scarcity_shares),
        ]
    for group in groups:
        ladder = bids.deepened(inputs.market.must_run_bids, fitted.surplus_depth[group.zone])
        curves.append(bid_steps(group.zone, f"{group.fuel} must-run", Offer(group.fuel), ladder, group.must_run_mw))
    storage = {"pumped_storage": pumped_storage(inputs), "battery": batteries(inputs), hydro.RESERVOIR: budgets}
    return Supply(groups, curves, storage, budgeted_mw)


def past_supply_mw(supply: Supply, inputs: Inputs) -> dict[str, Floats]:
    """What each zone's plant would have produced at the auction's past prices."""
    prices = {zone: inputs.past_prices(zone) for zone in inputs.market.zones}
    supply_mw = {zone: 0 * own + supply.budgeted_mw.get(zone, 0) for zone, own in prices.items()}
    for zone, output_mw in fossil.self_scheduled_mw(supply.groups, inputs).items():
        supply_mw[zone] += output_mw
    for curve in supply.curves:
        supply_mw[curve.zone] += curve.output_mw(prices[curve.zone])
    storage = [*supply.storage["pumped_storage"], *supply.storage["battery"]]
    for unit, output_mw in zip(storage, arbitrage_mw(storage, inputs), strict=True):
        supply_mw[unit.zone] += output_mw
    return supply_mw


def near_margin_mw(supply: Supply, inputs: Inputs) -> dict[str, Floats]:
    """By zone, the plant that bid close to each past price. The more there is, the less that price says of demand."""
    prices = {zone: inputs.past_prices(zone) for zone in inputs.market.zones}
    width, found = (
        _NEAR_MARGIN_SHARE * inputs.window.daily(inputs.fuels.gas_plant_eur_mwh),
        {it: 0 * prices[it] for it in prices},
    )
    offers = [(it.zone, it.sizes_mw * (1 - it.minimum_share), it.prices_eur_mwh) for it in supply.curves]
    offers += [(it.zone, it.flexible_mw, inputs.window.daily(it.cost_eur_mwh)) for it in supply.groups]
    for zone, sizes_mw, bids_eur_mwh in offers:
        found[zone] += (sizes_mw * (1 - np.abs(bids_eur_mwh - prices[zone]) / width).clip(min=0)).sum(axis=0)
    return found
