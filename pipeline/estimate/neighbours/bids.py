"""Neighbours as price-responsive supply and demand around a forecast price and export."""

from dataclasses import dataclass

import numpy as np

from models.case import ConvexUnit, Floats
from pipeline.estimate.network.borders import Borders
from pipeline.estimate.shared.history import History
from pipeline.estimate.shared.kriging import krige

# Edges of the steps, in EUR/MWh from the forecast price; a last step each way fills the borders.
_EDGES = np.array([0.0, 3, 7, 12, 19, 30, 50, 90])
_LAST_STEP_EUR_MWH = 200.0
# Close to its price a neighbour is coupled with the zones behind it, and they all answer. This multiplies its slope.
_NEARNESS = np.array([2.5, 2.2, 1.8, 1.4, 1, 1, 1])
# Above this multiple of a gas plant's cost, its steps lie further apart by so much for each further multiple.
_TIGHT_FROM, _TIGHTENING = 1.3, 2.0
# A neighbour that is dear beside the others imports. The width is a share of a gas plant's cost.
_DEARNESS_VARIANCE, _DEARNESS_WIDTH = 0.3, 0.3


@dataclass(frozen=True, eq=False)
class NeighbourBids:
    demand_mw: Floats  # by period: its import at its forecast price
    units: list[ConvexUnit]


def neighbours(
    history: History,
    borders: Borders,
    expected: dict[str, Floats],
    shapes: dict[str, Floats],
    exports_mw: dict[str, Floats],
    covariance: Floats,
) -> dict[str, NeighbourBids]:
    """`expected` prices and past `exports_mw` are over the window, and the `shapes` within the hour by period."""
    market, window = history.market, history.window
    if not market.neighbours:
        return {}
    prices = np.array([expected[name] for name in market.neighbours])
    width = _DEARNESS_WIDTH * history.daily(history.fuels.gas_plant_eur_mwh)
    dearness = np.tanh((prices - np.median(prices, axis=0)) / width)
    priced = np.isfinite([history.prices[zone] for zone in market.zones]).any(axis=0)
    past_mw = np.where(priced, [exports_mw[name] for name in market.neighbours], np.nan)
    expected_mw = krige(past_mw, covariance + _DEARNESS_VARIANCE * dearness.T @ dearness)
    return {
        name: NeighbourBids(
            -window.ramps(export_mw),
            _steps(history, borders, name, window.steps(price) + shapes[name], np.abs(export_mw).max()),
        )
        for name, price, export_mw in zip(market.neighbours, prices, expected_mw, strict=True)
    }


def _steps(history: History, borders: Borders, name: str, centre: Floats, largest_export_mw: float) -> list[ConvexUnit]:
    reach_mw = largest_export_mw + sum(mw.max() for direction, mw in borders.capacity_mw.items() if name in direction)
    sizes_mw = np.append(
        np.diff(_EDGES) * _NEARNESS * history.market.neighbours[name].slope_mw_per_eur, reach_mw
    ).round(1)
    offsets = np.append((_EDGES[:-1] + _EDGES[1:]) / 2, _LAST_STEP_EUR_MWH)
    flat = np.ones(len(centre))
    # A neighbour that is tight itself asks more for each further MW.
    steepness = 1 + _TIGHTENING * (centre / history.fuels.gas_plant_eur_mwh[-1] - _TIGHT_FROM).clip(0, 3)
    return [
        ConvexUnit(
            f"{name} {side} {step + 1}",
            name,
            flat * min(0.0, sign * size_mw),
            flat * max(0.0, sign * size_mw),
            history.window.bid(centre + sign * offset * steepness),
        )
        for side, sign in (("supply", 1), ("demand", -1))
        for step, (size_mw, offset) in enumerate(zip(sizes_mw, offsets, strict=True))
    ]
