"""A scale on which price is about linear in residual load, read from where recent prices have gathered.

Prices gather where much plant bids, as at zero and at the cost of gas, and a GW moves them little there. They are rare
where the merit order is steep. So a price's rank among recent ones says how far up the merit order it lies.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.special import ndtri

from models.case import Floats
from pipeline.learning.lags import Lags

# Prices are multiples of a gas plant's cost.
_STEP, _SMOOTHING, _FAR = 0.025, 0.04, 100.0
_KNOTS = np.arange(-0.6, 2.8, _STEP, dtype=np.float32)
_HALF_LIFE_DAYS, _RAREST = 14, 0.003
# The rest is the price itself, which carries the scale beyond the recent range.
_RANK_SHARE = 0.65


@dataclass(frozen=True, eq=False)
class MeritOrder:
    """One for each zone and day, from the days that its forecast knew."""

    by_rank: np.ndarray  # zones by days by knots, with the mean and the deviation of the prices

    @classmethod
    def of(cls, prices: Floats, lags: Lags) -> Self:
        days = np.arange(prices[..., 0].size).reshape(*prices.shape[:2], 1)
        cells = days * len(_KNOTS) + _knot(prices).round().astype(int)
        counts = np.bincount(cells.ravel(), minlength=days.size * len(_KNOTS)).reshape(*prices.shape[:2], -1)
        shares = gaussian_filter1d(lags.usual(counts / prices.shape[-1], _HALF_LIFE_DAYS), _SMOOTHING / _STEP)
        mean = shares @ _KNOTS[:, None]
        deviation = np.sqrt((shares @ _KNOTS[:, None] ** 2 - mean**2).clip(min=0))
        return cls(mean + deviation * ndtri((shares.cumsum(axis=-1) - shares / 2).clip(_RAREST, 1 - _RAREST)))

    def last_day(self) -> Self:
        return type(self)(self.by_rank[:, -1:])

    def places(self, prices: Floats) -> Floats:
        """From zones by days by hours."""
        knot = _knot(np.nan_to_num(prices))
        below = knot.astype(int).clip(max=len(_KNOTS) - 2)
        low, high = (np.take_along_axis(self.by_rank, below + side, axis=-1) for side in (0, 1))
        return _RANK_SHARE * (low + (knot - below) * (high - low)) + (1 - _RANK_SHARE) * prices

    def prices(self, places: Floats) -> Floats:
        """The inverse on the last day, from zones by hours."""
        knots = np.array([-_FAR, *_KNOTS, _FAR])
        own = self.last_day().places(knots[None, None])[:, 0]
        return np.array([np.interp(wanted, known, knots) for wanted, known in zip(places, own, strict=True)])


def _knot(prices: Floats) -> Floats:
    return ((prices - _KNOTS[0]) / _STEP).clip(0, len(_KNOTS) - 1)
