"""Load, wind and solar forecasts for every area, from the best origin held, with gaps filled and noted."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from models.case import Floats
from pipeline.common.errors import MissingInputError
from pipeline.common.fallbacks import Notes, power_doubt
from pipeline.common.market_settings import MarketSettings
from pipeline.known.gaps import RECENT_HOURS, Key, without_gaps
from pipeline.known.gate import Known
from pipeline.known.screening import Grids, Screening
from pipeline.known.window import Window
from pipeline.store.inputs.datasets import ORIGINS

KINDS = ("load", "wind", "solar")
_WINDS = ("wind_onshore", "wind_offshore", "wind_total")
_FILLED = len(ORIGINS)  # the rank of a value that nobody published
# A zone with more than this share of the load sets the price: nothing can stand in for its forecasts.
_ESSENTIAL_SHARE = 0.25
# A neighbour's series that has been missing this long is no longer news.
_HABIT_HOURS = 3 * 24
_DATASETS = ("load_forecast", "renewable_forecast")

Series = dict[Key, np.ndarray]


@dataclass(frozen=True, eq=False)
class Forecasts:
    mw: Series  # for each (kind, zone) that is published: days by clock hours, without gaps
    published: np.ndarray  # the hours in which most of it was really published
    offshore_shares: Series  # of ("wind", zone), NaN in the hours for which its two parts were not published
    period_shapes: Series  # in the modelled zones: each period of the case over its clock hour, NaN if unknown
    refusal: str | None  # why the day itself cannot be forecast. Its past can still be learnt from
    origins: Series  # of each hour in the modelled zones; empty text where a gap was filled
    # For a mended series: those that it was mended from, each with the MW that it takes of a MW, by the day's hours.
    follows: dict[Key, list[tuple[Key, Floats]]] = field(default_factory=dict)

    @property
    def renewable_origins(self) -> dict[str, str]:
        """By modelled zone: the least trusted origin of the day's wind and solar."""
        used = [
            (zone, it) for (kind, zone), grid in self.origins.items() if kind != "load" for it in set(grid[-1]) - {""}
        ]
        return {zone: str(origin) for zone, origin in sorted(used, key=lambda it: (it[0], ORIGINS.index(it[1])))}

    def residual_mw(self, zone: str) -> Floats:
        return self.mw["load", zone] - sum(self.mw.get((kind, zone), 0) for kind in KINDS[1:])

    def last_days(self, days: int) -> Self:
        mw, shares, origins = (
            {key: grid[-days:] for key, grid in it.items()} for it in (self.mw, self.offshore_shares, self.origins)
        )
        return replace(self, mw=mw, offshore_shares=shares, origins=origins, published=self.published[-days:])


def read_forecasts(
    known: Known,
    market: MarketSettings,
    days: int,
    capacity_mw: Mapping[tuple[str, str], float],
    window: Window,
    notes: Notes,
) -> Forecasts:
    screening, today = Screening(known, market, notes), slice(-24, None)
    held_grids = (screening.grids(name, days + known.further_days, capacity_mw) for name in _DATASETS)
    values, ranks = _best_origin(held_grids, market.all_zones)
    recent = slice(-RECENT_HOURS - 24 * known.further_days, None)
    values = {key: mw for key, mw in values.items() if np.isfinite(mw[recent]).any()}
    # A gap in an outer zone may be filled from any zone, but a gap in the case's zones only from those.
    inner = {key: mw for key, mw in values.items() if key[1] in market.areas}
    held_today = {key: np.isfinite(mw[today]) for key, mw in values.items()}
    refusal = _refusal(known, market, held_today, notes)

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
    _supply_unpublished(known, market, columns, refusal, notes)

    published = np.isfinite(list(inner.values())).mean(axis=0) > 0.5
    grids = {key: mw.reshape(-1, 24) for key, mw in columns.items()}
    shapes = _period_shapes(screening, market, grids, window)
    names = np.array([*ORIGINS, ""])
    by_hour = {key: names[rank].reshape(-1, 24) for key, rank in used_ranks.items() if key[1] in market.zones}
    found = Forecasts(grids, published.reshape(-1, 24), _offshore_shares(values), shapes, refusal, by_hour)
    for zone, origin in found.renewable_origins.items():
        if origin == "weather":
            notes.note("renewable_forecast", zone, "not published yet; used our own forecast from the weather")
    return found


def _offshore_shares(values: Series) -> Series:
    return {
        ("wind", zone): (mw / (mw + values["wind_onshore", zone]).clip(min=1)).reshape(-1, 24)
        for (technology, zone), mw in values.items()
        if technology == "wind_offshore" and ("wind_onshore", zone) in values
    }


