"""Pumped storage and batteries: their place in the case, and how they would have answered past prices."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from models.case import Case, Floats, StorageUnit
from pipeline.common.market_settings import ZoneStorage, on_day
from pipeline.estimate.plant.capacity import service_days
from pipeline.known.inputs import Inputs
from pipeline.known.outages import total_lost_mw
from pipeline.known.window import Window

# Within this band around the water value, a plant counts as partly running.
_MARGIN_EUR_MWH = 10.0
_BISECTIONS = 14
# A battery fills and empties about this often in a day.
_CYCLES_A_DAY = 1.25
_DEFAULT_HOURS = 6.0
# At the start of the day, and at the end of the horizon. What a store did before midnight is settled.
_LEVEL_SHARE = 0.4


def pumped_storage(inputs: Inputs) -> list[StorageUnit]:
    settings, window, units = inputs.market.storage, inputs.window, []
    for zone, plant in _plants(inputs).items():
        # The typical availability allows for the usual outages.
        lost_mw = total_lost_mw(inputs.outages, window, zone, "pumped_storage")
        unusual = (lost_mw[window.today].mean() - np.median(lost_mw[window.past])) / max(1, plant.turbine_mw)
        share = float(np.clip(settings.availability - unusual, 0, 1)) / len(settings.turbine_costs_eur_mwh)
        level_maximum = round(plant.turbine_mw * share * plant.hours * inputs.window.per_hour, 1)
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
                idle_periods=window.delivery.start,
            )
            for part, cost in enumerate(settings.turbine_costs_eur_mwh)
            if level_maximum > 0
        ]
    return units


def batteries(inputs: Inputs) -> list[StorageUnit]:
    settings, window, units = inputs.market.batteries, inputs.window, []
    for name, zone in inputs.market.zones.items():
        power_mw, hours = (
            (on_day(it, window.day) for it in (zone.battery.power_mw, zone.battery.hours)) if zone.battery else (0, 0)
        )
        power_mw = round(power_mw * settings.availability, 1)
        if (level_maximum := round(power_mw * hours * window.per_hour, 1)) > 0:
            levels = level_maximum, level_maximum * _LEVEL_SHARE, level_maximum * _LEVEL_SHARE
            efficiencies = settings.efficiency, settings.efficiency
            units.append(
                StorageUnit(
                    f"{name} battery",
                    name,
                    power_mw,
                    power_mw,
                    *levels,
                    *efficiencies,
                    turbine_cost=settings.wear_eur_mwh,
                    idle_periods=window.delivery.start,
                )
            )
    return units


def _plants(inputs: Inputs) -> dict[str, ZoneStorage]:
    """The user's own list replaces a zone's default."""
    plants = {name: zone.storage for name, zone in inputs.market.zones.items() if zone.storage}
    for zone in inputs.market.zones:
        if (rows := inputs.units.get((zone, "pumped_storage", "own"))) is None:
            continue
        rows = rows[service_days(rows, inputs.window.dates)[:, -1]]
        turbine_mw = rows["capacity_mw"].sum()
        stored_mwh = np.where(
            np.isnan(rows["storage_mwh"]), rows["capacity_mw"] * _DEFAULT_HOURS, rows["storage_mwh"]
        ).sum()
        pump_mw = np.where(np.isnan(rows["pump_mw"]), rows["capacity_mw"], rows["pump_mw"]).sum()
        hours = stored_mwh / turbine_mw if min(stored_mwh, turbine_mw) > 0 else _DEFAULT_HOURS
        plants[zone] = ZoneStorage(turbine_mw=turbine_mw, pump_mw=pump_mw, hours=hours)
    return plants


def arbitrage_mw(units: list[StorageUnit], inputs: Inputs) -> Floats:
    """Net output, units by hours. Each day has one value for stored energy, at which its pumping covers its output.

    Where that would move more than the store can hold, it buys lower and sells higher.
    """
    window = inputs.window
    prices = np.nan_to_num([inputs.past_prices(unit.zone) for unit in units]).reshape(len(units), len(window.hours))
    turbine_mw, pump_mw, cost, round_trip, most_mwh = (
        np.array(
            [
                (
                    it.turbine_maximum_mw,
                    it.pump_maximum_mw,
                    it.turbine_cost,
                    it.pump_efficiency * it.turbine_efficiency,
                    _CYCLES_A_DAY * it.level_maximum / window.per_hour,
                )
                for it in units
            ]
        )
        .reshape(-1, 5)
        .T[:, :, None]
    )
    day_starts = np.flatnonzero(np.diff(window.day_index, prepend=-1))

    def output_mw(value: Floats) -> Floats:
        return turbine_mw * (0.5 + (prices - cost - value[:, window.day_index]) / _MARGIN_EUR_MWH).clip(0, 1)

    def stored_mw(value: Floats) -> Floats:
        margin = value[:, window.day_index] * round_trip - prices
        return round_trip * pump_mw * (0.5 + margin / _MARGIN_EUR_MWH).clip(0, 1)

    def least_value(excess_mw: Callable[[Floats], Floats], allowed_mwh: Floats | float) -> Floats:
        low, high = (
            edge.reduceat(prices, day_starts, axis=1) + room for edge, room in ((np.minimum, -100), (np.maximum, 100))
        )
        for _ in range(_BISECTIONS):
            value = (low + high) / 2
            too_low = np.add.reduceat(excess_mw(value), day_starts, axis=1) > allowed_mwh
            low, high = np.where(too_low, value, low), np.where(too_low, high, value)
        return (low + high) / 2

    value = least_value(lambda it: output_mw(it) - stored_mw(it), 0.0)
    selling = np.maximum(value, least_value(output_mw, most_mwh))
    buying = np.minimum(value, least_value(lambda it: -stored_mw(it), -most_mwh))
    return output_mw(selling) - stored_mw(buying) / round_trip


def carried_on(case: Case, window: Window, day_before: pd.DataFrame) -> Case:
    """`day_before` is that forecast's table `storage`. Until midnight each store does what it did there."""
    before, demand_mw, units = window.times[: window.delivery.start], case.demand_mw.copy(), []
    schedules = dict(list(day_before.set_index("time").groupby("unit")))
    for unit in case.storage_units:
        # A reservoir's budget cannot be refilled, and is a new one each day.
        if unit.pump_maximum_mw and (rows := schedules.get(unit.name)) is not None:
            net_mw = (rows["turbine_mw"] - rows["pump_mw"]).reindex(before, method="ffill").fillna(0)
            demand_mw[case.zones.index(unit.zone), : len(before)] -= net_mw.round(1).to_numpy()
            # The plant may have changed overnight, and must still reach its final level.
            periods = case.periods - len(before)
            lowest = max(0.0, unit.final_level - periods * unit.pump_maximum_mw * unit.pump_efficiency)
            highest = min(unit.level_maximum, unit.final_level + periods * unit.turbine_maximum_mw)
            level = min(max(round(rows["level_mwh"].iloc[-1] * window.per_hour, 3), lowest), highest)
            unit = replace(unit, initial_level=level)
        units.append(unit)
    return replace(case, demand_mw=demand_mw, storage_units=tuple(units))
