"""Neighbours as price-responsive supply and demand around a forecast price and export."""

from dataclasses import replace

import numpy as np

from models.case import ConvexUnit, Floats
from pipeline.day.borders import Borders, metered_flow_mw
from pipeline.day.history import History
from pipeline.day.tune import T

# Edges of the steps, in EUR/MWh from the forecast price; a last step each way fills the borders.
_EDGES = np.array([0.0, 3, 7, 12, 19, 30, 50, 90])
_LAST_STEP_EUR_MWH = 200.0


def with_stand_in_prices(history: History, borders: Borders) -> History:
    """An area that publishes no price takes that of the areas beside it, moved by its metered trade."""
    market, prices = history.market, dict(history.prices)
    metered = history.window.read(history.known, "physical_flow")
    for area in market.areas:
        if np.isfinite(history.prices[area]).sum() >= 23:
            continue
        beside = [other for first, other in borders.capacity_mw if first == area]
        priced = [other for other in beside if np.isfinite(history.prices[other]).any()] or list(market.zones)
        held = np.ma.masked_invalid([history.prices[other] for other in priced])
        prices[area] = held.mean(axis=0).filled(np.nan)
        if area in market.neighbours:
            capacity_mw = sum(borders.capacity_mw[area, other] for other in beside) + 1.0
            export_mw = sum(np.nan_to_num(metered_flow_mw(metered, area, other)) for other in beside)
            prices[area] -= T("gbp", 0) * np.clip(export_mw / capacity_mw, -1, 1)
            history.notes.add("prices", area, "none held; took the price of the zones beside it")
    return replace(history, prices=prices)


def neighbour_units(
    history: History, borders: Borders, name: str, price: Floats, export_mw: Floats, limits: tuple[float, float]
) -> tuple[Floats, list[ConvexUnit]]:
    """The demand and the offers that make a neighbour export `export_mw` at `price`, both over the window."""
    window = history.window
    slope = history.market.neighbours[name].slope_mw_per_eur * T("slope", 1) * (T("gbs", 1) if name == "GB" else 1)
    reach_mw = sum(mw.max() for direction, mw in borders.capacity_mw.items() if name in direction)
    sizes_mw = np.append(np.diff(_EDGES) * slope, reach_mw).round(1)
    offsets = np.append((_EDGES[:-1] + _EDGES[1:]) / 2, _LAST_STEP_EUR_MWH)
    centre, flat = window.ramps(price), np.ones(len(window.times))
    units = [
        ConvexUnit(
            f"{name} {side} {step + 1}",
            name,
            flat * min(0.0, sign * size_mw),
            flat * max(0.0, sign * size_mw),
            (centre + sign * offset).clip(limits[0] + 1, limits[1] - 1).round(2),
        )
        for side, sign in (("supply", 1), ("demand", -1))
        for step, (size_mw, offset) in enumerate(zip(sizes_mw, offsets, strict=True))
    ]
    return -window.ramps(export_mw), units
