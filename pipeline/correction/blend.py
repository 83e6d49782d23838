"""The first guess: a mean of `chp` and the statistical forecasts, weighted by how each has lately done in the zone."""

import numpy as np

from models.case import Floats
from pipeline.estimate.prices.ensemble import MEMBER_SHARES
from pipeline.known.lags import Lags

_CHP_SHARE = 0.5
_HALF_LIFE_DAYS, _PULL_EUR_MWH = 30, 300.0
_LEAST_ERROR_EUR_MWH = 3.0


def statistical_mean(members: Floats) -> Floats:
    """Of all the members but the first, which is `chp`."""
    return np.tensordot(list(MEMBER_SHARES.values()), members[1:], axes=1)


def blended(members: Floats, observed: Floats, day_weights: Floats, lags: Lags) -> Floats:
    """`members` is `chp` and then the others, by zones by days by hours. Each day's weights know earlier days alone.

    They come from one step of a median regression, with a ridge towards the shares above.
    """
    chp, statistical = members[0], statistical_mean(members)
    start = statistical + _CHP_SHARE * (chp - statistical)
    departures, error = np.nan_to_num(np.moveaxis(members - start, 0, -1)), observed - start
    weights = np.nan_to_num(day_weights / np.maximum(np.abs(error), _LEAST_ERROR_EUR_MWH))
    both = np.concatenate([departures, np.nan_to_num(error)[..., None]], axis=-1)
    products = np.swapaxes(departures * weights[..., None], -1, -2) @ both
    age = np.subtract.outer(*[np.arange(error.shape[1])] * 2) - lags.lead_days
    fading = np.where(age >= 0, 0.5 ** (age / _HALF_LIFE_DAYS), 0)
    sums = (fading @ products.reshape(*products.shape[:2], -1)).reshape(products.shape)
    shifts = np.linalg.solve(sums[..., :-1] + _PULL_EUR_MWH * np.eye(len(members)), sums[..., -1:])
    return start + (departures @ shifts)[..., 0]
