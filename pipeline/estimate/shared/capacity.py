"""How much plant of each kind there is."""

from datetime import date

import numpy as np
import pandas as pd

from models.case import Floats
from pipeline.common.market_settings import on_day
from pipeline.estimate.shared.history import History
from pipeline.known.gate import Known


def in_service(units: pd.DataFrame, day: date) -> pd.DataFrame:
    absent = (units["commissioned"] > pd.Timestamp(day)) | (units["retired"] <= pd.Timestamp(day))
    return units[~absent & (units["capacity_mw"] > 0)]


def installed_capacity_mw(known: Known) -> dict[tuple[str, str], float]:
    """This year's published capacity by zone and technology."""
    rows = known.installed_capacity()
    return rows[rows["year"] == known.day.year].set_index(["zone", "technology"])["capacity_mw"].to_dict()


def convex_capacities_mw(history: History) -> dict[tuple[str, str], Floats]:
    """Over the window: the user's own units, else the settings, which are dated, else this year's published total."""
    market, dates = history.market, history.window.dates
    daily = {key: np.full(len(dates), mw) for key, mw in installed_capacity_mw(history.known).items()}
    for name, zone in market.zones.items():
        for technology, capacity_mw in zone.capacity_mw.items():
            daily[name, technology] = np.array([on_day(capacity_mw, day) for day in dates.date], dtype=float)
    units = history.known.units()
    own = units[(units["source"] == "own") & units["technology"].isin(list(market.typical_output))]
    for key, rows in own.groupby(["zone", "technology"]):
        daily[key] = np.array([in_service(rows, day)["capacity_mw"].sum() for day in dates.date])
    return {key: history.daily(values) for key, values in daily.items() if key[0] in market.zones}
