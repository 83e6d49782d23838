"""Zones that often clear at one price. Each one's forecast is then also a forecast of the others'.

Prices are zones by days by hours.
"""

import numpy as np

from models.case import Floats
from pipeline.learning.lags import Lags

# As shares of a gas plant's cost: how near two prices are if they count as one, and two forecasts if they may be.
_EQUAL, _NEAR = 0.02, 0.08
_HALF_LIFE_DAYS, _POWER = 14, 2
# What a zone itself counts for, beside a peer that always has its price.
_OWN_WEIGHT = 1.0
# A border's congestion lasts for days and keeps its time of day, so the last step looks more narrowly.
_COUPLED, _COUPLED_HALF_LIFE_DAYS, _COUPLED_DAYS, _COUPLED_HOURS = 0.003, 3, 28, 2
_ACCURACY_POWER, _LEAST_ERROR_EUR_MWH = 1.5, 1.0


def peer_weights(observed: Floats, scale_eur_mwh: Floats, lags: Lags) -> Floats:
    """Zones by days by zones, from how often each pair had one price on the days that each forecast knew."""
    relative = (observed / scale_eur_mwh).astype(np.float32)
    shares = np.array([(np.abs(relative - own) < _EQUAL).mean(axis=-1).T for own in relative])
    return np.asarray(lags.usual(shares, _HALF_LIFE_DAYS) ** _POWER * (1 - np.eye(len(observed)))[:, None])


def coupled_weights(observed: Floats, scale_eur_mwh: Floats, lags: Lags, errors_eur_mwh: Floats) -> Floats:
    """Zones by zones by the last day by hours: from how often each pair lately had one price near that hour.

    A peer counts for more the smaller its recent error is beside the zone's own.
    """
    relative = (observed / scale_eur_mwh)[:, -_COUPLED_DAYS - lags.lead_days :].astype(np.float32)
    apart_hours = np.abs(np.subtract.outer(np.arange(24), np.arange(24)))
    nearby = np.exp(-np.minimum(apart_hours, 24 - apart_hours) / _COUPLED_HOURS)
    fading = lags.fading(relative.shape[1], _COUPLED_HALF_LIFE_DAYS)[-1:]
    shares = fading @ (np.abs(relative[:, None] - relative) < _COUPLED) @ nearby / (fading.sum() * nearby.sum(axis=0))
    errors = errors_eur_mwh.clip(min=_LEAST_ERROR_EUR_MWH)
    trust = np.nan_to_num(errors[:, None] / errors, nan=1) ** _ACCURACY_POWER * (1 - np.eye(len(errors)))
    return np.asarray(shares**_POWER * trust[..., None, None])


def of_peers(weights: Floats, values: Floats) -> Floats:
    """Their mean, which fades to zero for a zone without peers."""
    totals = np.einsum("zdp,pdh->zdh", weights, np.nan_to_num(values), optimize=True)
    return np.asarray(totals / (weights.sum(axis=-1, keepdims=True) + _OWN_WEIGHT))


def pull_of_peers(weights: Floats, forecasts: Floats, scale_eur_mwh: Floats) -> tuple[Floats, Floats]:
    """How far each forecast moves if it is averaged with the peers' that lie near it, and the weight of those.

    The weights broadcast to zones by zones by days by hours.
    """
    relative, found = (forecasts / scale_eur_mwh).astype(np.float32), []
    for own, peers in zip(relative, weights.astype(np.float32), strict=True):
        apart = np.nan_to_num(relative - own, nan=100)
        near = peers * np.exp(-np.abs(apart) / _NEAR)
        found.append([(near * apart).sum(axis=0), near.sum(axis=0)])
    pulls, totals = np.swapaxes(found, 0, 1)
    return scale_eur_mwh * pulls / (totals + _OWN_WEIGHT), totals
