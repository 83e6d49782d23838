"""What answers very high prices: demand that gives way, and plant outside the modelled fleet."""

import numpy as np

from models.case import Floats
from pipeline.estimate.shared.history import History
from pipeline.estimate.shared.offer import Offer
from pipeline.estimate.shared.price_response import response_mw
from pipeline.estimate.shared.supply_curve import SupplyCurve

# Trade, storage and peaking plant answer high prices too. This much of the whole answer is left to these steps.
_OWN_SHARE = 0.3
# The settings' steps count as so many hours, and a learnt one stays within these multiples of them.
_PRIOR_HOURS, _LEAST, _MOST = 1.5, 0.1, 2.0
_HALF_LIFE_DAYS = 180


def scarcity_curves(history: History) -> list[SupplyCurve]:
    market = history.market
    multiples, shares = np.array(sorted(market.scarcity_bids), dtype=float).reshape(-1, 2).T
    if market.calibration.enabled and market.calibration.learn_bids and len(shares) > 1:
        shares = np.append(_learnt_shares(history, multiples, shares[:-1]), shares[-1])
    prices = multiples[:, None] * history.daily(history.fuels.gas_plant_eur_mwh)
    return [
        SupplyCurve(name, "scarcity", Offer("scarcity"), shares[:, None] * zone.mean_load_mw + 0 * prices, prices)
        for name, zone in market.zones.items()
    ]


def _learnt_shares(history: History, multiples: Floats, shares: Floats) -> Floats:
    """From how prices have answered tight margins over the whole history, in all the zones together."""
    table, zones = history.table, history.market.zones
    residual = table.residual_share(history.market, *zones)
    # The plant that is available follows the season, as the daily peak does.
    tightness = residual - table.lags.usual(residual.max(axis=1, keepdims=True), 14)
    prices = np.array([table.prices[zone] for zone in zones if zone in table.prices]) / table.scale_eur_mwh
    weights = table.published * 0.5 ** (np.arange(len(table.dates))[::-1, None] / _HALF_LIFE_DAYS)
    learnt, hours = response_mw(prices.mean(axis=0), tightness, weights, multiples)
    trust = hours / (hours + _PRIOR_HOURS)
    return trust * (_OWN_SHARE * learnt).clip(_LEAST * shares, _MOST * shares) + (1 - trust) * shares
