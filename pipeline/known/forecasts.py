"""Load, wind and solar forecasts for every area, from the best origin held, with gaps filled and noted."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from models.case import Floats
from pipeline.common.errors import MissingInputError
from pipeline.common.fallbacks import Notes, power_doubt
from pipeline.common.market_settings import MarketSettings
from pipeline.common.market_time import day_start, period_minutes
from pipeline.known.changes import Changes
from pipeline.known.gaps import RECENT_HOURS, Key, without_gaps
from pipeline.known.gate import Known
from pipeline.store.inputs.datasets import HISTORY_DAYS, ORIGINS

KINDS = ("load", "wind", "solar")
_WINDS = ("wind_onshore", "wind_offshore", "wind_total")
_FILLED = len(ORIGINS)  # the rank of a value that nobody published
# A zone with more than this share of the load sets the price: nothing can stand in for its forecasts.
_ESSENTIAL_SHARE = 0.25
# A neighbour's series that has been missing this long is no longer news.
_HABIT_HOURS = 3 * 24


@dataclass(frozen=True, eq=False)
class Forecasts:
    hourly_mw: pd.DataFrame  # a column for each (kind, zone) that is published, over the gate's whole history
    published: pd.Series  # the hours in which most of it was really published
    renewable_origins: dict[str, str]
    undated: bool  # whether any value used for the day has no publication time
    quarter_shapes: dict[Key, pd.Series]  # real quarter-hours over their hour's mean, around the day


def read_forecasts(known: Known, market: MarketSettings, changes: Changes, notes: Notes) -> Forecasts:
    values, ranks = _best_origin(known, market, HISTORY_DAYS, 60)
    today = values.index >= day_start(known.day)
    active = values.iloc[-RECENT_HOURS:].notna().any()
    values, ranks = values.loc[:, active], ranks.loc[:, active]
    _refuse_blind(known, market, values[today], notes)
    published = values.notna().mean(axis="columns") > 0.5

    filled = {}
    arrays = dict(zip(values.columns, np.ascontiguousarray(values.to_numpy().T), strict=True))
    for (technology, zone), series in arrays.items():
        filled[technology, zone], how = without_gaps((technology, zone), arrays)
        missing = int(np.isnan(series[today]).sum())
        if missing and not (technology in _WINDS and _other_wind_held(values[today], technology, zone)):
            dataset = "load_forecast" if technology == "load" else "renewable_forecast"
            error_mw = how.error_share * filled[technology, zone][today & np.isnan(series)].sum() / today.sum()
            detail = f"{missing} hours of {technology} missing; used {how.description}"
            if zone not in market.zones and (known.lead_days > 1 or np.isnan(series[~today][-_HABIT_HOURS:]).all()):
                notes.note(dataset, zone, detail)
            else:
                notes.warn(dataset, zone, detail, power_doubt(market, zone, error_mw))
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
                notes.note("renewable_forecast", zone, "not published yet; used our own forecast from the weather")
    undated = _uses_undated(known, ranks[today])
    return Forecasts(pd.DataFrame(columns), published, origins, undated, _quarter_shapes(known, market))


def _uses_undated(known: Known, ranks: pd.DataFrame) -> bool:
    labels = [(zone, "load", origin) for zone, origin in known.undated("load_forecast")]
    return any(
        (technology, zone) in ranks and (ranks[technology, zone] == ORIGINS.index(origin)).any()
        for zone, technology, origin in [*labels, *known.undated("renewable_forecast")]
    )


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
            values[technology, zone] = np.where(held, series.to_numpy(), values.get((technology, zone), np.nan))
            ranks[technology, zone] = np.where(held, ORIGINS.index(origin), ranks.get((technology, zone), _FILLED))
    return pd.DataFrame(values, load.index), pd.DataFrame(ranks, load.index)


def _refuse_blind(known: Known, market: MarketSettings, today: pd.DataFrame, notes: Notes) -> None:
    faults = [found for found in notes.fallbacks if found.input == "renewable_forecast" and not found.routine]
    left_out = f" (in {faults[0].zone}, {faults[0].detail})" if faults else ""
    if not any(technology == "load" and zone in market.zones for technology, zone in today):
        raise MissingInputError(f"load_forecast: none for {known.day} or the five weeks before it; import or fetch it")
    for name, technologies in (("wind", _WINDS), ("solar", ("solar",))):
        series = [today[key] for key in today if key[0] in technologies and key[1] in market.zones]
        if not any(values.notna().mean() >= 0.5 for values in series):
            raise MissingInputError(
                f"renewable_forecast: no {name} forecast for {known.day} in any modelled zone{left_out}; "
                "import or fetch it"
            )


def _other_wind_held(today: pd.DataFrame, technology: str, zone: str) -> bool:
    other = ("wind_onshore" if technology == "wind_total" else "wind_total", zone)
    return other in today and bool(today[other].notna().all())


def _by_kind(values: pd.DataFrame, ranks: pd.DataFrame) -> tuple[dict[Key, pd.Series], dict[Key, pd.Series]]:
    """Wind as one series: the published total or the sum of its parts, whichever has the better origin."""
    columns = {key: values[key] for key in values if key[0] not in _WINDS}
    used = {key: ranks[key] for key in columns}
    for zone in dict.fromkeys(zone for technology, zone in values if technology in _WINDS):
        parts = [(technology, zone) for technology in _WINDS[:2] if (technology, zone) in values]
        total = [("wind_total", zone)] if ("wind_total", zone) in values else parts
        (first, first_rank), (second, second_rank) = (
            (sum((values[key] for key in keys[1:]), values[keys[0]]), ranks[keys[0]])
            for keys in (parts or total, total)
        )
        columns["wind", zone] = first.where(first_rank <= second_rank, second)
        used["wind", zone] = np.minimum(first_rank, second_rank)
    return columns, used


def _supply_unpublished(known: Known, market: MarketSettings, columns: dict[Key, pd.Series], notes: Notes) -> None:
    total_mw = sum(columns["load", zone] for zone in market.zones if ("load", zone) in columns)
    typical_mw = sum(zone.mean_load_mw for name, zone in market.zones.items() if ("load", name) in columns)
    for name, zone in market.zones.items():
        for kind in KINDS:
            if (kind, name) not in columns and zone.mean_load_mw > _ESSENTIAL_SHARE * market.mean_load_mw:
                what = "load_forecast: none" if kind == "load" else f"renewable_forecast: no {kind} forecast"
                raise MissingInputError(
                    f"{what} for {name} on {known.day} or in the five weeks before; import or fetch it"
                )
        if ("load", name) not in columns:
            columns["load", name] = total_mw * zone.mean_load_mw / typical_mw
            notes.note("load_forecast", name, "none held; used its mean load with the other zones' shape")
        for kind in KINDS[1:]:
            if (kind, name) not in columns:
                notes.note("renewable_forecast", name, f"no {kind} forecast held; left to the demand calibration")


def _quarter_shapes(known: Known, market: MarketSettings) -> dict[Key, pd.Series]:
    if period_minutes(known.day) == 60:
        return {}
    shapes = {}
    for key, series in _by_kind(*_best_origin(known, market, 1, 15))[0].items():
        hours = series.groupby(series.index.floor("60min"))
        shapes[key] = (series / hours.transform("mean")).where(hours.transform("std") > 0)
    return shapes
