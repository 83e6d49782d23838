"""Nuclear supply: what recent peaks show to be available, and the share of it that follows prices."""

import numpy as np
import pandas as pd

from models.case import Floats
from pipeline.estimate.shared.history import History
from pipeline.estimate.shared.offer import Offer
from pipeline.estimate.shared.outages import total_lost_mw
from pipeline.estimate.shared.supply_curve import SupplyCurve, above_inflexible

# With outages but no output to go by, this much of the standing capacity is taken to run.
_RUNNING_SHARE = 0.95
_PEAK_DAYS = 2
# The share that follows prices is drawn to this value, with the weight of so many hours out of merit.
_FLEXIBLE_SHARE, _PULL_HOURS = 0.15, 3
_MOST_FLEXIBLE_SHARE = 0.5


def nuclear_steps(history: History, zone: str, capacity_mw: Floats) -> SupplyCurve:
    lost_mw = total_lost_mw(history.outages, history.window, zone, "nuclear")
    standing_mw = (capacity_mw - lost_mw).clip(min=0)
    prices = np.array(history.market.nuclear_bids)[:, None] * history.daily(history.fuels.gas_plant_eur_mwh)
    if (output_mw := history.generation_mw.get((zone, "nuclear"))) is None:
        low, high = history.market.typical_output["nuclear"]
        available_mw = standing_mw * (_RUNNING_SHARE if lost_mw.any() else high)
        flexible_share = max(0.0, 1 - low / high) if high else 0.0
    else:
        available_mw = _shown_available_mw(history, output_mw, standing_mw)
        seen = np.isfinite(output_mw) & np.isfinite(history.prices[zone])
        out_of_merit_mw = ((prices > history.prices[zone]).mean(axis=0) * available_mw)[seen]
        pull = _PULL_HOURS * available_mw.mean() ** 2 + 1
        explained = out_of_merit_mw @ (available_mw - output_mw)[seen] + pull * _FLEXIBLE_SHARE
        flexible_share = np.clip(explained / (out_of_merit_mw @ out_of_merit_mw + pull), 0, _MOST_FLEXIBLE_SHARE)
    shares = np.append(1 - flexible_share, np.full(len(prices), flexible_share / len(prices)))[:, None]
    return SupplyCurve(zone, "nuclear", Offer("nuclear"), shares * available_mw, above_inflexible(prices))


def _shown_available_mw(history: History, output_mw: Floats, standing_mw: Floats) -> Floats:
    """Recent peaks show what was available; closures and announced outages move it from there."""
    shortfall_mw = pd.Series(history.window.by_day(output_mw - standing_mw, "max"))
    least_mw = shortfall_mw.rolling(_PEAK_DAYS, min_periods=1).max().where(shortfall_mw.notna()).ffill().bfill()
    return (standing_mw + history.daily(least_mw.to_numpy())).clip(min=0)
