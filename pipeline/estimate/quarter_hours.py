"""The shape to expect of prices within each hour of a quarter-hourly day."""

import numpy as np

from models.case import Floats
from pipeline.known.inputs import Inputs
from pipeline.known.prices import SHAPE_DAYS
from pipeline.learning.lags import recency

_HALF_LIFE_DAYS = 7


def fit_sawtooth(inputs: Inputs) -> dict[str, Floats]:
    """By area, clock hour and quarter: how far the auction has lately lain from a slope through its hourly means.

    An area that trades hours, or whose quarters are not held, takes the mean of the others.
    """
    areas, unknown = list(inputs.market.areas), np.full((SHAPE_DAYS + 1, 24, 4), np.nan)
    if not inputs.quarter_shapes:
        return {}
    shapes = np.array([inputs.quarter_shapes.get(area, unknown) for area in areas])
    means = np.array([inputs.prices.get(area, unknown[..., 0])[-len(unknown) :].ravel() for area in areas])
    departures = shapes - np.gradient(means, axis=1).reshape(*shapes.shape[:3], 1) * inputs.window.offsets
    weights = np.isfinite(departures) * recency(len(unknown), _HALF_LIFE_DAYS)[:, None, None]
    totals, counts = (weights * np.nan_to_num(departures)).sum(axis=1), weights.sum(axis=1)
    # The other areas together count as one more day.
    return dict(zip(areas, (totals + totals.sum(axis=0) / (counts.sum(axis=0) + 1)) / (counts + 1), strict=True))


def within_hour_shapes(sawtooth: dict[str, Floats], inputs: Inputs, expected: dict[str, Floats]) -> dict[str, Floats]:
    """By area and period, the price less its hour's mean. The hourly `expected` prices are over the window."""
    window = inputs.window
    cells = window.period_hours % 24, np.arange(len(window.times)) % 4
    return {
        area: window.ramps(prices) - window.steps(prices) + (sawtooth[area][cells] if sawtooth else 0)
        for area, prices in expected.items()
    }
