"""A flow-based domain learnt from recent auctions.

The auction's net positions earn the most congestion rent that the domain allows. So each past hour with a spread shows
one face of the domain: its normal is the mean price less each zone's price, and it passes through the net positions.
Like faces are merged, and each hour of the day takes its margins from the past hours that are most like it.
"""

import numpy as np
import pandas as pd

from models.case import Floats
from pipeline.common.market_time import BRUSSELS
from pipeline.estimate.shared.forecast_profiles import hourly_mw
from pipeline.estimate.shared.history import History

_LEAST_HOURS, _LEAST_SPREAD_EUR_MWH = 48, 1.0
_MERGING_ROUNDS = 8
# The constants below were chosen on 2023.
_FACES, _HALF_LIFE_DAYS = 40, 5
# An hour counts for a face until the cosine between their normals is about this far from 1.
_FACE_WIDTH = 0.03
# No margin is below this quantile of all hours' flow, and no net position goes this far beyond its extreme.
_LEAST_QUANTILE, _BEYOND_EXTREME = 0.9, 1.15
_CLOCK_WEIGHT, _WEATHER_WEIGHT = 0.7, 8.0
# The zones' net positions must add up to nearly nothing, or some of the region is missing.
_MOST_IMBALANCE_SHARE = 0.1


def learnt_faces(history: History) -> pd.DataFrame | None:
    """Rows like those of a published domain, each with its `period`. None without enough to learn from."""
    market, window = history.market, history.window
    zones = [zone for zone in market.flow_based.zones if zone in market.areas]
    positions_mw = window.read(history.known, "core_net_position").reindex(columns=zones).to_numpy(dtype=float)
    prices = np.array([history.prices[zone] for zone in zones]).reshape(len(zones), len(window.hours)).T
    seen = np.abs(positions_mw.sum(axis=1)) < _MOST_IMBALANCE_SHARE * np.abs(positions_mw).sum(axis=1)
    seen &= np.isfinite(prices).all(axis=1)
    if seen.sum() < _LEAST_HOURS:
        return None
    positions_mw, normals = positions_mw[seen], prices[seen].mean(axis=1, keepdims=True) - prices[seen]
    sizes = np.linalg.norm(normals, axis=1)
    if (congested := sizes > _LEAST_SPREAD_EUR_MWH).sum() < _LEAST_HOURS:
        return None
    normals /= sizes.clip(min=1e-9)[:, None]
    recency = 0.5 ** ((window.days - window.day_index[seen]) / _HALF_LIFE_DAYS)
    faces = _merged(normals[congested], recency[congested])
    flows_mw, weights = faces @ positions_mw.T, recency * _likeness(history, seen)
    # An hour tells a face's margin as far as its own normal points the same way.
    telling = np.exp((faces @ normals.T - 1) / _FACE_WIDTH) * congested
    margins_mw = np.maximum(
        _quantile(flows_mw, weights[:, None] * telling + 1e-12, 0.5),
        _quantile(flows_mw, weights[:, None], _LEAST_QUANTILE),
    )
    bounds = np.vstack([np.eye(len(zones)), -np.eye(len(zones))])
    extremes_mw = _BEYOND_EXTREME * (bounds @ positions_mw.T).max(axis=1)
    margins_mw = np.hstack([margins_mw, np.tile(extremes_mw, (len(margins_mw), 1))]).repeat(window.per_hour, axis=0)
    names = [f"learnt face {number + 1}" for number in range(len(faces))]
    names += [f"learnt {way} limit of {zone}" for way in ("export", "import") for zone in zones]
    periods = len(margins_mw)
    rows = pd.DataFrame(np.tile(np.vstack([faces, bounds]).round(4), (periods, 1)), columns=zones).add_prefix("ptdf_")
    return rows.assign(
        name=names * periods, ram_mw=margins_mw.ravel().round(), period=np.arange(periods).repeat(len(names))
    )


def _merged(normals: Floats, weights: Floats) -> Floats:
    """Spherical k-means, started from normals that are each far from those chosen before."""
    faces, distance = list[Floats](), np.full(len(normals), 2.0)
    while len(faces) < _FACES and distance.max() > 1e-6:
        faces.append(normals[np.argmax(distance.clip(min=0) * weights)])
        distance = np.minimum(distance, 1 - normals @ faces[-1])
    centres = np.array(faces)
    for _ in range(_MERGING_ROUNDS):
        nearest = (normals @ centres.T).argmax(axis=1)
        sums = (np.unique(nearest)[:, None] == nearest) * weights @ normals
        centres = sums / np.linalg.norm(sums, axis=1, keepdims=True)
    return centres


def _likeness(history: History, seen: np.ndarray) -> Floats:
    """The horizon's hours by the past hours seen: how alike they are in time of day, wind and solar."""
    window, market = history.window, history.market
    angle = window.hours.tz_convert(BRUSSELS).hour.to_numpy() * np.pi / 12
    weather = [sum(hourly_mw(history, kind, zone) for zone in market.zones) for kind in ("wind", "solar")]
    traits = np.array(
        [
            _CLOCK_WEIGHT * np.sin(angle),
            _CLOCK_WEIGHT * np.cos(angle),
            *(_WEATHER_WEIGHT * mw / market.mean_load_mw for mw in weather),
        ]
    )
    coming = window.steps(traits)[:, :: window.per_hour]
    return np.asarray(1 / (1 + ((coming[:, :, None] - traits[:, None, seen]) ** 2).sum(axis=0)) ** 2)


def _quantile(flows_mw: Floats, weights: Floats, level: float) -> Floats:
    """Hours by faces, from flows that are faces by past hours, and weights that broadcast to all three."""
    order = np.argsort(flows_mw, axis=1)
    weights = np.broadcast_to(weights, (len(weights), *flows_mw.shape))
    totals = np.take_along_axis(weights, order[None], axis=2).cumsum(axis=2)
    places = (totals < level * totals[..., -1:]).sum(axis=2)
    return np.take_along_axis(flows_mw, order, axis=1)[np.arange(len(flows_mw)), places]
