"""Which thermal units exist on the window's days: an imported list where there is one, else the default fleet.

Past output is explained by the fleet of its own day. Otherwise the calibration would undo every closure.
"""

from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from models.case import Floats
from pipeline.common.fallbacks import Notes
from pipeline.common.market_settings import Fuel, MarketSettings, Plant, on_day
from pipeline.estimate.plant.capacity import Totals, YearlyTotal, events_mw, records, service_days
from pipeline.estimate.plant.unit_changes import changed_fleet
from pipeline.known.inputs import Inputs

_SMALLEST_UNIT_MW = 100
_LARGEST_UNIT_MW = 1150
# A public list that holds less than this share of a zone's capacity is too incomplete to stand for it.
_LEAST_COVERAGE = 0.5
# A listed unit without an efficiency takes its class's lowest if built in the first year, its highest in the last.
_VINTAGES = (1965, 2015)
_FIGURES: tuple[str, ...] = ("minimum_share", "ramp_share_per_minute", "minimum_up_hours", "minimum_down_hours")
_FIGURES += ("availability", "must_run_share")
GAS_CLASSES = {"ccgt": "ccgt", "ocgt": "ocgt", "steam": "gas_steam"}


@dataclass(frozen=True, eq=False)
class Unit:
    name: str
    zone: str
    plant: Plant
    capacity_mw: float
    efficiency: float
    in_service: Floats  # for each day of the window, the share of `capacity_mw` that was there
    eic: str = ""
    station: str = ""  # its name in its list, which other units may share
    is_pool: bool = False  # of small units


def thermal_fleet(inputs: Inputs, totals: Totals, notes: Notes) -> list[Unit]:
    """Units that closed within the window are in it too, with no capacity on the delivery day."""
    market, dates = inputs.market, inputs.window.dates
    fleet: list[Unit] = []
    for zone in market.zones:
        for fuel in market.fuels:
            units = _default_units(inputs, zone, fuel, totals.get((zone, fuel)))
            for source in market.unit_lists:
                if (rows := inputs.units.get((zone, fuel, source))) is None:
                    continue
                served = service_days(rows, dates).astype(float)
                listed_mw = (np.nan_to_num(rows["capacity_mw"]) @ served).max()
                if source == "own" or listed_mw >= _LEAST_COVERAGE * _daily_mw(units, dates)[-1]:
                    units = [
                        _listed_unit(row, days, inputs)
                        for row, days in zip(records(rows), served, strict=True)
                        if days.any()
                    ]
                    if source != "own":
                        units = _with_closures(
                            inputs, zone, fuel, _sized(units), _list_year(inputs, records(rows[:1])[0], notes)
                        )
                    break
            fleet += units
    return changed_fleet(_uniquely_named(fleet), inputs, notes, _listed_unit)


def _daily_mw(units: list[Unit], dates: pd.DatetimeIndex) -> Floats:
    return sum((unit.capacity_mw * unit.in_service for unit in units), np.zeros(len(dates)))


def _classes(market: MarketSettings, zone: str, fuel: Fuel) -> list[str]:
    return [
        name for name in market.zones[zone].capacity_mw if name in market.plants and market.plants[name].fuel == fuel
    ]


def _list_year(inputs: Inputs, row: Any, notes: Notes) -> int:
    if np.isnan(row.year) or row.year == inputs.day.year:
        return inputs.day.year
    notes.note("units", row.zone, f"no {row.source} list for {inputs.day.year}; used that of {row.year:.0f}")
    return int(row.year)


def _with_closures(inputs: Inputs, zone: str, fuel: Fuel, units: list[Unit], year: int) -> list[Unit]:
    """A public list does not know the steps that the user has added to the settings, so all its units share them."""
    market, dates, since = inputs.market, inputs.window.dates, pd.Timestamp(year, 1, 1)
    added_mw = sum(events_mw(market, zone, name, dates, since, defaults=False) for name in _classes(market, zone, fuel))
    scale = (1 + added_mw / _daily_mw(units, dates).clip(min=1)).clip(min=0)
    return [replace(unit, in_service=unit.in_service * scale) for unit in units]


