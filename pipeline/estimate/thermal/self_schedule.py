"""What the thermal units would have produced at past prices, each earning the most it could."""

import numpy as np

from models.case import Floats
from pipeline.estimate.shared.history import History
from pipeline.estimate.thermal.fuel_groups import NO_LOAD_SHARE, FuelGroup

# A unit whose decision was worth less than half of this, in EUR for each MW, counts as partly on.
_DOUBT_EUR_PER_MW = 20.0


def self_scheduled_mw(groups: list[FuelGroup], history: History) -> dict[str, Floats]:
    """By zone, over the window. Start costs count; ramps and minimum times do not."""
    units = [unit for group in groups for unit in group.units]
    if not units:
        return {}
    flexible_mw, cost, start = (
        np.vstack([getattr(group, name) for group in groups]).T[history.window.day_index]
        for name in ("flexible_mw", "cost_eur_mwh", "start_eur_per_mw")
    )
    margin = np.array([history.prices[unit.zone] for unit in units]).T - cost * (1 - NO_LOAD_SHARE)
    loading = np.where(margin > 0, 1.0, [unit.plant.minimum_share for unit in units])
    profit = np.nan_to_num(margin * loading - cost * NO_LOAD_SHARE)
    output_mw = flexible_mw * loading * (0.5 + advantage_of_running(profit, start) / _DOUBT_EUR_PER_MW).clip(0, 1)
    zones = np.array([unit.zone for unit in units])
    return {zone: output_mw[:, zones == zone].sum(axis=1) for zone in dict.fromkeys(zones.tolist())}


def advantage_of_running(profit: Floats, start_cost: Floats) -> Floats:
    """Hours by units: what the best schedule that is on in an hour earns, less the best that is off in it."""
    before, after = np.zeros_like(profit), np.zeros_like(profit)
    for hour in range(1, len(profit)):
        before[hour] = np.maximum(np.minimum(before[hour - 1] + profit[hour - 1], 0), -start_cost[hour])
        after[-hour - 1] = np.maximum(np.minimum(after[-hour] + profit[-hour], start_cost[-hour]), 0)
    return before + profit + after
