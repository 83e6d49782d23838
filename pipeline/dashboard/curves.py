"""Charts drawn by the server as SVG. They need no library, so their pages open at once."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from flask import url_for

from models.case import Floats
from pipeline.dashboard.formats import words

_MOST_STEPS = 7
_ROOM_SHARE, _LEAST_ROOM = 0.04, 0.5
_HOURS_BETWEEN_TICKS = 4
_BANDS = {"outer": ("q05", "q95"), "inner": ("q10", "q90")}
_LINES = {"chp": "chp_eur_mwh", "forecast": "price_eur_mwh", "auction": "observed_eur_mwh"}
_RISKS = {"spike": "spike_probability", "below zero": "negative_probability"}
# Before the name of a column of `forecast_periods` that holds someone else's forecast.
OTHER_LINE = "line "

_INK, _BLUE, _ORANGE = "#1b2430", "#1f62c4", "#d9730d"
# In the order of the generation stack, from the bottom.
TECHNOLOGY_COLOURS = {
    "nuclear": "#b05aa8",
    "hydro_run_of_river": "#7db8e8",
    "biomass": "#5b9a4a",
    "other": "#b9b2a3",
    "embedded": "#d3cdbd",
    "lignite": "#8a5a33",
    "hard_coal": "#40464f",
    "gas": "#ec8b3a",
    "oil": "#a3262a",
    "hydro_reservoir": "#2f6fb5",
    "pumped_storage": "#173f73",
    "battery": "#7a3fd1",
    "wind": "#62c2b0",
    "solar": "#f4cf47",
    "scarcity": "#e5384f",
    "pumping": "#8494c4",
    "charging": "#c3a8ee",
}
_COLOURS = TECHNOLOGY_COLOURS | {"forecast": _BLUE, "final": _BLUE, "chp": _ORANGE, "last_week": "#8b95a3"}
_COLOURS |= dict.fromkeys(("auction", "yesterday", "demand", "net export"), _INK)
_COLOURS |= dict.fromkeys(("net import", "flow-based region"), "#cdd3db")
_PALETTE = (
    "#3d9970",
    "#b05aa8",
    "#a3262a",
    "#7db8e8",
    "#d9a50d",
    "#8a5a33",
    "#7a3fd1",
    "#62c2b0",
    "#ec8b3a",
    "#173f73",
)
_BAND_TITLES = {"inner": "80 % band", "outer": "90 % band", "rough": "rough 80 % band: nothing to learn from"}
_TITLES = {"chp": "convex hull price (chp)"}


@dataclass(frozen=True)
class Mark:
    kind: str  # its CSS classes
    title: str  # in the key, if any
    colour: str
    path: str


@dataclass(frozen=True)
class Curves:
    """Across, a period is one unit. Down, the chart is a hundred."""

    marks: list[Mark]
    levels: dict[str, float]
    ticks: dict[int, str]
    periods: list[tuple[str, str]]  # the link, if any, and the figures


def curves(
    lines: Mapping[str, pd.Series],
    bands: Mapping[str, tuple[pd.Series, pd.Series]],
    ticks: dict[int, str],
    periods: list[tuple[str, str]],
    stack: Mapping[str, pd.Series] | None = None,
    colours: Mapping[str, str] | None = None,
) -> Curves:
    """A line in steps for each series, over the bands and the stack. What is below zero is stacked downwards."""
    areas, above, below = {}, 0.0, 0.0
    for name, values in (stack or {}).items():
        size = np.nan_to_num(np.asarray(values, dtype=float))
        start = np.where(size == 0, np.nan, np.where(size > 0, above, below))
        areas[name], above, below = (start, start + size), above + size.clip(min=0), below + size.clip(max=0)
    edges = [*lines.values(), *(edge for it in (*bands.values(), *areas.values()) for edge in it)]
    drawn = pd.Series(np.concatenate([[np.nan], *edges]), dtype=float)
    low, high = np.nan_to_num([drawn.min(), drawn.max()])
    room = max(_ROOM_SHARE * (high - low), _LEAST_ROOM)
    bottom, top = low - room, high + room

    def down(values: pd.Series | Floats) -> Floats:
        return (100 * (top - np.asarray(values, dtype=float)) / (top - bottom)).round(1)

    named = _COLOURS | dict(colours or {})
    named |= zip((it for it in (*areas, *lines) if it not in named), cycle(_PALETTE), strict=False)
    marks = [
        Mark(f"band {name}", _BAND_TITLES.get(name, ""), _BLUE, _area(*map(down, it))) for name, it in bands.items()
    ]
    marks += [Mark("area", words(name), named[name], _area(*map(down, it))) for name, it in areas.items()]
    for name, values in lines.items():
        kind = "line main" if name in ("forecast", "final") or (colours and name in colours) else "line"
        marks.append(Mark(kind, _TITLES.get(name, words(name)), named[name], _steps(down(values))))
    levels = _round_levels(bottom, top)
    labelled = {f"{level:z,g}": place for level, place in zip(levels, down(levels).tolist(), strict=True)}
    return Curves([mark for mark in marks if mark.path], labelled, ticks, periods)


def labelled_curves(
    labels: Sequence[str],
    ticks: dict[int, str],
    lines: Mapping[str, pd.Series],
    stack: Mapping[str, pd.Series] | None = None,
    links: Sequence[str] = (),
    decimals: int = 2,
    colours: Mapping[str, str] | None = None,
) -> Curves:
    """Each period's figures are the values of its series."""
    series = {words(name): np.asarray(it, dtype=float) for name, it in {**lines, **(stack or {})}.items()}
    periods = [
        (link, "\n".join([label, *(f"{name} {it[n]:z.{decimals}f}" for name, it in series.items() if it[n] == it[n])]))
        for n, (label, link) in enumerate(zip(labels, links or [""] * len(labels), strict=True))
    ]
    return curves(lines, {}, ticks, periods, stack, colours)