def _default_units(inputs: Inputs, zone: str, fuel: Fuel, total: YearlyTotal | None) -> list[Unit]:
    """A published total is that of its year's first day. The settings' steps since then are added to it."""
    market, window = inputs.market, inputs.window
    settings = {name: market.zones[zone].capacity_mw[name] for name in _classes(market, zone, fuel)}
    new_year_mw = {name: on_day(mw, date(total.year, 1, 1)) for name, mw in settings.items()} if total else {}
    units = []
    for name, setting in settings.items():
        plant, today_mw = market.plants[name], on_day(setting, window.day)
        daily_mw = today_mw + events_mw(market, zone, name, window.dates, window.dates[-1])
        if total and total.capacity_mw and new_year_mw[name]:
            daily_mw += (daily_mw > 0) * new_year_mw[name] * (total.capacity_mw / sum(new_year_mw.values()) - 1)
        daily_mw = daily_mw.clip(min=0)
        if daily_mw.any():
            # The units are those of the window's first day. The least efficient close first, and new ones are as large.
            count = max(1, round((capacity_mw := daily_mw[daily_mw > 0][0]) / plant.unit_mw))
            (worst, best), size_mw = plant.efficiency, capacity_mw / count
            for place in range(int(np.ceil(daily_mw.max() / size_mw - 1e-6))):
                efficiency = best - (best - worst) * (place % count + 0.5) / count
                in_service = (daily_mw / size_mw - place).clip(0, 1)
                units.append(Unit(f"{zone} {name} {place + 1}", zone, plant, size_mw, efficiency, in_service))
    return units


def _listed_unit(row: Any, in_service: Floats, inputs: Inputs) -> Unit:
    market = inputs.market
    usual, is_own = "ccgt" if row.capacity_mw >= _SMALLEST_UNIT_MW else "ocgt", row.source == "own"
    plant = market.plants[GAS_CLASSES.get(row.design, usual) if row.technology == "gas" else row.technology]
    details: dict[str, object] = {"second_fuel": row.second_fuel} if row.second_fuel in market.fuels else {}
    if is_own:
        # Public lists give observed behaviour rather than technical limits, so only the user's own figures are taken.
        own = {name: getattr(row, name) for name in _FIGURES if np.isfinite(getattr(row, name))}
        must_run_share = own.get("minimum_share", plant.minimum_share) if row.heat_led else 0.0
        details |= {"availability": 1.0, "must_run_share": must_run_share} | own
    worst, best = plant.efficiency
    if not (efficiency := row.efficiency if row.efficiency > 0 else inputs.efficiencies.get(row.eic, 0)) > 0:
        year = row.commissioned.year if row.commissioned else sum(_VINTAGES) / 2
        efficiency = worst + (best - worst) * (year - _VINTAGES[0]) / (_VINTAGES[1] - _VINTAGES[0])
    if not (is_own and row.efficiency > 0):
        efficiency = min(max(efficiency, worst), best)
    plant = plant.model_copy(update=details) if details else plant
    capacity_mw, is_pool = float(row.capacity_mw), is_own and row.is_pool
    return Unit(row.name, row.zone, plant, capacity_mw, float(efficiency), in_service, row.eic, is_pool=is_pool)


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
        shares = np.array([unit.in_service for unit in pool])
        blocks = (np.cumsum(sizes_mw) - sizes_mw) // plant.unit_mw
        for block in np.unique(blocks):
            inside = blocks == block
            efficiency = float(np.average(efficiencies[inside], weights=sizes_mw[inside]))
            name = f"{pool[0].zone} small {plant.fuel}"
            in_service = np.average(shares[inside], axis=0, weights=sizes_mw[inside])
            sized.append(
                Unit(name, pool[0].zone, plant, float(sizes_mw[inside].sum()), efficiency, in_service, is_pool=True)
            )
    return sized


def _uniquely_named(fleet: list[Unit]) -> list[Unit]:
    taken: dict[str, Unit] = {}
    for unit in fleet:
        name, number = unit.name, 1
        while name in taken:
            number += 1
            name = f"{unit.name} ({number})"
        taken[name] = replace(unit, name=name, station=unit.name)
    return list(taken.values())
