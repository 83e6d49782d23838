"""Load, wind and solar forecasts for every area, from the best origin held, with gaps filled and noted."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from models.case import Floats
from pipeline.day.changes import Changes
from pipeline.day.window import Notes, Window
from pipeline.errors import MissingInputError
from pipeline.gate import HISTORY_DAYS, Known
from pipeline.market_time import day_start
from pipeline.settings.market import MarketSettings
from pipeline.store.datasets import ORIGINS

KINDS = ("load", "wind", "solar")
_WINDS = ("wind_onshore", "wind_offshore", "wind_total")
_FILLED = len(ORIGINS)  # the rank of a value that nobody published
_SHORT_GAP_HOURS = 3
_RECENT_HOURS = 35 * 24
_WEEK_HOURS = 168

Key = tuple[str, str]  # (kind or technology, zone)


@dataclass(frozen=True, eq=False)
class Forecasts:
    hourly_mw: pd.DataFrame  # a column for each (kind, zone) that is published, over the gate's whole history
    published: pd.Series  # the hours in which most of it was really published
    renewable_origins: dict[str, str]
    quarter_shapes: dict[Key, pd.Series]  # real quarter-hours over their hour's mean, around the day

    def over(self, window: Window, kind: str, zone: str) -> Floats:
        """Zero for wind or solar that is never published: the demand calibration absorbs it, as the run notes."""
        if (kind, zone) not in self.hourly_mw:
            return np.zeros(len(window.hours))
        return window.continued(self.hourly_mw[kind, zone].to_numpy()).clip(min=0)

    def periods(self, window: Window, kind: str, zone: str) -> Floats:
        hourly_mw = self.over(window, kind, zone)
        sloped_mw = window.ramps(hourly_mw).clip(min=0)
        if (kind, zone) not in self.quarter_shapes:
            return sloped_mw
        shaped_mw = window.steps(hourly_mw) * self.quarter_shapes[kind, zone].reindex(window.times).to_numpy()
        return np.where(np.isfinite(shaped_mw), shaped_mw, sloped_mw)


def read_forecasts(known: Known, market: MarketSettings, changes: Changes, notes: Notes) -> Forecasts:
    values, ranks = _best_origin(known, market, HISTORY_DAYS, 60)
    today = values.index >= day_start(known.day)
    active = values.iloc[-_RECENT_HOURS:].notna().any()
    values, ranks = values.loc[:, active], ranks.loc[:, active]
    _refuse_blind(known, market, values[today])
    published = values.notna().mean(axis="columns") > 0.5

    filled = {}
    for (technology, zone), series in values.items():
        filled[technology, zone], how = _fill(series, values)
        missing = int(series[today].isna().sum())
        stands_in = technology in _WINDS and _other_wind_held(values[today], technology, zone)
        if missing and not stands_in:
            dataset = "load_forecast" if technology == "load" else "renewable_forecast"
            notes.add(dataset, zone, f"{missing} hours of {technology} missing; used {how}")
    columns, used_ranks = _by_kind(pd.DataFrame(filled, values.index), ranks)
    _supply_unpublished(known, market, columns, notes)
    for key, factor in changes.forecast_factors.items():
        if key in columns:
            columns[key] = columns[key].mask(today, columns[key] * factor)

    origins = {}
    for zone in market.zones:
        used = [rank for kind in KINDS[1:] if (kind, zone) in used_ranks for rank in used_ranks[kind, zone][today]]
        if real := [rank for rank in used if rank < _FILLED]:
            origins[zone] = ORIGINS[max(real)]
            if origins[zone] == "weather":
                notes.add("renewable_forecast", zone, "not published yet; used our own forecast from the weather")
    return Forecasts(pd.DataFrame(columns), published, origins, _quarter_shapes(known, market))


def _best_origin(known: Known, market: MarketSettings, days: int, minutes: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A column for each (technology, zone), and the rank of the origin behind each value."""
    load, renewable = (known.series(name, days, minutes) for name in ("load_forecast", "renewable_forecast"))
    found = [(origin, "load", zone, series.where(series > 0)) for (zone, origin), series in load.items()]
    found += [(origin, technology, zone, series) for (zone, technology, origin), series in renewable.items()]
    values: dict[Key, Floats] = {}
    ranks: dict[Key, np.ndarray] = {}
    for origin, technology, zone, series in sorted(found, key=lambda item: (-ORIGINS.index(item[0]), item[1:3])):
        if zone in market.areas and technology in ("load", "solar", *_WINDS):
            held = series.notna().to_numpy()
            values[technology, zone] = np.where(held, series, values.get((technology, zone), np.nan))
            ranks[technology, zone] = np.where(held, ORIGINS.index(origin), ranks.get((technology, zone), _FILLED))
    return pd.DataFrame(values, load.index), pd.DataFrame(ranks, load.index)


def _refuse_blind(known: Known, market: MarketSettings, today: pd.DataFrame) -> None:
    if not any(technology == "load" and zone in market.zones for technology, zone in today):
        raise MissingInputError(f"load_forecast: none for {known.day} or the five weeks before it; import or fetch it")
    for name, technologies in (("wind", _WINDS), ("solar", ("solar",))):
        series = [today[key] for key in today if key[0] in technologies and key[1] in market.zones]
        if not any(values.notna().mean() >= 0.5 for values in series):
            raise MissingInputError(
                f"renewable_forecast: no {name} forecast for {known.day} in any modelled zone; import or fetch it"
            )


