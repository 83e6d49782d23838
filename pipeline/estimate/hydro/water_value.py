"""Supply that answers the price relative to its usual level: hydro does, and biomass and other plant are flat."""

import numpy as np
import pandas as pd

from models.case import Floats
from pipeline.estimate.shared.history import History
from pipeline.estimate.shared.offer import Offer
from pipeline.estimate.shared.supply_curve import SupplyCurve, above_inflexible

_WATER_VALUE_HALF_LIFE_DAYS = 3
_LEAST_WATER_VALUE = 0.15  # of a gas plant's cost
_WATER_FIT_DAYS = 21
_INFLOW_HALF_LIFE_DAYS = 2
# Output also follows later markets, so a fit on day-ahead prices understates how far it answers them.
_SWING_FACTOR = 1.3


def price_level(history: History, zone: str) -> Floats:
    """For each hour, the usual price of the days before it, moved by the change in fuel prices since."""
    gas_plant = history.fuels.gas_plant_eur_mwh[-history.window.days - 1 :]
    ratio = pd.Series(history.window.by_day(history.prices[zone], "mean") / gas_plant)
    usual = ratio.ewm(halflife=_WATER_VALUE_HALF_LIFE_DAYS).mean().shift(1).bfill().clip(lower=_LEAST_WATER_VALUE)
    return history.daily(usual.to_numpy() * gas_plant)


def water_valued_steps(history: History, zone: str, technology: str, capacity_mw: Floats, level: Floats) -> SupplyCurve:
    """Output that rises with the price relative to its usual level, as far as it recently did."""
    window = history.window
    relative_price = history.prices[zone] / level
    recent = np.isfinite(relative_price) & (window.day_index >= window.days - _WATER_FIT_DAYS)
    count = 12 if technology == "hydro_reservoir" else 4
    quantiles = (np.arange(count) + 0.5) / count
    multiples = np.quantile(relative_price[recent], quantiles) if recent.any() else 0.5 + quantiles
    low_mw, high_mw = (share * capacity_mw for share in history.market.typical_output[technology])
    if (output_mw := history.generation_mw.get((zone, technology))) is not None:
        # Output is fitted as if the plant had never changed, so that a closure takes its share out on its day.
        size = capacity_mw / capacity_mw.max() if capacity_mw.any() else np.ones(len(capacity_mw))
        output_mw = output_mw / np.where(size > 0, size, np.nan)
        in_merit = np.where(np.isnan(relative_price), 0.5, (relative_price > multiples[:, None]).mean(axis=0))
        seen = recent & np.isfinite(output_mw)
        swing_mw = 0.0
        if technology.startswith("hydro") and seen.sum() >= 24 and in_merit[seen].std() > 0.01:
            swing_mw = max(0.0, np.polyfit(in_merit[seen], output_mw[seen], 1)[0]) * _SWING_FACTOR
        base_mw = pd.Series(window.by_day(output_mw - swing_mw * in_merit, "mean"))
        inflow_mw = base_mw.ewm(halflife=_INFLOW_HALF_LIFE_DAYS).mean().bfill().to_numpy()
        if np.isfinite(inflow_mw).all():
            low_mw = size * history.daily(inflow_mw).clip(min=0)
            high_mw = low_mw + size * swing_mw
    sizes_mw = np.vstack([low_mw, np.tile((high_mw - low_mw).clip(min=0) / count, (count, 1))])
    return SupplyCurve(zone, technology, Offer(technology), sizes_mw, above_inflexible(multiples[:, None] * level))
