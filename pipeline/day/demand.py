"""Demand on the modelled plant.

Published load is not what the auction clears: it misses losses, own generation and much rooftop solar. For each
past hour we ask what demand would have made the model's supply and exchanges meet the auction's price, and carry
its difference from the load forecast into the day.
"""

import numpy as np

from models.case import Floats
from pipeline.day.forecasts import KINDS, Forecasts
from pipeline.day.history import History
from pipeline.day.kriging import krige
from pipeline.day.tune import T


def drivers(history: History, forecasts: Forecasts, zones: list[str]) -> Floats:
    """Load, wind and solar of some zones together, as centred shares of their mean load."""
    mean_load_mw = sum(history.market.zones[zone].mean_load_mw for zone in zones)
    totals = np.array([sum(forecasts.over(history.window, kind, zone) for zone in zones) for kind in KINDS])
    return (totals - totals.mean(axis=1, keepdims=True)).T / mean_load_mw


def weather_covariance(
    history: History, forecasts: Forecasts, zones: list[str], linear: float, curved: float
) -> Floats:
    shares = drivers(history, forecasts, zones)
    residual = shares @ [1, -1, -1]
    covariance = linear * (shares @ shares.T)
    if curved:
        covariance += curved * np.exp(-np.abs(residual[:, None] - residual) / T("k_rl", 0.5))
    return covariance


def demand_correction_mw(
    history: History, forecasts: Forecasts, zone: str, cleared_mw: Floats, shared: Floats
) -> Floats:
    """What to add to the load forecast, over the window. `cleared_mw` is past supply less past exports."""
    prices = history.prices[zone]
    excess_mw = np.where(np.isfinite(prices), cleared_mw - forecasts.over(history.window, "load", zone), np.nan)
    own = weather_covariance(history, forecasts, [zone], T("k_own", 10), T("k_ownc", 0))
    return krige(excess_mw[:, None], shared + own, T("k_noise", 0.5))[:, 0]
