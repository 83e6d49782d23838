"""Which thermal units exist on the window's days: an imported list where there is one, else the default fleet.

Past output is explained by the fleet of its own day. Otherwise the calibration would undo every closure.
"""

from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from models.case import Floats
from pipeline.common.market_settings import Fuel, MarketSettings, Plant, on_day
from pipeline.estimate.shared.capacity import YearlyTotal, events_mw, service_days, yearly_totals
from pipeline.estimate.shared.history import History

_SMALLEST_UNIT_MW = 100
_LARGEST_UNIT_MW = 1150
# A public list that holds less than this share of a zone's capacity is too incomplete to stand for it.
_LEAST_COVERAGE = 0.5
# A listed unit without an efficiency takes its class's lowest if built in the first year, its highest in the last.
_VINTAGES = (1965, 2015)
_FIGURES = ("minimum_share", "ramp_share_per_minute", "minimum_up_hours", "minimum_down_hours")
_GAS_CLASSES = {"ccgt": "ccgt", "ocgt": "ocgt", "steam": "gas_steam"}


@dataclass(frozen=True, eq=False)
class Unit:
    name: str
    zone: str
    plant: Plant
    capacity_mw: float
    efficiency: float
    in_service: Floats  # for each day of the window, the share of `capacity_mw` that was there
    eic: str | None = None


def thermal_fleet(history: History) -> list[Unit]:
    """Units that closed within the window are in it too, with no capacity on the delivery day."""
    known, market, dates = history.known, history.market, history.window.dates
    lists = known.units()
    lists = lists[lists["technology"].isin(list(market.fuels)) & lists["zone"].isin(list(market.zones))]
    listed = dict(list(lists.groupby(["zone", "technology", "source"])))
    measured = known.unit_performance().set_index("eic")["efficiency"].dropna().to_dict()
    totals = yearly_totals(history)
    fleet: list[Unit] = []
    for zone in market.zones:
        for fuel in market.fuels:
            units = _default_units(history, zone, fuel, totals.get((zone, fuel)))
            for source in market.unit_lists:
                if (rows := listed.get((zone, fuel, source))) is None:
                    continue
                served = service_days(rows, dates)
                found = [
                    _listed_unit(row, days.astype(float), market, measured)
                    for row, days in zip(rows.itertuples(), served, strict=True)
                    if days.any()
                ]
                if source == "own":
                    units = found
                    break
                if _daily_mw(found, dates).max() >= _LEAST_COVERAGE * _daily_mw(units, dates)[-1]:
                    units = _with_closures(history, zone, fuel, _sized(found), _list_year(history, rows))
                    break
            fleet += units
    return _uniquely_named(fleet)


def _daily_mw(units: list[Unit], dates: pd.DatetimeIndex) -> Floats:
    return sum((unit.capacity_mw * unit.in_service for unit in units), np.zeros(len(dates)))


def _classes(market: MarketSettings, zone: str, fuel: Fuel) -> list[str]:
    return [
        name for name in market.zones[zone].capacity_mw if name in market.plants and market.plants[name].fuel == fuel
    ]


def _list_year(history: History, rows: pd.DataFrame) -> int:
    year, source = rows["year"].iloc[0], rows["source"].iloc[0]
    if pd.isna(year):
        return history.window.day.year
    if year != history.window.day.year:
        detail = f"no {source} list for {history.window.day.year}; used that of {year}"
        history.notes.note("units", rows["zone"].iloc[0], detail)
    return int(year)


def _with_closures(history: History, zone: str, fuel: Fuel, units: list[Unit], year: int) -> list[Unit]:
    """A public list does not know the steps that the user has added to the settings, so all its units share them."""
    market, dates, since = history.market, history.window.dates, pd.Timestamp(year, 1, 1)
    added_mw = sum(events_mw(market, zone, name, dates, since, defaults=False) for name in _classes(market, zone, fuel))
    scale = (1 + added_mw / _daily_mw(units, dates).clip(min=1)).clip(min=0)
    return [replace(unit, in_service=unit.in_service * scale) for unit in units]


def _default_units(history: History, zone: str, fuel: Fuel, total: YearlyTotal | None) -> list[Unit]:
    """A published total is that of its year's first day. The settings' steps since then are added to it."""
    market, window = history.market, history.window
    settings = {name: market.zones[zone].capacity_mw[name] for name in _classes(market, zone, fuel)}
    new_year_mw = {name: on_day(mw, date(total.year, 1, 1)) for name, mw in settings.items()} if total else {}
    units = []
    for name, setting in settings.items():
        plant, today_mw = market.plants[name], on_day(setting, window.day)
        daily_mw = today_mw + events_mw(market, zone, name, window.dates, window.dates[-1])
        if total and total.capacity_mw and new_year_mw[name]:
            daily_mw += (daily_mw > 0) * new_year_mw[name] * (total.capacity_mw / sum(new_year_mw.values()) - 1)
        daily_mw = daily_mw.clip(min=0)
        if (capacity_mw := daily_mw[-1] or daily_mw.max()) > 0:
            count = max(1, round(capacity_mw / plant.unit_mw))
            worst, best = plant.efficiency
            efficiencies = best - (best - worst) * (np.arange(count) + 0.5) / count
            units += [
                Unit(f"{zone} {name} {i + 1}", zone, plant, capacity_mw / count, efficiency, daily_mw / capacity_mw)
                for i, efficiency in enumerate(efficiencies.tolist())
            ]
    return units


def _listed_unit(row: Any, in_service: Floats, market: MarketSettings, measured: dict[str, float]) -> Unit:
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
    return Unit(row.name, row.zone, plant, float(row.capacity_mw), float(efficiency), in_service, eic)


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
            sized.append(Unit(name, pool[0].zone, plant, float(sizes_mw[inside].sum()), efficiency, in_service))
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
