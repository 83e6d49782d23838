"""The storage in the case."""

from models.case import StorageUnit
from pipeline.common.market_settings import ZoneStorage, on_day
from pipeline.estimate.shared.capacity import service_days
from pipeline.estimate.shared.history import History

_DEFAULT_HOURS = 6.0
# At both ends of the horizon. Its extra hours hold some evening peak and some night, which about cancel.
_LEVEL_SHARE = 0.4


def pumped_storage(history: History) -> list[StorageUnit]:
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


def batteries(history: History) -> list[StorageUnit]:
    settings, window, units = history.market.batteries, history.window, []
    for name, zone in history.market.zones.items():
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
                )
            )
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
