"""What answers very high prices: demand that gives way, and plant outside the modelled fleet."""

import numpy as np

from pipeline.estimate.shared.history import History
from pipeline.estimate.shared.offer import Offer
from pipeline.estimate.shared.supply_curve import SupplyCurve


def scarcity_curve(history: History, zone: str) -> SupplyCurve:
    multiples, shares = np.array(history.market.scarcity_bids, dtype=float).reshape(-1, 2).T[:, :, None]
    prices = multiples * history.daily(history.fuels.gas_plant_eur_mwh)
    sizes_mw = shares * history.market.zones[zone].mean_load_mw + 0 * prices
    return SupplyCurve(zone, "scarcity", Offer("scarcity"), sizes_mw, prices)