def forecast_curves(periods: pd.DataFrame, ticks: dict[int, str]) -> Curves:
    """`periods` are one zone's rows of `page_queries.forecast_periods`. One without a price leaves a gap."""
    others = {f"{it.removeprefix(OTHER_LINE)} ": it for it in periods if it.startswith(OTHER_LINE)}
    columns, rough = others | _LINES, periods.get("rough", pd.Series(False, periods.index)).eq(True)
    bands = {name: (periods[low].mask(rough), periods[high]) for name, (low, high) in _BANDS.items()}
    bands["rough"] = periods["q10"].where(rough), periods["q90"]
    links = [
        (period_link(row["day"], row["zone"], row["label"]) if pd.notna(row["zone"]) else "", _figures(row, columns))
        for row in periods.to_dict("records")
    ]
    return curves({name: periods[column] for name, column in columns.items()}, bands, ticks, links)


def period_link(day: date, zone: str, label: str) -> str:
    return url_for("day", day=day, zone=zone, time=label)


def hour_ticks(labels: Sequence[str]) -> dict[int, str]:
    return {n: at for n, at in enumerate(labels) if at[3:] == "00" and int(at[:2]) % _HOURS_BETWEEN_TICKS == 0}


def day_ticks(days: pd.Series) -> dict[int, str]:
    """From each period's day."""
    return {place: f"{day:%a} {day.day}" for place, day in days.reset_index(drop=True).drop_duplicates().items()}


def even_ticks(labels: Sequence[str], most: int = 4) -> dict[int, str]:
    return dict(list(enumerate(labels))[:: -(-len(labels) // most)])


def _figures(period: Mapping[str, Any], columns: Mapping[str, str]) -> str:
    known = {name: value for name, value in period.items() if pd.notna(value)}
    lines = [f"{known['day']:%a} {known['label']}" + (", hindsight" if known.get("hindsight") else "")]
    lines += [f"{name.strip()} {known[it]:z.2f}" for name, it in reversed(list(columns.items())) if it in known]
    if "q10" in known:
        lines.append(f"{'roughly ' * bool(known.get('rough'))}80 % from {known['q10']:z.0f} to {known['q90']:z.0f}")
    lines += [f"{name} {known[column]:.0%}" for name, column in _RISKS.items() if known.get(column, 0) >= 0.005]
    return "\n".join(lines if "price_eur_mwh" in known else [*lines, "no forecast"])


def _round_levels(low: float, high: float) -> Floats:
    least_step = (high - low) / _MOST_STEPS
    step = next(size for size in 10 ** np.floor(np.log10(least_step)) * np.array([1, 2, 5, 10]) if size >= least_step)
    return step * np.arange(np.ceil(low / step), np.floor(high / step) + 1)


def _steps(places: Floats) -> str:
    """A price holds for its whole period, and a missing one leaves a gap."""
    return "".join(
        f"V{place}h1" if n and not np.isnan(places[n - 1]) else f"M{n} {place}h1"
        for n, place in enumerate(places)
        if not np.isnan(place)
    )


def _area(low: Floats, high: Floats) -> str:
    return "".join(f"M{n} {low[n]}V{high[n]}h1V{low[n]}z" for n in np.flatnonzero(~np.isnan(low + high)))
