"""Assembling a day's case from what is known at the cut-off."""

from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from models.case import Case, ConvexUnit, Floats, StorageUnit
from pipeline.day.borders import past_exports_mw, read_borders
from pipeline.day.changes import NO_CHANGES, Changes
from pipeline.day.convex_supply import convex_supply
from pipeline.day.demand import demand_correction_mw, weather_covariance
from pipeline.day.fleet import thermal_fleet
from pipeline.day.forecasts import read_forecasts
from pipeline.day.fuels import fuel_costs
from pipeline.day.history import History, read_history
from pipeline.day.kriging import krige, time_covariance
from pipeline.day.model import DayModel, Offer
from pipeline.day.neighbours import neighbour_units, with_stand_in_prices
from pipeline.day.network import day_network
from pipeline.day.price_regression import regressed_prices
from pipeline.day.steps import Steps
from pipeline.day.storage import arbitrage_mw, storage_units
from pipeline.day.thermal import FuelGroup, case_units, fuel_groups, self_scheduled_mw
from pipeline.day.tune import T
from pipeline.day.window import Notes
from pipeline.gate import Known
from pipeline.settings.market import MarketSettings, on_day


def build_day(known: Known, market: MarketSettings, changes: Changes = NO_CHANGES) -> DayModel:
    # One thread, so that sums are taken in the same order on every run.
    with threadpool_limits(limits=1):
        return _build(known, market, changes)


def _build(known: Known, market: MarketSettings, changes: Changes) -> DayModel:
    notes = Notes()
    forecasts = T("forecasts", read_forecasts)(known, market, changes, notes)
    history = read_history(known, market, fuel_costs(known, market, changes, notes), notes)
    borders = read_borders(history)
    history = with_stand_in_prices(history, borders)
    window = history.window
    limits = on_day(market.price_floor_eur_mwh, known.day), on_day(market.price_cap_eur_mwh, known.day)

    groups = fuel_groups(T("fleet", thermal_fleet)(known, market), history)
    curves = convex_supply(history, forecasts) + [group.must_run for group in groups]
    storage = storage_units(history)
    thermal = [pair for group in groups for pair in case_units(group, history)]
    convex = [(unit, curve.offer) for curve in curves for unit in curve.units(window, *limits)]

    exports_mw = past_exports_mw(history, borders)
    shared = time_covariance(history) + weather_covariance(
        history, forecasts, list(market.zones), T("k_all", 10), T("k_allc", 0.3)
    )
    demand_mw = {}
    for zone, supply_mw in _past_supply_mw(history, groups, curves, storage).items():
        demand_mw[zone] = forecasts.periods(window, "load", zone)
        if market.calibration.enabled:
            correction_mw = demand_correction_mw(history, forecasts, zone, supply_mw - exports_mw[zone], shared)
            demand_mw[zone] = demand_mw[zone] + window.ramps(correction_mw)

    prices = T("regress", regressed_prices)(known, market, forecasts, history.fuels)
    names = list(market.neighbours)
    priced = np.isfinite([history.prices[zone] for zone in market.zones]).any(axis=0)
    past = np.array([exports_mw[name] for name in names] + [history.prices[name] for name in names]).reshape(
        -1, len(priced)
    )
    past = np.where(priced, np.where(np.isnan(past), np.nanmean(past, axis=1, keepdims=True), past), np.nan)
    dearness = np.array([window.continued(prices[name].to_numpy()) for name in names if name in prices])
    dearness = np.tanh((dearness - np.median(dearness, axis=0)) / (0.3 * history.fuels.gas_plant_eur_mwh[-1]))
    expected = krige(past.T, shared + T("k_dear", 0) * dearness.T @ dearness, T("k_noise", 0.5)).T
    for i, name in enumerate(names):
        price = window.continued(prices[name].to_numpy()) if name in prices else expected[len(names) + i]
        if name not in prices and T("gbstat", 1):
            price = np.mean(
                [window.continued(prices[b].to_numpy()) for a, b in borders.capacity_mw if a == name and b in prices]
                or [price],
                axis=0,
            )
        demand_mw[name], units = neighbour_units(history, borders, name, price, expected[i], limits)
        convex += [(unit, Offer("neighbour")) for unit in units]

    network = day_network(history, borders)
    flat = np.ones(len(window.times))
    zones = (*demand_mw, *network.hubs)
    convex = _apart(convex, {unit.name for unit, _ in thermal})
    case = Case(
        zones=zones,
        demand_mw=np.array([demand_mw.get(zone, 0 * flat) for zone in zones]).round(1),
        reserve_mw=np.array([flat * _reserve_mw(history, zone, thermal) for zone in zones]),
        thermal_units=tuple(unit for unit, _ in thermal),
        convex_units=tuple(unit for unit, _ in convex),
        storage_units=tuple(storage),
        links=network.links,
        flow_based=network.region,
        price_floor=limits[0],
        price_cap=limits[1],
    )
    return DayModel(
        day=known.day,
        minutes=window.minutes,
        times=window.times,
        delivery=window.delivery,
        zones=tuple(market.zones),
        network="flow_based" if network.region else "atc",
        case=case,
        offers={unit.name: offer for unit, offer in (*thermal, *convex)},
        fallbacks=tuple(notes.fallbacks),
        renewable_origins=forecasts.renewable_origins,
        regression_eur_mwh={z: window.ramps(window.continued(prices[z].to_numpy())) for z in prices},
    )


def _past_supply_mw(
    history: History, groups: list[FuelGroup], curves: list[Steps], storage: list[StorageUnit]
) -> dict[str, Floats]:
    """What the model's plant would have produced at the auction's past prices."""
    supply_mw = {zone: np.zeros(len(history.window.hours)) for zone in history.market.zones}
    supply_mw |= self_scheduled_mw(groups, history)
    for curve in curves:
        supply_mw[curve.zone] += curve.output_mw(history.prices[curve.zone])
    for unit in storage:
        supply_mw[unit.zone] += arbitrage_mw(unit, history)
    return supply_mw


def _reserve_mw(history: History, zone: str, thermal: list) -> float:
    if zone not in history.market.zones:
        return 0.0
    headroom_mw = sum(unit.maximum_mw - unit.minimum_mw for unit, _ in thermal if unit.zone == zone)
    return round(min(history.market.zones[zone].reserve_mw * T("res", 1), 0.25 * headroom_mw), 1)


def _apart(convex: list[tuple[ConvexUnit, Offer]], taken: set[str]) -> list[tuple[ConvexUnit, Offer]]:
    """A user may have given a thermal unit the name of one of our offers."""
    return [(replace(u, name=f"{u.name} (offer)") if u.name in taken else u, offer) for u, offer in convex]
