"""Plotly figures as plain dictionaries, which are far quicker to build than its figure objects."""

from collections.abc import Sequence
from html import escape
from itertools import cycle
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pipeline.dashboard.curves import hour_ticks

Chart = dict[str, Any]
Trace = dict[str, Any]

INK, BLUE, ORANGE, GREY = "#1b2430", "#1f62c4", "#d9730d", "#8b95a3"
MODEL_COLOURS = {"final": BLUE, "chp": ORANGE, "dispatch": "#3d9970", "yesterday": INK, "last_week": GREY}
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
    "pumped_storage_consumption": "#8494c4",
    "battery_consumption": "#c3a8ee",
}
_NEAR_OURS = ("gas", "hydro_reservoir", "hard_coal")
_PALETTE = (BLUE, ORANGE, *(colour for name, colour in TECHNOLOGY_COLOURS.items() if name not in _NEAR_OURS))
_GRID = "#e7eaef"


def literal(text: str) -> str:
    """Plotly reads tags and links in its labels."""
    return escape(text, quote=False)


def colours(names: Sequence[str]) -> dict[str, str]:
    return dict(zip(names, cycle(_PALETTE), strict=False))


def numbers(values: ArrayLike) -> list[float | None]:
    return [None if np.isnan(value) else value for value in np.asarray(values, dtype=float).round(2).tolist()]


def line(name: str, values: ArrayLike, colour: str, **style: object) -> Trace:
    """By default in steps, since a price holds for its whole period."""
    style = {"color": colour, "width": 1.8, "shape": "hvh"} | style
    return {"type": "scatter", "mode": "lines", "name": literal(name), "y": numbers(values), "line": style}


def bars(name: str, values: ArrayLike, colour: str) -> Trace:
    return {"type": "bar", "name": literal(name), "y": numbers(values), "marker": {"color": colour}}


def chart(traces: Sequence[Trace], unit: str, xaxis: dict[str, Any], **layout: object) -> Chart:
    decimals = 0 if unit == "MW" else 2
    base = {
        "font": {"family": "system-ui, sans-serif", "size": 12, "color": INK},
        "margin": {"l": 56, "r": 12, "t": 8, "b": 28},
        "hovermode": "x unified",
        "hoverlabel": {"namelength": -1},
        "barmode": "relative",
        "bargap": 0,
        "showlegend": True,
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "traceorder": "normal"},
        "xaxis": {"gridcolor": _GRID, "automargin": True} | xaxis,
        "yaxis": {"title": {"text": unit}, "gridcolor": _GRID, "zerolinecolor": GREY, "hoverformat": f",.{decimals}f"},
    }
    return {"data": list(traces), "layout": base | layout}


def category_chart(labels: Sequence[str], traces: Sequence[Trace], unit: str, **xaxis: object) -> Chart:
    return chart([trace | {"x": list(labels)} for trace in traces], unit, {"type": "category"} | xaxis)


def day_chart(labels: Sequence[str], traces: Sequence[Trace], unit: str) -> Chart:
    """Periods are categories, so a day has as many places as periods, whatever the clock or the browser's zone does."""
    ticks = list(hour_ticks(labels).values())
    return category_chart(labels, traces, unit, tickvals=ticks, tickangle=0, range=[-0.5, len(labels) - 0.5])


def with_side_legend(figure: Chart) -> Chart:
    """For many series, in the order that they stack."""
    return figure | {"layout": figure["layout"] | {"legend": {"traceorder": "reversed", "font": {"size": 11}}}}


def right_axis(unit: str) -> dict[str, object]:
    axis = {"title": {"text": unit}, "overlaying": "y", "side": "right", "showgrid": False, "automargin": True}
    return axis | {"rangemode": "tozero", "zeroline": False, "tickmode": "auto", "hoverformat": ",.0f"}
