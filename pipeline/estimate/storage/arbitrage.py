"""How storage would have answered past prices."""

from collections.abc import Callable

import numpy as np

from models.case import Floats, StorageUnit
from pipeline.estimate.shared.history import History

# Within this band around the water value, a plant counts as partly running.
_MARGIN_EUR_MWH = 10.0
_BISECTIONS = 14
# A battery fills and empties about this often in a day.
_CYCLES_A_DAY = 1.5


def arbitrage_mw(units: list[StorageUnit], history: History) -> Floats:
    """Net output, units by hours. Each day has one value for stored energy, at which its pumping covers its output.

    Where that would move more than the store can hold, it buys lower and sells higher.
    """
    window = history.window
    prices = np.nan_to_num([history.prices[unit.zone] for unit in units]).reshape(len(units), len(window.hours))
    turbine_mw, pump_mw, cost, round_trip, most_mwh = (
        np.array(
            [
                (
                    it.turbine_maximum_mw,
                    it.pump_maximum_mw,
                    it.turbine_cost,
                    it.pump_efficiency * it.turbine_efficiency,
                    _CYCLES_A_DAY * it.level_maximum / window.per_hour,
                )
                for it in units
            ]
        )
        .reshape(-1, 5)
        .T[:, :, None]
    )
    day_starts = np.flatnonzero(np.diff(window.day_index, prepend=-1))

    def output_mw(value: Floats) -> Floats:
        return turbine_mw * (0.5 + (prices - cost - value[:, window.day_index]) / _MARGIN_EUR_MWH).clip(0, 1)

    def stored_mw(value: Floats) -> Floats:
        margin = value[:, window.day_index] * round_trip - prices
        return round_trip * pump_mw * (0.5 + margin / _MARGIN_EUR_MWH).clip(0, 1)

    def least_value(excess_mw: Callable[[Floats], Floats], allowed_mwh: Floats | float) -> Floats:
        low, high = (
            edge.reduceat(prices, day_starts, axis=1) + room for edge, room in ((np.minimum, -100), (np.maximum, 100))
        )
        for _ in range(_BISECTIONS):
            value = (low + high) / 2
            too_low = np.add.reduceat(excess_mw(value), day_starts, axis=1) > allowed_mwh
            low, high = np.where(too_low, value, low), np.where(too_low, high, value)
        return (low + high) / 2

    value = least_value(lambda it: output_mw(it) - stored_mw(it), 0.0)
    selling = np.maximum(value, least_value(output_mw, most_mwh))
    buying = np.minimum(value, least_value(lambda it: -stored_mw(it), -most_mwh))
    return output_mw(selling) - stored_mw(buying) / round_trip
