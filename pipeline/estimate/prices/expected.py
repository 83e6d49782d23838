"""The price to expect in each area of the case, before it is solved."""

import numpy as np

from models.case import Floats
from pipeline.estimate.prices.ensemble import MEMBER_SHARES
from pipeline.estimate.shared.history import History, stand_in_price
from pipeline.known.clock_table import clock_cells
from pipeline.known.lags import gapless


def expected_prices(history: History, statistical: dict[str, Floats]) -> dict[str, Floats]:
    """Over the window: the auction's price on past days, and the mean of the ensemble's members on the delivery day."""
    window, table, market = history.window, history.table, history.market
    day, hour = clock_cells(window.hours[: window.today.stop], table.dates[0])
    means = np.sum([share * statistical[member] for member, share in MEMBER_SHARES.items()], axis=0)
    found = {}
    for (area, past), forecast in zip(table.prices.items(), means, strict=True):
        if area in market.areas:
            grid = np.vstack([gapless(past)[:-1], forecast.clip(*market.price_limits_eur_mwh(area, window.day))])
            found[area] = window.continued(grid[day, hour])
    return {area: found[area] if area in found else stand_in_price(market, area, found) for area in market.areas}