def _other_wind_held(today: pd.DataFrame, technology: str, zone: str) -> bool:
    other = ("wind_onshore" if technology == "wind_total" else "wind_total", zone)
    return other in today and bool(today[other].notna().all())


def _fill(series: pd.Series, everything: pd.DataFrame) -> tuple[Floats, str]:
    """The series without gaps, and how its last gap was filled."""
    values = series.to_numpy(copy=True)
    gaps = np.flatnonzero(np.isnan(values))
    if not len(gaps):
        return values, ""
    held = np.flatnonzero(~np.isnan(values))
    after = np.searchsorted(held, gaps)
    edges = np.concatenate([[-1], held, [len(values)]])
    short = gaps[edges[after + 1] - edges[after] <= _SHORT_GAP_HOURS + 1]
    values[short] = np.interp(short, held, values[held])
    how = "the hours beside them"

    def take(candidate: Floats, description: str) -> None:
        nonlocal how
        usable = np.isnan(values) & ~np.isnan(candidate)
        how = description if usable[gaps[-1]] else how
        values[usable] = candidate[usable]

    technology = series.name[0]
    if technology == "load":
        for weeks in range(1, 6):
            take(series.shift(weeks * _WEEK_HOURS).to_numpy(), f"the same hours {7 * weeks} days before")
    elif np.isnan(values).any():
        peers = everything[[key for key in everything if key[0][:4] == technology[:4] and key != series.name]]
        for name, scaled in _likest_first(series, peers):
            take(scaled, f"{name[1]}'s {name[0]}, scaled")
    hour = np.arange(len(values)) % 24
    recent = held[-_RECENT_HOURS:]
    profile = pd.Series(values[recent]).groupby(hour[recent]).mean().reindex(range(24)).fillna(values[recent].mean())
    take(profile.to_numpy()[hour], "the recent mean of each hour")
    return values, how


def _likest_first(series: pd.Series, peers: pd.DataFrame) -> list[tuple[Key, Floats]]:
    recent = np.flatnonzero(series.notna())[-_RECENT_HOURS:]
    own, candidates = series.to_numpy()[recent], []
    for name, values in zip(peers.columns, peers.to_numpy().T, strict=True):
        both = ~np.isnan(values[recent])
        ours, theirs = own[both], values[recent][both]
        if both.sum() >= 24 and ours.std() > 0 and theirs.std() > 0:
            candidates.append((-np.corrcoef(ours, theirs)[0, 1], name, values * ours.mean() / theirs.mean()))
    return [(name, scaled) for _, name, scaled in sorted(candidates, key=lambda item: item[:2])[:4]]


def _by_kind(values: pd.DataFrame, ranks: pd.DataFrame) -> tuple[dict[Key, pd.Series], dict[Key, pd.Series]]:
    """Wind as one series: the published total or the sum of its parts, whichever has the better origin."""
    columns = {key: values[key] for key in values if key[0] not in _WINDS}
    used = {key: ranks[key] for key in columns}
    for zone in dict.fromkeys(zone for technology, zone in values if technology in _WINDS):
        parts = [(technology, zone) for technology in _WINDS[:2] if (technology, zone) in values]
        total = [("wind_total", zone)] if ("wind_total", zone) in values else parts
        (first, first_rank), (second, second_rank) = (
            (sum(values[key] for key in keys), ranks[keys[0]]) for keys in (parts or total, total)
        )
        columns["wind", zone] = first.where(first_rank <= second_rank, second)
        used["wind", zone] = np.minimum(first_rank, second_rank)
    return columns, used


def _supply_unpublished(known: Known, market: MarketSettings, columns: dict[Key, pd.Series], notes: Notes) -> None:
    total_mw = sum(columns["load", zone] for zone in market.zones if ("load", zone) in columns)
    typical_mw = sum(zone.mean_load_mw for name, zone in market.zones.items() if ("load", name) in columns)
    for name, zone in market.zones.items():
        if ("load", name) not in columns:
            if zone.mean_load_mw > typical_mw / 2:
                raise MissingInputError(
                    f"load_forecast: none for {name} on {known.day} or in the five weeks before; import or fetch it"
                )
            columns["load", name] = total_mw * zone.mean_load_mw / typical_mw
            notes.add("load_forecast", name, "none held; used its mean load with the other zones' shape")
        for kind in KINDS[1:]:
            if (kind, name) not in columns:
                notes.add("renewable_forecast", name, f"no {kind} forecast held; left to the demand calibration")


def _quarter_shapes(known: Known, market: MarketSettings) -> dict[Key, pd.Series]:
    if Window(known.day, market).minutes == 60:
        return {}
    shapes = {}
    for key, series in _by_kind(*_best_origin(known, market, 1, 15))[0].items():
        hours = series.groupby(series.index.floor("60min"))
        shapes[key] = (series / hours.transform("mean")).where(hours.transform("std") > 0)
    return shapes
