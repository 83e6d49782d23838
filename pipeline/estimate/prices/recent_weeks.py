"""A Gaussian process for each zone, on its last seven weeks alone. It follows the merit order as that moves.

Its weights were fitted by gradient descent to the errors of next-day forecasts in 2023, and rounded.
"""

import numpy as np

from models.case import Floats
from pipeline.common.market_settings import MarketSettings
from pipeline.estimate.prices.past_prices import PastPrices
from pipeline.estimate.shared.kernels import clock_likeness, last_day_means, linear_and_distance, recent_hours
from pipeline.known.lags import Predictors, daily_mean, matrix

# Each trait's weight in the linear part, and in the distance between two hours.
_WEIGHTS = {
    "own_residual": (1.0, 0.12),
    "near_residual": (1.5, 1.0),
    "far_residual": (4.0, 0.95),
    "near_residual_below_highest": (0.1, 0.15),
    "near_residual_daily": (0.4, 0.15),
    "far_residual_daily": (1.3, 0.45),
    "near_solar": (8.0, 1.0),
    "near_wind": (12.0, 2.1),
    "near_wind_daily": (2.3, 0.35),
    "modelled_residual": (15.0, 3.2),
    "largest_zone_residual": (1.0, 1.5),
    "second_zone_residual": (10.0, 1.8),
    "rest_day": (0.1, 0.13),
    "price_yesterday": (0.25, 0.22),
    "usual_price": (0.25, 0.28),
    "afterglow": (0.55, 0.44),
    "gas_cost": (5.0, 1.1),
}
# (variance, hours over which it fades)
_LEVELS, _DAILY_SHAPES = ((0.1, 950), (0.36, 7.5)), ((0.06, 6000), (0.015, 60))
_SMOOTH, _SMOOTH_SHAPE, _ROUGH = (28.0, 4200), (0.35, 4200), (1.4, 80)
_SHAPE_SMOOTHNESS = 0.32
# In units of the price scale. A price beyond `_TIGHT` says less and less about the merit order.
_PRICE_RANGE, _SLOPE_BELOW_ZERO = (-0.3, 2.5), 0.5
_NOISE, _TIGHT, _NOISE_GROWTH = 0.36, 1.3, 3.0
_MOST_TRAIT = 10.0


def recent_weeks(past: PastPrices, columns: Predictors, market: MarketSettings) -> Floats:
    """Zones by hours, for the table's last day. `columns` are those of `ZonePredictors`."""
    table = past.table
    day, hour = recent_hours(len(table.dates), table.lags.lead_days)
    cells = np.arange(len(past.zones)).repeat(len(day)), np.tile(day, len(past.zones)), np.tile(hour, len(past.zones))
    traits = matrix(_traits(past, columns, market), cells).reshape(len(past.zones), len(day), -1)
    prices, usable = _relative(past, past.prices)[:, day, hour], past.usable[:, day, hour]
    in_time, linear, curved = _in_time(24 * day + hour, hour), *np.array(list(_WEIGHTS.values()), np.float32).T
    found = _relative(past, past.persistence)[:, -1]
    for zone in np.flatnonzero(usable[:, :-24].any(axis=1)):
        seen = np.flatnonzero(usable[zone, :-24])
        centred = (traits[zone] - traits[zone, seen].mean(axis=0)).clip(-_MOST_TRAIT, _MOST_TRAIT)
        covariance, distance = linear_and_distance(centred, linear, curved)
        covariance += in_time[0] + np.exp(-distance) * (in_time[1] + distance * in_time[2])
        own = prices[zone, seen]
        noise = _NOISE * np.exp(_NOISE_GROWTH * (own - _TIGHT).clip(min=0))
        found[zone] = own.mean() + last_day_means(covariance, seen, own - own.mean(), noise)
    return np.where(found < 0, _SLOPE_BELOW_ZERO * found, found) * table.scale_eur_mwh[-1]


def _in_time(elapsed_hours: np.ndarray, hour: np.ndarray) -> np.ndarray:
    """What is added, what multiplies the exponential of the distance, and what multiplies that times the distance."""
    lag, alike = np.abs(elapsed_hours[:, None] - elapsed_hours), clock_likeness(hour, _SHAPE_SMOOTHNESS)

    def fading(*parts: tuple[float, float]) -> Floats:
        return np.sum([size * np.exp(-np.arange(lag.max() + 1) / hours) for size, hours in parts], axis=0)[lag]

    smooth = fading(_SMOOTH) + alike * fading(_SMOOTH_SHAPE)
    return np.array([fading(*_LEVELS) + alike * fading(*_DAILY_SHAPES), smooth + fading(_ROUGH), smooth], np.float32)


def _traits(past: PastPrices, columns: Predictors, market: MarketSettings) -> Predictors:
    table, largest = past.table, market.largest_zones
    yesterday = _relative(past, past.last)
    found = columns | {
        **{f"{name}_daily": daily_mean(columns[name]) for name in ("near_residual", "far_residual", "near_wind")},
        "modelled_residual": table.residual_share(market, *market.zones),
        "largest_zone_residual": table.residual_share(market, largest[0]),
        "second_zone_residual": table.residual_share(market, largest[-1]),
        "price_yesterday": yesterday,
        "usual_price": _relative(past, past.usual),
        "afterglow": yesterday[..., -1:] * np.exp(-np.arange(24) / 8),
        "gas_cost": np.log(table.scale_eur_mwh),
    }
    return {name: found[name] for name in _WEIGHTS}


def _relative(past: PastPrices, prices: Floats) -> Floats:
    return (prices / past.table.scale_eur_mwh).clip(*_PRICE_RANGE)
