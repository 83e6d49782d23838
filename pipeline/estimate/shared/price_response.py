"""How many MW have lain between two prices, in the hours when prices went that far.

If a tenth of the hours were dearer than one price and a twentieth dearer than another, then the plant between the two
is about as large as the gap between the top tenth and the top twentieth of residual load.
"""

import numpy as np

from models.case import Floats


def response_mw(prices: Floats, residual_mw: Floats, weights: Floats, levels: Floats) -> tuple[Floats, Floats]:
    """For each of the rising `levels` but the last: the MW up to the next, and the weight of the hours between them."""
    seen = np.isfinite(prices) & (weights > 0)
    if not seen.any():
        return np.zeros(len(levels) - 1), np.zeros(len(levels) - 1)
    prices, residual_mw, weights = prices[seen], residual_mw[seen], np.broadcast_to(weights, seen.shape)[seen]
    below, order = (prices < levels[:, None]) @ weights, np.argsort(residual_mw)
    return np.diff(np.interp(below, weights[order].cumsum(), residual_mw[order])), np.diff(below)
