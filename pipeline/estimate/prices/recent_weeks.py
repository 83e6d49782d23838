"""A Gaussian process for each zone, on its last seven weeks alone. It follows the merit order as that moves."""

import numpy as np

from models.case import Floats
from pipeline.estimate.prices.predictors import RENEWABLES, PastPrices, Regions
from pipeline.learning.gaussian_process import Features, GaussianProcess, Kernel
from pipeline.learning.lags import at_hours, daily_mean, daily_rank, shifted

# In units of the price scale. A price beyond `_TIGHT` says less and less about the merit order.
_PRICE_RANGE, _SLOPE_BELOW_ZERO = (-0.3, 2.5), 0.5
_TIGHT, _NOISE_GROWTH = 1.3, 3.0
_HOUR = np.arange(24)


def fit_recent_weeks(past: PastPrices, regions: Regions, hours: np.ndarray, prior: Floats | float) -> GaussianProcess:
    """It learns how far each place lay from the prior."""
    prices = at_hours(np.where(past.usable, _relative(past, past.prices), np.nan), hours)
    noise = np.exp(_NOISE_GROWTH * (prices - _TIGHT).clip(min=0))
    values = past.merit_order.last_day().places(prices[:, None])[:, 0] - prior
    return GaussianProcess.fit(Kernel.named("recent_prices"), _features(past, regions, hours), hours, values, noise)


def recent_weeks_prices(fitted: GaussianProcess, past: PastPrices, regions: Regions, prior: Floats | float) -> Floats:
    """Zones by hours, for the last day."""
    found = prior + fitted.predict(_features(past, regions, _HOUR), _HOUR)
    has_past = np.isfinite(fitted.values).any(axis=1, keepdims=True)
    found = past.priced(np.where(has_past, found * past.inputs.scale_eur_mwh[-1], past.start[:, -1]))
    return np.where(found < 0, _SLOPE_BELOW_ZERO * found, found)


def _features(past: PastPrices, regions: Regions, hours: np.ndarray) -> Features:
    inputs, largest, yesterday = past.inputs, past.inputs.market.largest_zones, _relative(past, past.last)
    found = {f"{place}_residual": regions.residual(past, place) for place in regions.weights}
    found |= {f"near_{kind}": regions.near_share(past, kind) for kind in ("load", "wind", "solar")}
    near = found["near_residual"]
    found |= {
        **{f"{name}_daily": daily_mean(found[name]) for name in ("far_residual", "near_wind")},
        "near_residual_rank": daily_rank(near),
        "near_residual_around": np.mean([shifted(near, later) for later in range(-6, 7, 2)], axis=0) - near,
        "modelled_residual": inputs.residual_share(*inputs.market.zones),
        "largest_zone_residual": inputs.residual_share(largest[0]),
        "next_largest_zone_residual": inputs.residual_share(largest[-1]),
        "rest_day": np.array([inputs.rest[zone] for zone in past.zones]),
        "price_yesterday": yesterday,
        "usual_price": _relative(past, past.usual),
        "last_night_fading": yesterday[..., -1:] * np.exp(-_HOUR / 8),
        "rest_morning": inputs.common_rest * np.exp(-(((_HOUR - 8) / 3) ** 2)),
        "rest_yesterday": past.lags.last(inputs.common_rest),
        **{f"{name}_slope": np.gradient(found[name], axis=-1) for name in ("near_residual", "near_wind")},
        "peers_price_yesterday": np.tensordot(regions.peers, yesterday, axes=1),
        "own_residual_change": found["own_residual"] - past.lags.last(found["own_residual"]),
        "near_residual_above_lowest": near - near.min(axis=-1, keepdims=True),
        "near_residual_earlier": shifted(near, -3) - near,
        "near_residual_later": shifted(near, 3) - near,
        "usual_place": _relative(past, past.usual_place),
        "place_yesterday_daily": daily_mean(_relative(past, past.last_place)),
        "gas_cost": np.log(inputs.scale_eur_mwh),
    }
    closest = {f"closest_{kind}": regions.of_closest(past, kind, hours) for kind in RENEWABLES}
    return closest | {name: at_hours(grid, hours) for name, grid in found.items()}


def _relative(past: PastPrices, prices: Floats) -> Floats:
    return (prices / past.inputs.scale_eur_mwh).clip(*_PRICE_RANGE)
