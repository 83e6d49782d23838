"""Price curves drawn by the server, each period a link. They need no script, so their pages open at once."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
import pandas as pd
from flask import url_for

from models.case import Floats

_MOST_STEPS = 7
_ROOM_SHARE, _LEAST_ROOM_EUR_MWH = 0.04, 0.5
_HOURS_BETWEEN_TICKS = 4
_BANDS = {"outer": ("q05", "q95"), "inner": ("q10", "q90")}
_LINES = {"chp": "chp_eur_mwh", "forecast": "price_eur_mwh", "auction": "observed_eur_mwh"}
_RISKS = {"spike": "spike_probability", "below zero": "negative_probability"}


@dataclass(frozen=True)
class Curves:
    """Across, a period is one unit. Down, the chart is a hundred."""

    paths: dict[str, str]  # by CSS class
    levels: dict[str, float]
    ticks: dict[int, str]
    periods: list[tuple[str, str]]  # the link, and the text shown on hover


def curves(
    lines: Mapping[str, pd.Series],
    bands: Mapping[str, tuple[pd.Series, pd.Series]],
    ticks: dict[int, str],
    periods: list[tuple[str, str]],
) -> Curves:
    drawn = pd.concat([*lines.values(), *(edge for band in bands.values() for edge in band)])
    room = max(_ROOM_SHARE * (drawn.max() - drawn.min()), _LEAST_ROOM_EUR_MWH)
    bottom, top = drawn.min() - room, drawn.max() + room
    levels = _round_levels(bottom, top)

    def down(values: pd.Series | Floats) -> Floats:
        return (100 * (top - np.asarray(values, dtype=float)) / (top - bottom)).round(1)

    paths = {f"band {name}": _band(down(low), down(high)) for name, (low, high) in bands.items()}
    paths |= {name: _steps(down(values)) for name, values in lines.items()}
    labelled = {f"{level:z,g}": place for level, place in zip(levels, down(levels).tolist(), strict=True)}
    return Curves({name: path for name, path in paths.items() if path}, labelled, ticks, periods)


def forecast_curves(periods: pd.DataFrame, ticks: dict[int, str]) -> Curves:
    """`periods` are one zone's rows of `page_queries.forecast_periods`."""
    lines = {name: periods[column] for name, column in _LINES.items()}
    bands = {name: (periods[low], periods[high]) for name, (low, high) in _BANDS.items()}
    links = [(period_link(row["day"], row["zone"], row["label"]), _figures(row)) for row in periods.to_dict("records")]
    return curves(lines, bands, ticks, links)


def period_link(day: date, zone: str, label: str) -> str:
    return url_for("day", day=day, zone=zone, time=label)


def hour_ticks(labels: Sequence[str]) -> dict[int, str]:
    return {n: at for n, at in enumerate(labels) if at[3:] == "00" and int(at[:2]) % _HOURS_BETWEEN_TICKS == 0}


def _figures(period: Mapping[str, Any]) -> str:
    known = {name: value for name, value in period.items() if pd.notna(value)}
    lines = [f"{known['day']:%a} {known['label']}" + (", hindsight" if known.get("hindsight") else "")]
    lines += [f"{name} {known[column]:z.2f}" for name, column in _LINES.items() if column in known]
    if "q10" in known:
        lines.append(f"80 % from {known['q10']:z.0f} to {known['q90']:z.0f}")
    lines += [f"{name} {known[column]:.0%}" for name, column in _RISKS.items() if known.get(column)]
    return "\n".join(lines)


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


def _band(low: Floats, high: Floats) -> str:
    return "".join(f"M{n} {low[n]}V{high[n]}h1V{low[n]}z" for n in np.flatnonzero(~np.isnan(low + high)))
