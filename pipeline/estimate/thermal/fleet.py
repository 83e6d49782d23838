"""Which thermal units exist on a day: an imported list where there is one, else the default fleet."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from pipeline.common.market_settings import Fuel, MarketSettings, Plant, on_day
from pipeline.estimate.shared.capacity import in_service, installed_capacity_mw
from pipeline.known.gate import Known

_SMALLEST_UNIT_MW = 100
_LARGEST_UNIT_MW = 1150
# A public list that holds less than this share of a zone's capacity is too incomplete to stand for it.
_LEAST_COVERAGE = 0.5
# A listed unit without an efficiency takes its class's lowest if built in the first year, its highest in the last.
_VINTAGES = (1965, 2015)
_FIGURES = ("minimum_share", "ramp_share_per_minute", "minimum_up_hours", "minimum_down_hours")
_GAS_CLASSES = {"ccgt": "ccgt", "ocgt": "ocgt", "steam": "gas_steam"}


@dataclass(frozen=True)
class Unit:
    name: str
    zone: str
    plant: Plant
    capacity_mw: float
    efficiency: float
    eic: str | None = None


def thermal_fleet(known: Known, market: MarketSettings) -> list[Unit]:
    lists = known.units()
    lists = lists[lists["technology"].isin(list(market.fuels)) & lists["zone"].isin(list(market.zones))]
    listed = dict(list(lists.groupby(["zone", "technology", "source"])))
    measured = known.unit_performance().set_index("eic")["efficiency"].dropna().to_dict()
    installed = installed_capacity_mw(known)
    fleet: list[Unit] = []
    for zone in market.zones:
        for fuel in market.fuels:
            units = _default_units(known, market, zone, fuel, installed.get((zone, fuel)))
            for source in market.unit_lists:
                if (rows := listed.get((zone, fuel, source))) is None:
                    continue
                rows = in_service(rows, known.day)
                if source == "own" or rows["capacity_mw"].sum() >= _LEAST_COVERAGE * sum(u.capacity_mw for u in units):
                    units = [_listed_unit(row, market, measured) for row in rows.itertuples()]
                    units = units if source == "own" else _sized(units)
                    break
            fleet += units
    return _uniquely_named(fleet)


def _default_units(known: Known, market: MarketSettings, zone: str, fuel: Fuel, total_mw: float | None) -> list[Unit]:
    classes = {
        name: on_day(capacity_mw, known.day)
        for name, capacity_mw in market.zones[zone].capacity_mw.items()
        if name in market.plants and market.plants[name].fuel == fuel and on_day(capacity_mw, known.day) > 0
    }
    units = []
    for name, capacity_mw in classes.items():
        plant = market.plants[name]
        capacity_mw *= total_mw / sum(classes.values()) if total_mw else 1
        count = max(1, round(capacity_mw / plant.unit_mw))
        worst, best = plant.efficiency
        units += [
            Unit(f"{zone} {name} {i + 1}", zone, plant, capacity_mw / count, best - (best - worst) * (i + 0.5) / count)
            for i in range(count)
        ]
    return units


def _listed_unit(row: Any, market: MarketSettings, measured: dict[str, float]) -> Unit:
    usual = "ccgt" if row.capacity_mw >= _SMALLEST_UNIT_MW else "ocgt"
    plant = market.plants[_GAS_CLASSES.get(row.design, usual) if row.technology == "gas" else row.technology]
    # Public lists give observed behaviour rather than technical limits, so only the user's own figures are taken.
    details = {name: getattr(row, name) for name in _FIGURES if row.source == "own" and pd.notna(getattr(row, name))}
    if row.source == "own" and pd.notna(row.heat_led) and row.heat_led:
        details["must_run_share"] = details.get("minimum_share", plant.minimum_share)
    if row.second_fuel in market.fuels:
        details["second_fuel"] = row.second_fuel
    efficiency = row.efficiency if row.efficiency > 0 else measured.get(row.eic)
    if efficiency is None:
        year = row.commissioned.year if pd.notna(row.commissioned) else np.mean(_VINTAGES)
        efficiency = np.interp(year, _VINTAGES, plant.efficiency)
    elif row.source != "own":
        efficiency = np.clip(efficiency, *plant.efficiency)
    plant = plant.model_copy(update=details) if details else plant
    eic = row.eic if pd.notna(row.eic) else None
    return Unit(row.name, row.zone, plant, float(row.capacity_mw), float(efficiency), eic)


def _sized(units: list[Unit]) -> list[Unit]:
    """Split whole power stations into units, and pool small units of like efficiency into blocks."""
    sized = []
    small: dict[Plant, list[Unit]] = {}
    for unit in units:
        if unit.capacity_mw < _SMALLEST_UNIT_MW:
            small.setdefault(unit.plant, []).append(unit)
        else:
            count = int(np.ceil(unit.capacity_mw / _LARGEST_UNIT_MW))
            sized += [replace(unit, capacity_mw=unit.capacity_mw / count)] * count
    for plant, pool in small.items():
        pool.sort(key=lambda unit: (-unit.efficiency, unit.name))
        sizes_mw = np.array([unit.capacity_mw for unit in pool])
        efficiencies = np.array([unit.efficiency for unit in pool])
        blocks = (np.cumsum(sizes_mw) - sizes_mw) // plant.unit_mw
        for block in np.unique(blocks):
            inside = blocks == block
            efficiency = float(np.average(efficiencies[inside], weights=sizes_mw[inside]))
            name = f"{pool[0].zone} small {plant.fuel}"
            sized.append(Unit(name, pool[0].zone, plant, float(sizes_mw[inside].sum()), efficiency))
    return sized


def _uniquely_named(fleet: list[Unit]) -> list[Unit]:
    taken: dict[str, Unit] = {}
    for unit in fleet:
        name, number = unit.name, 1
        while name in taken:
            number += 1
            name = f"{unit.name} ({number})"
        taken[name] = unit if number == 1 else replace(unit, name=name)
    return list(taken.values())
