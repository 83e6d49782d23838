"""A flow-based domain learnt from recent auctions.

The auction's net positions earn the most congestion rent that the domain allows. So each past hour with a spread shows
one face of the domain: its normal is the mean price less each zone's price, and it passes through the net positions.
Like faces are merged, and each hour of the day takes its margins from the past hours that are most like it.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from models.case import Floats
from pipeline.known.inputs import Inputs

_LEAST_HOURS, _LEAST_SPREAD_EUR_MWH = 48, 1.0
_MERGING_ROUNDS = 8
# The constants below were chosen on 2023 and on February, March and October 2025.
_FACES, _HALF_LIFE_DAYS = 40, 5
# An hour counts for a face until the cosine between their normals is about this far from 1.
_FACE_WIDTH = 0.03
# No margin is below this quantile of all hours' flow, and no net position goes this far beyond its extreme.
_LEAST_QUANTILE, _BEYOND_EXTREME = 0.92, 1.15
_CLOCK_WEIGHT, _WEATHER_WEIGHT, _RESIDUAL_WEIGHT = 0.7, 8.0, 12.0
# The zones' net positions must add up to nearly nothing, or some of the region is missing.
_MOST_IMBALANCE_SHARE = 0.1


@dataclass(frozen=True, eq=False)
class Faces:
    zones: list[str]
    normals: Floats  # faces by zones
    extremes_mw: Floats  # each zone's largest export, then each one's largest import
    flows_mw: Floats  # faces by past hours
    relevance: Floats  # likewise: how far the hour's own normal points the face's way
    recency: Floats
    conditions: Floats  # of the past hours


def fit_faces(inputs: Inputs, by_zone_mw: dict[str, Floats]) -> Faces | None:
    """From the zones' net positions in the region, over the window. None without enough to learn from."""
    market, window = inputs.market, inputs.window
    zones = [zone for zone in market.flow_based.zones if zone in market.areas]
    if not zones or not by_zone_mw.keys() >= set(zones):
        return None
    positions_mw, prices = (
        np.array([by_zone_mw[zone] for zone in zones]).T,
        np.array([*map(inputs.past_prices, zones)]).T,
    )
    seen = np.abs(positions_mw.sum(axis=1)) < _MOST_IMBALANCE_SHARE * np.abs(positions_mw).sum(axis=1)
    seen &= np.isfinite(prices).all(axis=1)
    positions_mw, normals = positions_mw[seen], prices[seen].mean(axis=1, keepdims=True) - prices[seen]
    sizes = np.linalg.norm(normals, axis=1)
    if (congested := sizes > _LEAST_SPREAD_EUR_MWH).sum() < _LEAST_HOURS:
        return None
    normals /= sizes.clip(min=1e-9)[:, None]
    recency = 0.5 ** ((window.days - window.day_index[seen]) / _HALF_LIFE_DAYS)
    faces = _merged(normals[congested], recency[congested])
    relevance = np.exp((faces @ normals.T - 1) / _FACE_WIDTH)
    extremes_mw = _BEYOND_EXTREME * np.append(positions_mw.max(axis=0), -positions_mw.min(axis=0))
    return Faces(
        zones, faces, extremes_mw, faces @ positions_mw.T, relevance * congested, recency, _conditions(inputs)[:, seen]
    )


def learnt_domain(faces: Faces, inputs: Inputs) -> pd.DataFrame:
    """Rows like those of a published domain, each with its `period`."""
    window, zones = inputs.window, faces.zones
    coming = window.steps(_conditions(inputs))[:, :: window.per_hour]
    weights = (faces.recency / (1 + ((coming[:, :, None] - faces.conditions[:, None]) ** 2).sum(axis=0)) ** 2)[:, None]
    margins_mw = np.maximum(
        _quantile(faces.flows_mw, weights * faces.relevance + 1e-12, 0.5),
        _quantile(faces.flows_mw, weights, _LEAST_QUANTILE),
    )
    margins_mw = np.hstack([margins_mw, np.tile(faces.extremes_mw, (len(margins_mw), 1))]).repeat(
        window.per_hour, axis=0
    )
    names = [f"learnt face {number + 1}" for number in range(len(faces.normals))]
    names += [f"learnt {way} limit of {zone}" for way in ("export", "import") for zone in zones]
    normals, periods = np.vstack([faces.normals, np.eye(len(zones)), -np.eye(len(zones))]).round(4), len(margins_mw)
    rows = pd.DataFrame(np.tile(normals, (periods, 1)), columns=zones).add_prefix("ptdf_")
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


def _conditions(inputs: Inputs) -> Floats:
    """Over the window, scaled so that their distance says how unlike two hours are."""
    market, angle = inputs.market, inputs.window.hours * np.pi / 12
    weather_mw = np.array([sum(inputs.hourly_mw(kind, zone) for zone in market.zones) for kind in ("wind", "solar")])
    residual_mw = np.array([inputs.window.continued(inputs.forecasts.residual_mw(it)) for it in market.largest_zones])
    powers = np.vstack([_WEATHER_WEIGHT * weather_mw, _RESIDUAL_WEIGHT * residual_mw]) / market.mean_load_mw
    return np.vstack([_CLOCK_WEIGHT * np.sin(angle), _CLOCK_WEIGHT * np.cos(angle), powers])


def _quantile(flows_mw: Floats, weights: Floats, level: float) -> Floats:
    """Hours by faces, from flows that are faces by past hours, and weights that broadcast to all three."""
    order = np.argsort(flows_mw, axis=1)
    weights = np.broadcast_to(weights, (len(weights), *flows_mw.shape))
    totals = np.take_along_axis(weights, order[None], axis=2).cumsum(axis=2)
    places = (totals < level * totals[..., -1:]).sum(axis=2)
    return np.take_along_axis(flows_mw, order, axis=1)[np.arange(len(flows_mw)), places]
