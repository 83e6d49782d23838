"""Bids below zero, moved to where the zone's recent surplus hours cleared."""

import numpy as np

from pipeline.common.market_settings import Bids
from pipeline.estimate.shared.history import History

# The geometric mean of the negative prices that the settings' ladder stands for, which counts as so many hours.
_USUAL_DEPTH_EUR_MWH, _PRIOR_HOURS = 10.0, 20
_HALF_LIFE_DAYS, _MOST_FACTOR = 45, 3.0
# A bid below this is plant that cannot be switched off. No market moves that.
_NEVER_CURTAILED_EUR_MWH = -400.0


def learnt_bids(history: History, zone: str, bids: Bids) -> Bids:
    """The settings' ladder, made as much deeper or shallower as recent negative prices were. Quantities stay."""
    calibration, table = history.market.calibration, history.table
    if not (calibration.enabled and calibration.learn_bids and zone in table.prices):
        return bids
    prices = table.prices[zone]
    surplus = prices < -0.5
    weights = np.broadcast_to(0.5 ** (np.arange(len(prices))[::-1, None] / _HALF_LIFE_DAYS), prices.shape)[surplus]
    depth = weights @ np.log(-prices[surplus] / _USUAL_DEPTH_EUR_MWH) / (weights.sum() + _PRIOR_HOURS)
    factor = float(np.exp(depth).clip(1 / _MOST_FACTOR, _MOST_FACTOR))
    return tuple(
        (max(price * factor, _NEVER_CURTAILED_EUR_MWH) if _NEVER_CURTAILED_EUR_MWH < price < 0 else price, share)
        for price, share in bids
    )
