"""How much plant of each kind there is, on each day of the window."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from models.case import Floats
from pipeline.common.market_settings import MarketSettings, default_capacity_steps, is_new_year, on_day
from pipeline.estimate.shared.history import History


@dataclass(frozen=True)
class YearlyTotal:
    year: int
    capacity_mw: float


def service_days(units: pd.DataFrame, dates: pd.DatetimeIndex) -> np.ndarray:
    """Units by dates: whether each is in the market."""
    first, out = (units[column].to_numpy()[:, None] for column in ("commissioned", "retired"))
    return ~((first > dates.to_numpy()) | (out <= dates.to_numpy())) & (units["capacity_mw"].to_numpy()[:, None] > 0)


def yearly_totals(history: History) -> dict[tuple[str, str], YearlyTotal]:
    """By zone and technology, from each zone's latest published year."""
    rows, year = history.known.installed_capacity(), history.window.day.year
    rows = rows[rows["zone"].isin(list(history.market.zones))]
    rows = rows[rows["year"] == rows.groupby("zone")["year"].transform("max")]
    for zone, held in rows.loc[rows["year"] < year, ["zone", "year"]].drop_duplicates().itertuples(index=False):
        history.notes.note("installed_capacity", zone, f"none for {year}; used that of {held}, with the changes since")
    return {(row.zone, row.technology): YearlyTotal(row.year, row.capacity_mw) for row in rows.itertuples()}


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


def convex_capacities_mw(history: History) -> dict[tuple[str, str], Floats]:
    """Over the window: the user's own units, else the settings, which are dated, else the published total."""
    market, dates = history.market, history.window.dates
    daily = {key: np.full(len(dates), total.capacity_mw) for key, total in yearly_totals(history).items()}
    for name, zone in market.zones.items():
        for technology in zone.capacity_mw.keys() & market.typical_output.keys():
            setting = zone.capacity_mw[technology]
            if technology == "nuclear":
                daily[name, technology] = np.array([on_day(setting, day) for day in dates.date], dtype=float)
            else:
                since_mw = events_mw(market, name, technology, dates, dates[-1])
                daily[name, technology] = (on_day(setting, history.window.day) + since_mw).clip(min=0)
    units = history.known.units()
    own = units[(units["source"] == "own") & units["technology"].isin(list(market.typical_output))]
    for key, rows in own.groupby(["zone", "technology"]):
        daily[key] = rows["capacity_mw"].fillna(0).to_numpy() @ service_days(rows, dates)
    return {key: history.daily(values) for key, values in daily.items() if key[0] in market.zones}
