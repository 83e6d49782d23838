"""Load, wind and solar forecasts for every area, from the best origin held, with gaps filled and noted."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import timedelta

import numpy as np
import pandas as pd

from pipeline.common.errors import MissingInputError
from pipeline.common.fallbacks import Notes, power_doubt
from pipeline.common.market_settings import MarketSettings
from pipeline.common.market_time import period_minutes
from pipeline.common.periods import period_starts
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


Series = dict[Key, np.ndarray]


@dataclass(frozen=True, eq=False)
class Forecasts:
    hourly_mw: Series  # for each (kind, zone) that is published, over the gate's whole history
    today: slice  # the delivery day's hours
    published: np.ndarray  # the hours in which most of it was really published
    renewable_origins: dict[str, str]
    quarter_shapes: dict[Key, pd.Series]  # real quarter-hours over their hour's mean, around the day


def read_forecasts(known: Known, market: MarketSettings, changes: Changes, notes: Notes) -> Forecasts:
    values, ranks = _best_origin(known, market.all_zones, HISTORY_DAYS, 60)
    today = slice(-len(period_starts(known.day, known.day, 60)), None)
    values = {key: mw for key, mw in values.items() if np.isfinite(mw[-RECENT_HOURS:]).any()}
    # An outer zone's series may borrow from any other, but lends only to its own kind.
    inner, held_today = (
        {key: mw for key, mw in values.items() if key[1] in market.areas},
        {key: np.isfinite(mw[today]) for key, mw in values.items()},
    )
    _refuse_blind(known, market, held_today, notes)

    filled = {}
    for (technology, zone), held in held_today.items():
        filled[technology, zone], how = without_gaps((technology, zone), inner if zone in market.areas else values)
        if held.all() or (technology in _WINDS and _other_wind_held(held_today, technology, zone)):
            continue
        dataset = "load_forecast" if technology == "load" else "renewable_forecast"
        detail = f"{(~held).sum()} hours of {technology} missing; used {how.description}"
        habit = np.isnan(values[technology, zone][today.start - _HABIT_HOURS : today.start]).all()
        if zone in market.outer_zones:
            notes.note(dataset, zone, f"{technology} is missing; used a stand-in")
        elif zone in market.neighbours and (known.lead_days > 1 or habit):
            notes.note(dataset, zone, detail)
        else:
            error_mw = how.error_share * (filled[technology, zone][today] * ~held).mean()
            notes.warn(dataset, zone, detail, power_doubt(market, zone, error_mw))
    columns, used_ranks = _by_kind(filled, ranks)
    _supply_unpublished(known, market, columns, notes)
    for key, factor in changes.forecast_factors.items():
        if key in columns:
            columns[key][today] *= factor

    origins = {}
    for zone in market.zones:
        used = [rank for kind in KINDS[1:] if (kind, zone) in used_ranks for rank in used_ranks[kind, zone][today]]
        if real := [rank for rank in used if rank < _FILLED]:
            origins[zone] = ORIGINS[max(real)]
            if origins[zone] == "weather":
                notes.note("renewable_forecast", zone, "not published yet; used our own forecast from the weather")
    published = np.isfinite(list(inner.values())).mean(axis=0) > 0.5
    return Forecasts(columns, today, published, origins, _quarter_shapes(known, market))


def uses_undated(known: Known, market: MarketSettings) -> bool:
    """Whether any load, wind or solar in the day's case has no publication time."""
    ranks = _best_origin(known, market.areas, 0, 60)[1]
    labels = [(zone, "load", origin) for zone, origin in known.undated("load_forecast")]
    return any(
        (technology, zone) in ranks and (ranks[technology, zone] == ORIGINS.index(origin)).any()
        for zone, technology, origin in [*labels, *known.undated("renewable_forecast")]
    )


def _best_origin(known: Known, zones: Collection[str], days: int, minutes: int) -> tuple[Series, Series]:
    """The values of each (technology, zone), and the rank of the origin behind each."""
    load, renewable = (known.series(name, days, minutes) for name in ("load_forecast", "renewable_forecast"))
    loads = zip(load.columns, load.to_numpy().T, strict=True)
    found = [(origin, "load", zone, np.where(mw > 0, mw, np.nan)) for (zone, origin), mw in loads]
    renewables = zip(renewable.columns, renewable.to_numpy().T, strict=True)
    found += [(origin, technology, zone, mw) for (zone, technology, origin), mw in renewables]
    values: Series = {}
    ranks: Series = {}
    for origin, technology, zone, mw in sorted(found, key=lambda item: (-ORIGINS.index(item[0]), item[1:3])):
        if zone in zones and technology in ("load", "solar", *_WINDS):
            key, held = (technology, zone), ~np.isnan(mw)
            values[key] = np.where(held, mw, values[key]) if key in values else mw
            ranks[key] = np.where(held, np.int8(ORIGINS.index(origin)), ranks.get(key, np.int8(_FILLED)))
    return values, ranks


def _refuse_blind(known: Known, market: MarketSettings, today: Series, notes: Notes) -> None:
    faults = [found for found in notes.fallbacks if found.input == "renewable_forecast" and not found.routine]
    left_out = f" (in {faults[0].zone}, {faults[0].detail})" if faults else ""
    if not any(technology == "load" and zone in market.zones for technology, zone in today):
        raise MissingInputError(f"load_forecast: none for {known.day} or the five weeks before it; import or fetch it")
    for name, technologies in (("wind", _WINDS), ("solar", ("solar",))):
        series = [today[key] for key in today if key[0] in technologies and key[1] in market.zones]
        if not any(held.mean() >= 0.5 for held in series):
            raise MissingInputError(
                f"renewable_forecast: no {name} forecast for {known.day} in any modelled zone{left_out}; "
                "import or fetch it"
            )


def _other_wind_held(today: Series, technology: str, zone: str) -> bool:
    other = ("wind_onshore" if technology == "wind_total" else "wind_total", zone)
    return other in today and bool(today[other].all())


def _by_kind(values: Series, ranks: Series) -> tuple[Series, Series]:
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
        columns["wind", zone] = np.where(first_rank <= second_rank, first, second)
        used["wind", zone] = np.minimum(first_rank, second_rank)
    return columns, used


def _supply_unpublished(known: Known, market: MarketSettings, columns: Series, notes: Notes) -> None:
    total_mw = np.sum([columns["load", zone] for zone in market.zones if ("load", zone) in columns], axis=0)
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
    shapes, times = {}, period_starts(known.day - timedelta(1), known.day, 15)
    for key, mw in _by_kind(*_best_origin(known, market.zones, 1, 15))[0].items():
        hours = mw.reshape(-1, 4)
        means_mw = np.where(np.ptp(hours, axis=1) > 0, hours.mean(axis=1), np.nan)
        shapes[key] = pd.Series((hours / np.where(means_mw, means_mw, np.nan)[:, None]).ravel(), times)
    return shapes
