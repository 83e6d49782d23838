"""Demand on the modelled plant.

Published load is not what the auction clears: it misses losses, own generation and much rooftop solar. For each
past hour we ask what demand would have made the model's supply and exchanges meet the auction's price, and carry
its difference from the load forecast into the day.
"""

import numpy as np

from models.case import Floats, StorageUnit
from pipeline.estimate.shared.forecast_profiles import hourly_mw, period_mw
from pipeline.estimate.shared.history import History
from pipeline.estimate.shared.kriging import krige, own_covariance
from pipeline.estimate.shared.supply_curve import SupplyCurve
from pipeline.estimate.storage.arbitrage import arbitrage_mw
from pipeline.estimate.thermal.fuel_groups import FuelGroup
from pipeline.estimate.thermal.self_schedule import self_scheduled_mw


def past_supply_mw(
    history: History, groups: list[FuelGroup], curves: list[SupplyCurve], storage: list[StorageUnit]
) -> dict[str, Floats]:
    """What each zone's plant would have produced at the auction's past prices."""
    supply_mw = {zone: np.zeros(len(history.window.hours)) for zone in history.market.zones}
    supply_mw |= self_scheduled_mw(groups, history)
    for curve in curves:
        supply_mw[curve.zone] += curve.output_mw(history.prices[curve.zone])
    for unit, output_mw in zip(storage, arbitrage_mw(storage, history), strict=True):
        supply_mw[unit.zone] += output_mw
    return supply_mw


def demand_mw(history: History, zone: str, cleared_mw: Floats, covariance: Floats) -> Floats:
    """By period. `cleared_mw` is the zone's past supply less its past exports."""
    window = history.window
    load_mw = period_mw(history, "load", zone)
    if not history.market.calibration.enabled:
        return load_mw
    excess_mw = np.where(np.isfinite(history.prices[zone]), cleared_mw - hourly_mw(history, "load", zone), np.nan)
    return load_mw + window.ramps(krige(excess_mw[None], covariance + own_covariance(history, zone))[0])
