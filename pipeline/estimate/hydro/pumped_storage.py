"""Pumped storage: its plants in the case, and how they would have answered past prices."""

import numpy as np

from models.case import Floats, StorageUnit
from pipeline.common.market_settings import ZoneStorage
from pipeline.estimate.shared.capacity import service_days
from pipeline.estimate.shared.history import History

_DEFAULT_HOURS = 6.0
# At both ends of the horizon. Its extra hours hold some evening peak and some night, which about cancel.
_LEVEL_SHARE = 0.4
# Within this band around the water value, a plant counts as partly running.
_MARGIN_EUR_MWH = 10.0
_BISECTIONS = 16


def storage_units(history: History) -> list[StorageUnit]:
    settings = history.market.storage
    share = settings.availability / len(settings.turbine_costs_eur_mwh)
    units = []
    for zone, plant in _plants(history).items():
        level_maximum = round(plant.turbine_mw * share * plant.hours * history.window.per_hour, 1)
        units += [
            StorageUnit(
                name=f"{zone} pumped_storage {part + 1}",
                zone=zone,
                turbine_maximum_mw=round(plant.turbine_mw * share, 1),
                pump_maximum_mw=round(plant.pump_mw * share, 1),
                level_maximum=level_maximum,
                initial_level=level_maximum * _LEVEL_SHARE,
                final_level=level_maximum * _LEVEL_SHARE,
                pump_efficiency=settings.pump_efficiency,
                turbine_efficiency=settings.turbine_efficiency,
                turbine_cost=cost,
            )
            for part, cost in enumerate(settings.turbine_costs_eur_mwh)
            if level_maximum > 0
        ]
    return units


def _plants(history: History) -> dict[str, ZoneStorage]:
    """The user's own list replaces a zone's default."""
    plants = {name: zone.storage for name, zone in history.market.zones.items() if zone.storage}
    units = history.known.units()
    units = units[(units["source"] == "own") & (units["technology"] == "pumped_storage")]
    for zone, rows in units[units["zone"].isin(list(history.market.zones))].groupby("zone"):
        rows = rows[service_days(rows, history.window.dates)[:, -1]]
        turbine_mw = rows["capacity_mw"].sum()
        stored_mwh = rows["storage_mwh"].fillna(rows["capacity_mw"] * _DEFAULT_HOURS).sum()
        pump_mw = rows["pump_mw"].fillna(rows["capacity_mw"]).sum()
        hours = stored_mwh / turbine_mw if min(stored_mwh, turbine_mw) > 0 else _DEFAULT_HOURS
        plants[zone] = ZoneStorage(turbine_mw=turbine_mw, pump_mw=pump_mw, hours=hours)
    return plants


def arbitrage_mw(unit: StorageUnit, history: History) -> Floats:
    """Net output at past prices, with each day's water value set so that the day's pumping covers its output."""
    day, prices = history.window.day_index, np.nan_to_num(history.prices[unit.zone])
    round_trip = unit.pump_efficiency * unit.turbine_efficiency
    low = np.full(day[-1] + 1, prices.min() - 100)
    high = np.full(day[-1] + 1, prices.max() + 100)
    for _ in range(_BISECTIONS):
        value = (low + high) / 2
        turbine_mw = unit.turbine_maximum_mw * (0.5 + (prices - unit.turbine_cost - value[day]) / _MARGIN_EUR_MWH).clip(
            0, 1
        )
        pump_mw = unit.pump_maximum_mw * (0.5 + (value[day] * round_trip - prices) / _MARGIN_EUR_MWH).clip(0, 1)
        drains = np.bincount(day, turbine_mw - round_trip * pump_mw) > 0
        low, high = np.where(drains, value, low), np.where(drains, high, value)
    return turbine_mw - pump_mw
