"""The shape to expect of prices within each hour of a quarter-hourly day."""

import numpy as np

from models.case import Floats
from pipeline.common.market_time import BRUSSELS
from pipeline.estimate.shared.history import History

_DAYS, _HALF_LIFE_DAYS = 28, 7


def within_hour_shapes(history: History, expected: dict[str, Floats]) -> dict[str, Floats]:
    """By area and period, the price less its hour's mean. The hourly `expected` prices are over the window."""
    window, teeth = history.window, _sawteeth(history)
    return {area: window.ramps(prices) - window.steps(prices) + teeth[area] for area, prices in expected.items()}


def _sawteeth(history: History) -> dict[str, Floats]:
    """By area and period: how far the auction has lately lain from a slope through its hourly means.

    An area that trades hours, or whose quarters are not held, takes the mean of the others.
    """
    window, areas = history.window, list(history.market.areas)
    if window.minutes == 60:
        return dict.fromkeys(areas, np.zeros(len(window.times)))
    prices = history.known.series("prices", _DAYS, 15).reindex(columns=areas)
    hours = prices.to_numpy(dtype=float).T.reshape(len(areas), -1, 4)
    means = hours.mean(axis=2)
    teeth = hours - means[..., None] - np.gradient(means, axis=1)[..., None] * window.offsets
    held = (np.ptp(hours, axis=2) > 1e-6) & np.isfinite(teeth).all(axis=2)
    recency = 0.5 ** (np.arange(hours.shape[1])[::-1] / (24 * _HALF_LIFE_DAYS))
    clock = prices.index[::4].tz_convert(BRUSSELS).hour.to_numpy()
    weights = (held * recency)[:, None] * (clock == np.arange(24)[:, None])
    totals, counts = weights @ np.nan_to_num(teeth), weights.sum(axis=2, keepdims=True)
    # The other areas together count as one more day.
    common = totals.sum(axis=0) / (counts.sum(axis=0) + 1)
    usual, times = (totals + common) / (counts + 1), window.times.tz_convert(BRUSSELS)
    return dict(zip(areas, usual[:, times.hour, times.minute // 15], strict=True))