def uses_undated(known: Known, market: MarketSettings) -> bool:
    """Whether any load, wind or solar in the day's case has no publication time."""
    ranks = _best_origin((dict(known.series(name, 0).items()) for name in _DATASETS), market.areas)[1]
    labels = [(zone, "load", origin) for zone, origin in known.undated("load_forecast")]
    return any(
        (technology, zone) in ranks and (ranks[technology, zone] == ORIGINS.index(origin)).any()
        for zone, technology, origin in [*labels, *known.undated("renewable_forecast")]
    )


def _best_origin(datasets: Iterable[Grids], zones: Collection[str]) -> tuple[Series, Series]:
    """The values of each (technology, zone) in one row, and the rank of the origin behind each."""
    load, renewable = datasets
    found = [(origin, "load", zone, np.where(mw > 0, mw, np.nan).ravel()) for (zone, origin), mw in load.items()]
    found += [(origin, technology, zone, np.ravel(mw)) for (zone, technology, origin), mw in renewable.items()]
    values: Series = {}
    ranks: Series = {}
    for origin, technology, zone, mw in sorted(found, key=lambda item: (-ORIGINS.index(item[0]), item[1:3])):
        if zone in zones and technology in ("load", "solar", *_WINDS):
            key, held = (technology, zone), ~np.isnan(mw)
            values[key] = np.where(held, mw, values[key]) if key in values else mw
            ranks[key] = np.where(held, np.int8(ORIGINS.index(origin)), ranks.get(key, np.int8(_FILLED)))
    return values, ranks


def _refusal(known: Known, market: MarketSettings, today: Series, notes: Notes) -> str | None:
    faults = [found for found in notes.fallbacks if found.input == "renewable_forecast" and not found.routine]
    left_out = f" (in {faults[0].zone}, {faults[0].detail})" if faults else ""
    if not any(technology == "load" and zone in market.zones for technology, zone in today):
        raise MissingInputError(f"load_forecast: none for {known.day} or the five weeks before it; import or fetch it")
    for name, technologies in (("wind", _WINDS), ("solar", ("solar",))):
        series = [today[key] for key in today if key[0] in technologies and key[1] in market.zones]
        if not any(held.mean() >= 0.5 for held in series):
            what = f"no {name} forecast for {known.day} in any modelled zone{left_out}"
            return f"renewable_forecast: {what}; import or fetch it"
    return None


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


def _supply_unpublished(
    known: Known, market: MarketSettings, columns: Series, refusal: str | None, notes: Notes
) -> None:
    total_mw = np.sum([columns["load", zone] for zone in market.zones if ("load", zone) in columns], axis=0)
    typical_mw = sum(zone.mean_load_mw for name, zone in market.zones.items() if ("load", name) in columns)
    for name, zone in market.zones.items():
        for kind in KINDS:
            if (kind, name) not in columns and zone.mean_load_mw > _ESSENTIAL_SHARE * market.mean_load_mw:
                what = "load_forecast: none" if kind == "load" else f"renewable_forecast: no {kind} forecast"
                raise MissingInputError(
                    refusal or f"{what} for {name} on {known.day} or in the five weeks before; import or fetch it"
                )
        if ("load", name) not in columns:
            columns["load", name] = total_mw * zone.mean_load_mw / typical_mw
            notes.note("load_forecast", name, "none held; used its mean load with the other zones' shape")
        for kind in KINDS[1:]:
            if (kind, name) not in columns:
                notes.note("renewable_forecast", name, f"no {kind} forecast held; left to the demand calibration")


def _period_shapes(screening: Screening, market: MarketSettings, hourly_mw: Series, window: Window) -> Series:
    """Quarter-hours differ from their clock hour, and so does the hour that autumn repeats."""
    if window.delivery.stop - window.delivery.start <= 24:
        return {}
    tables = (dict(screening.periods(name, 1, window.minutes).reindex(window.times).items()) for name in _DATASETS)
    shapes = {}
    for key, mw in _by_kind(*_best_origin(tables, market.zones))[0].items():
        if key in hourly_mw:
            hour_mw = window.steps(window.over(hourly_mw[key]))
            # Equal quarters were published by the hour.
            by_hour = (window.per_hour > 1) & (np.ptp(mw.reshape(-1, window.per_hour), axis=1) == 0)
            shapes[key] = mw / np.where(by_hour.repeat(window.per_hour) | (hour_mw == 0), np.nan, hour_mw)
    return shapes
