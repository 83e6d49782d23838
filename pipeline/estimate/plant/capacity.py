"""How much plant of each kind there is, on each day of the window."""

from dataclasses import dataclass
from itertools import pairwise
from types import SimpleNamespace

import numpy as np
import pandas as pd

from models.case import Floats
from pipeline.common.fallbacks import Notes
from pipeline.common.market_settings import MarketSettings, default_capacity_steps, is_new_year, on_day
from pipeline.known.inputs import Inputs


@dataclass(frozen=True)
class YearlyTotal:
    year: int
    capacity_mw: float


Totals = dict[tuple[str, str], YearlyTotal]  # by zone and technology


def records(units: np.ndarray) -> list[SimpleNamespace]:
    return [SimpleNamespace(**dict(zip(units.dtype.names or (), values, strict=True))) for values in units.tolist()]


def service_days(units: np.ndarray, dates: pd.DatetimeIndex) -> np.ndarray:
    """Units by dates: whether each is in the market."""
    first, out = (np.asarray(units[column])[:, None] for column in ("commissioned", "retired"))
    return ~((first > dates.to_numpy()) | (out <= dates.to_numpy())) & (np.asarray(units["capacity_mw"])[:, None] > 0)


def yearly_totals(inputs: Inputs, notes: Notes) -> Totals:
    """From each zone's latest published year."""
    rows, year = (
        [it for it in inputs.installed_capacity.itertuples() if it.zone in inputs.market.zones],
        inputs.day.year,
    )
    latest = {it.zone: it.year for it in sorted(rows, key=lambda it: it.year)}
    for zone, held in sorted(latest.items()):
        if held < year:
            notes.note("installed_capacity", zone, f"none for {year}; used that of {held}, with the changes since")
    return {(it.zone, it.technology): YearlyTotal(it.year, it.capacity_mw) for it in rows if it.year == latest[it.zone]}


def events_mw(
    market: MarketSettings, zone: str, name: str, dates: pd.DatetimeIndex, since: pd.Timestamp, defaults: bool = True
) -> Floats:
    """For each date, what the settings' closures and new plant have added since a day. `defaults`: ours count too."""
    setting, ours = market.zones[zone].capacity_mw.get(name), default_capacity_steps(zone, name)
    added_mw = np.zeros(len(dates))
    for (_, before_mw), (first, after_mw) in pairwise(sorted(setting.items()) if isinstance(setting, dict) else ()):
        if ours.get(first) != after_mw or (defaults and not is_new_year(first)):
            added_mw += (after_mw - before_mw) * (1.0 * (dates >= pd.Timestamp(first)) - (since.date() >= first))
    return added_mw


def convex_capacities_mw(inputs: Inputs, totals: Totals) -> dict[tuple[str, str], Floats]:
    """Over the window: the user's own units, else the settings, which are dated, else the published total."""
    market, dates = inputs.market, inputs.window.dates
    daily = {key: np.full(len(dates), total.capacity_mw) for key, total in totals.items()}
    for name, zone in market.zones.items():
        for technology in zone.capacity_mw.keys() & market.typical_output.keys():
            setting = zone.capacity_mw[technology]
            if technology == "nuclear":
                daily[name, technology] = np.array([on_day(setting, day) for day in dates.date], dtype=float)
            else:
                since_mw = events_mw(market, name, technology, dates, dates[-1])
                daily[name, technology] = (on_day(setting, inputs.window.day) + since_mw).clip(min=0)
    for (zone_name, technology, source), rows in inputs.units.items():
        if source == "own" and technology in market.typical_output:
            daily[zone_name, technology] = np.nan_to_num(rows["capacity_mw"]) @ service_days(rows, dates)
    return {key: inputs.window.daily(values) for key, values in daily.items() if key[0] in market.zones}
