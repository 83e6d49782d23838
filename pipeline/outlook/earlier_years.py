"""Weather members from the past: load, wind and solar around the same date, on today's capacity and calendar."""

import numpy as np
import pandas as pd

from models.case import Floats
from pipeline.common.errors import MissingInputError
from pipeline.common.fallbacks import Notes
from pipeline.common.working_days import SATURDAY_REST
from pipeline.known.forecasts import Series
from pipeline.known.inputs import Inputs
from pipeline.learning.lags import daily_mean, recency

MEMBERS = 51
_YEAR_DAYS, _MOST_SHIFT_DAYS, _LEAST_DAYS, _LEAST_HELD_SHARE = 365, 25, 14, 0.9
_SEASONAL_WAVES = {"load": 3, "wind": 1, "solar": 2}
# Output near its peak shows the capacity, whatever the weather was.
_PEAK_QUANTILE, _GROWTH_BOUNDS, _GROWTH_PRIOR_DAYS = 0.98, (0.8, 1.6), 60
_LEVEL_HALF_LIFE_DAYS = {"load": 21, "wind": 730, "solar": 180}
# Solar is on a logarithmic scale above this share of its peak, which keeps dawn and dusk from being multiplied.
_SOLAR_FLOOR_SHARE = 0.03
# How much of tomorrow's difference from a member is left a day later.
_KEPT_PER_DAY = {"load": 0.8, "wind": 0.5, "solar": 0.5}


def earlier_years(past: Inputs, dates: pd.DatetimeIndex, rest: dict[str, Floats], notes: Notes) -> Series:
    """By kind and zone: members by `dates` by clock hours. The first date is tomorrow, the last day of `past`."""
    held = np.asarray(past.forecasts.published.all(axis=1))
    sources, is_seasonal = _source_days(held, len(dates), notes)
    calendar, members = past.dates[:-1].append(dates), {}
    for (kind, zone), mw in past.forecasts.mw.items():
        rest_days = np.vstack([past.rest[zone][:-1], rest[zone]]) * (kind == "load")
        columns = _calendar(calendar, rest_days, _SEASONAL_WAVES[kind] * is_seasonal)
        floor_mw = 1 + _SOLAR_FLOOR_SHARE * mw.max() * (kind == "solar")
        raised_mw = mw.clip(min=0) * (1 if kind == "load" else _growth(mw, held)) + floor_mw
        usual_mw = np.exp(_fitted(columns, np.log(raised_mw if kind != "wind" else daily_mean(raised_mw)), held))
        ratios = raised_mw / usual_mw[: len(mw)]
        # The few days of this season that are held were windier or duller than the season is, so the level is reset.
        weights = held * recency(len(held), _LEVEL_HALF_LIFE_DAYS[kind])
        level = np.average(ratios.mean(axis=1), weights=weights) / ratios[sources].mean(axis=(0, 2))[:, None]
        members[kind, zone] = (ratios[sources] * level * usual_mw[-len(dates) :] - floor_mw).clip(min=0)
    return members


def from_tomorrow(members: Series, past: Inputs) -> Series:
    """Every member starts from tomorrow's forecast, and weather lasts."""
    joined = {}
    for key, mw in members.items():
        tomorrow_mw, kept = past.forecasts.mw[key][-1], _KEPT_PER_DAY[key[0]] ** np.arange(mw.shape[1])[:, None]
        shape = (usual_mw := mw.mean(axis=(0, 1))) / max(usual_mw.mean(), 1)
        joined[key] = (mw + kept * shape * daily_mean(tomorrow_mw - mw[:, :1])).clip(min=0)
        joined[key][:, 0] = tomorrow_mw
    return joined


def _source_days(held: np.ndarray, days: int, notes: Notes) -> tuple[np.ndarray, bool]:
    """Members by days: places in the history. And whether they are of the same season."""
    usable = np.flatnonzero(held)
    if len(usable) < _LEAST_DAYS:
        raise MissingInputError(
            f"an outlook needs {_LEAST_DAYS} days of load, wind and solar forecasts, and {len(usable)} are held; "
            "import or fetch a year or more"
        )
    age = len(held) - 1 - np.arange(len(held) - days)
    shift = (age + _YEAR_DAYS // 2) % _YEAR_DAYS - _YEAR_DAYS // 2
    whole = np.convolve(held, np.ones(days) / days)[days - 1 :][: len(age)] >= _LEAST_HELD_SHARE
    starts = np.flatnonzero(whole & (np.abs(shift) <= _MOST_SHIFT_DAYS))
    if is_seasonal := len(starts) >= _LEAST_DAYS:
        firsts = np.searchsorted(usable, starts)
    else:
        notes.warn("outlook", None, "no earlier year of this season is held; recent weather stands in", doubt=0.5)
        usable = usable[-2 * days :]
        firsts = np.arange(len(usable))
    chosen = firsts[np.arange(MEMBERS) * len(firsts) // MEMBERS]
    return usable[(chosen[:, None] + np.arange(days)) % len(usable)], is_seasonal


def _calendar(dates: pd.DatetimeIndex, rest: Floats, waves: int) -> Floats:
    turn = 2 * np.pi * dates.day_of_year.to_numpy()[:, None] / _YEAR_DAYS * np.arange(1, waves + 1)
    return np.hstack([rest**0, rest, rest == SATURDAY_REST, np.roll(rest, 1), np.sin(turn), np.cos(turn)])


def _fitted(columns: Floats, values: Floats, held: np.ndarray) -> Floats:
    """For all the rows of `columns`, from the held ones among the first."""
    seen, ridge = columns[: len(held)][held], np.diag(np.arange(columns.shape[1]) > 0)
    return np.asarray(columns @ np.linalg.solve(seen.T @ seen + ridge, seen.T @ values[held]))


def _growth(mw: Floats, held: np.ndarray) -> Floats:
    """For each past day, today's capacity over that day's. The yearly rate compares the peaks of days a year apart."""
    now = _YEAR_DAYS + np.flatnonzero(held[_YEAR_DAYS:] & held[:-_YEAR_DAYS])
    if not len(now):
        return np.ones((len(mw), 1))
    later_mw, earlier_mw = (np.quantile(mw[days], _PEAK_QUANTILE).clip(min=1) for days in (now, now - _YEAR_DAYS))
    rate = np.clip(later_mw / earlier_mw, *_GROWTH_BOUNDS) ** (len(now) / (len(now) + _GROWTH_PRIOR_DAYS))
    return np.asarray(rate ** (np.arange(len(mw))[::-1, None] / _YEAR_DAYS))
