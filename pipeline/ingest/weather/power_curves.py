"""Output from weather: a sum of physical curves at each site, with weights of zero or more fitted to recent weeks."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import nnls

from models.case import Floats
from pipeline.ingest.sources.open_meteo.client import Weather

FIT_DAYS, LEAST_HOURS = 90, 7 * 24
_HALF_LIFE_DAYS = 10
# The wind speeds at which fleets of different turbines give half their power, and how gradually they get there.
_HALF_POWER_M_S = (4.5, 6.5, 8.5, 10.5, 12.5)
_CURVE_WIDTH_M_S = 1.5
_STORM_SHUTDOWN_M_S = 27
# Neighbouring sites see much the same weather. A small penalty spreads the weight among them.
_RIDGE = 1e-4
# A calm or dull month says little about full output, so the fit may go only so far beyond what it has seen.
_HEADROOM = 1.5


@dataclass(frozen=True)
class Fitted:
    power_mw: pd.Series
    explained_share: float


def fitted_forecast(
    weather: Weather, technology: str, history_mw: pd.Series, quarters: pd.DatetimeIndex
) -> Fitted | None:
    """`history_mw` is hourly. None if the history or the weather is too thin."""
    history_mw = history_mw.dropna()
    past = _curves(weather, technology, history_mw.index + pd.Timedelta(minutes=30))
    coming = _curves(weather, technology, quarters + pd.Timedelta(minutes=7.5))
    usable = np.isfinite(past).all(axis=1)
    if usable.sum() < LEAST_HOURS or not np.isfinite(coming).all():
        return None
    past, target = past[usable], history_mw.to_numpy()[usable]
    age_days = ((quarters[0] - history_mw.index[usable]) / pd.Timedelta(days=1)).to_numpy()
    root_weights = np.sqrt(0.5 ** (age_days / _HALF_LIFE_DAYS))
    weighted = past * root_weights[:, None]
    penalty = np.sqrt(_RIDGE * np.square(weighted).sum(axis=0).mean()) * np.eye(past.shape[1])
    sides = np.concatenate([target * root_weights, np.zeros(len(penalty))])
    weights_mw, _ = nnls(np.vstack([weighted, penalty]), sides, maxiter=100 * len(penalty))
    explained = 1 - np.square(past @ weights_mw - target).mean() / target.var() if target.var() > 0 else 1.0
    power_mw = np.minimum(coming @ weights_mw, _HEADROOM * max(history_mw.max(), 0))
    return Fitted(pd.Series(power_mw.round(1), quarters), float(explained))


def _curves(weather: Weather, technology: str, times: pd.DatetimeIndex) -> Floats:
    if technology == "solar":
        sun = at_times(weather.sun_w_m2, times) / 1000
        mean = sun.mean(axis=1, keepdims=True)
        turn = 2 * np.pi * (times.hour + times.minute / 60).to_numpy()[:, None] / 24
        # Tilted panels gain when the sun is low or to one side, and inverters clip the peak.
        shapes = [
            mean * (1 + np.sin(turn)),
            mean * (1 - np.sin(turn)),
            mean * (1 + np.cos(turn)),
            np.tanh(2 * mean) / 2,
        ]
        return np.hstack([sun, *shapes, mean**2])
    land, sea = weather.land_wind_m_s, weather.sea_wind_m_s
    chosen = {"wind_onshore": [land], "wind_offshore": [sea if sea.shape[1] else land]}.get(technology, [land, sea])
    speed = np.hstack([at_times(sites, times) for sites in chosen if sites.shape[1]])
    running = 1 / (1 + np.exp(speed - _STORM_SHUTDOWN_M_S))
    curves = [running / (1 + np.exp((half - speed) / _CURVE_WIDTH_M_S)) for half in _HALF_POWER_M_S]
    return np.hstack([*curves, np.full((len(times), 1), 0.1)])


def at_times(sites: pd.DataFrame, times: pd.DatetimeIndex) -> Floats:
    """Linear between the hours; NaN outside them and beside a gap."""
    known, wanted = (index.as_unit("s").asi8 for index in (sites.index, times))
    return np.column_stack([np.interp(wanted, known, sites[site].to_numpy(), np.nan, np.nan) for site in sites])
