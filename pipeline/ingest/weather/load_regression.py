"""Load from the calendar and the weather: a regression for each hour of the clock, fitted to recent weeks."""

import numpy as np
import pandas as pd

from models.case import Floats
from pipeline.common.market_time import BRUSSELS
from pipeline.common.working_days import SATURDAY_REST, rest_on
from pipeline.ingest.sources.open_meteo.client import Weather
from pipeline.ingest.weather.power_curves import LEAST_HOURS, Fitted, at_times

_HALF_LIFE_DAYS = 20
_HEATING_BELOW_C, _COOLING_ABOVE_C = 15, 20
# Buildings take time to cool down.
_WARMTH_HALF_LIFE_HOURS = 24
# Keeps a predictor that hardly varied in the history, such as heat in spring, from getting a wild weight.
_RIDGE = 0.1
# What the regression missed on the last days, a school holiday say, lasts for a while.
_MISS_HALF_LIFE_DAYS, _MISS_KEPT_PER_DAY = 0.5, 0.9


def load_forecast(
    weather: Weather, country: str | None, history_mw: pd.Series, quarters: pd.DatetimeIndex
) -> Fitted | None:
    """`history_mw` is hourly. None if the history or the weather is too thin."""
    history_mw = history_mw[history_mw > 0]
    hours = quarters[::4]
    past, coming = (_predictors(weather, country, times) for times in (history_mw.index, hours))
    usable = np.isfinite(past).all(axis=1)
    if usable.sum() < LEAST_HOURS or not np.isfinite(coming).all():
        return None
    past, history_mw = past[usable], history_mw[usable]
    target = np.log(history_mw.to_numpy())
    age_days = ((hours[0] - history_mw.index) / pd.Timedelta(days=1)).to_numpy()
    past_clock, coming_clock = (times.tz_convert(BRUSSELS).hour for times in (history_mw.index, hours))
    # The first predictor is the intercept, which is not penalised.
    penalty = _RIDGE * np.diag(np.arange(past.shape[1]) > 0)
    misses, forecast = np.zeros(len(target)), np.zeros(len(hours))
    for hour in set(coming_clock):
        if not (same := past_clock == hour).any():
            return None
        weighted = past[same].T * 0.5 ** (age_days[same] / _HALF_LIFE_DAYS)
        weights = np.linalg.solve(weighted @ past[same] + penalty, weighted @ target[same])
        misses[same] = target[same] - past[same] @ weights
        lasting = np.average(misses[same], weights=0.5 ** (age_days[same] / _MISS_HALF_LIFE_DAYS))
        kept = _MISS_KEPT_PER_DAY ** np.ceil(age_days[same].min())
        forecast[coming_clock == hour] = coming[coming_clock == hour] @ weights + kept * lasting
    load_mw = np.interp(np.arange(len(quarters)), 4 * np.arange(len(hours)) + 1.5, np.exp(forecast))
    explained = 1 - misses.var() / target.var() if target.var() > 0 else 1.0
    return Fitted(pd.Series(load_mw.round(1), quarters), float(explained))


def _predictors(weather: Weather, country: str | None, hours: pd.DatetimeIndex) -> Floats:
    """A column for each predictor of load, all of about unit size."""
    air_c = weather.temperature_c.mean(axis="columns", skipna=False)
    indoors_c = air_c.ewm(halflife=_WARMTH_HALF_LIFE_HOURS).mean()
    middles = hours + pd.Timedelta(minutes=30)
    temperatures_c = at_times(pd.DataFrame({"air": air_c, "indoors": indoors_c}), middles)
    which, days = pd.factorize(hours.tz_convert(BRUSSELS).tz_localize(None).normalize())
    before, rest, after = (
        np.array([rest_on(country, day) for day in (days + pd.Timedelta(days=offset)).date], float)[which]
        for offset in (-1, 0, 1)
    )
    return np.column_stack(
        [
            np.ones(len(hours)),
            rest,
            rest == SATURDAY_REST,
            before,
            after,
            np.maximum(_HEATING_BELOW_C - temperatures_c, 0) / 5,
            np.maximum(temperatures_c - _COOLING_ABOVE_C, 0) / 5,
            at_times(weather.sun_w_m2, middles).mean(axis=1) / 300,
        ]
    )
