"""Which periods, zones and days err together: a number for each path, of which only the order counts.

Each path takes the errors of one earlier forecast (a Schaake shuffle), blurred by a random mix of the others. What is
drawn depends on the date of the moment alone, so the same path follows the same earlier forecast on each of the seven
days, although each day is issued by itself.
"""

from datetime import date

import numpy as np
from scipy.special import ndtri

from models.case import Floats
from pipeline.learning.lags import recency

_PAST_DAYS, _HALF_LIFE_DAYS = 112, 60
# The share of a path's variance that comes from its own earlier forecast.
_OWN_SHARE = 0.9
# A short past is mixed with invented errors, which count as so many days.
_INVENTED_DAYS = 1.0
_NEXT_HOUR_CORRELATION, _COMMON_SHARE, _LASTING_SHARE = 0.85, 0.75, 0.3
# Earlier days peaked in other hours, so their errors understate how far today's whole curve may rise or steepen.
_LEVEL_GAIN, _SWING_GAIN = 0.15, 0.22
_MOST_QUARTER_SHARE = 0.8


def hourly_errors(past_errors: np.ndarray, paths: int, moment_day: date, lead_days: int) -> np.ndarray:
    """Zones by clock hours by paths, from zones by days by clock hours that end with the delivery day."""
    shared = np.random.default_rng([moment_day.toordinal()])
    past = past_errors[:, -_PAST_DAYS - 1 : -1].transpose(0, 2, 1)
    past = np.pad(past, ((0, 0), (0, 0), (_PAST_DAYS - past.shape[-1], 0)), constant_values=np.nan)
    known = np.isfinite(past)
    days = known.sum(axis=-1, keepdims=True)
    normal = in_order_of(np.where(known, past, np.inf), ndtri(_levels(days))).astype(np.float32)

    weights = recency(_PAST_DAYS, _HALF_LIFE_DAYS)
    own = shared.permutation(np.searchsorted(weights.cumsum() / weights.sum(), (np.arange(paths) + 0.5) / paths))
    mixed = _standardised(
        normal @ (np.sqrt(weights)[:, None] * shared.standard_normal((_PAST_DAYS, paths))).astype(np.float32)
    )
    own_share = np.float32(_OWN_SHARE) * known[..., own]
    learnt = np.sqrt(own_share) * normal[..., own] + np.sqrt(1 - own_share) * mixed

    invented = _invented(len(past), shared.standard_normal(paths), _own_generator(moment_day, lead_days))
    return np.asarray(np.sqrt(days) * learnt + np.sqrt(_INVENTED_DAYS) * invented, np.float32)


def with_quarters(errors: Floats, past_shapes: Floats, share: Floats, day: date) -> Floats:
    """Adds errors within the hour. `past_shapes` is zones by periods by days, and `share` their part of the width."""
    generator, known = np.random.default_rng([day.toordinal(), 0, 1]), np.isfinite(past_shapes)
    shapes = np.nan_to_num(past_shapes)
    shapes = (shapes - shapes.sum(axis=-1, keepdims=True) / known.sum(axis=-1, keepdims=True).clip(min=1)) * known
    mixed = shapes @ generator.standard_normal((shapes.shape[-1], errors.shape[-1]), np.float32)
    # A zone without past quarters gets noise, and for the others this is too small to count.
    mixed += 1e-3 * generator.standard_normal(errors.shape[1:], np.float32)
    part = share.clip(max=_MOST_QUARTER_SHARE).astype(np.float32)[..., None]
    mixed = _standardised(mixed, part)
    mixed += _standardised(errors, np.sqrt(1 - part**2))
    return np.asarray(mixed)


def with_whole_curves(errors: Floats, median_eur_mwh: Floats) -> Floats:
    """Strengthens the part of each path that lifts the day's curve, and the part that stretches it."""
    errors, curve = _standardised(errors), _standardised(median_eur_mwh).astype(errors.dtype)
    level, swing = _standardised(errors.mean(axis=1, keepdims=True)), _standardised(curve[:, None] @ errors)
    errors += _LEVEL_GAIN * level
    errors += _SWING_GAIN * curve[..., None] * swing
    return errors


def in_order_of(keys: np.ndarray, rising: np.ndarray) -> np.ndarray:
    """Each row of `rising`, arranged as that row of `keys` is."""
    found = np.empty(keys.shape, rising.dtype)
    found.reshape(-1)[sorting_places(keys)] = rising
    return found


def sorting_places(keys: np.ndarray) -> np.ndarray:
    """The places in the flattened array that sort each row.

    Each key gives up its last bits to its place, since sorting is several times quicker than `argsort`.
    """
    count = keys.shape[-1]
    bits, place_mask = np.ascontiguousarray(keys, np.float32).view(np.int32), (1 << count.bit_length()) - 1
    # As integers, negative floats run backwards.
    packed = (bits ^ ((bits >> 31) & 0x7FFFFFFF)) & ~place_mask | np.arange(count, dtype=np.int32)
    packed.sort(axis=-1)
    return (packed & place_mask) + np.arange(0, keys.size, count).reshape(*keys.shape[:-1], 1)


def _levels(days: np.ndarray) -> Floats:
    """Evenly spaced probabilities for so many known days, and then a half for each of the others."""
    places = np.arange(_PAST_DAYS)
    return np.where(places < days, (places + 0.5) / days.clip(min=1), 0.5)


def _own_generator(moment_day: date, lead_days: int) -> np.random.Generator:
    return np.random.default_rng([moment_day.toordinal(), lead_days])


def _invented(zones: int, lasting: Floats, generator: np.random.Generator) -> Floats:
    """Errors that are alike in near hours and across zones. `lasting` is the part that all days share."""
    hours = np.arange(24)
    smoothing = np.linalg.cholesky(_NEXT_HOUR_CORRELATION ** np.abs(hours[:, None] - hours))
    noise = smoothing @ generator.standard_normal((1 + zones, 24, len(lasting)))
    passing = np.sqrt(_COMMON_SHARE) * noise[0] + np.sqrt(1 - _COMMON_SHARE) * noise[1:]
    return np.asarray(np.sqrt(_LASTING_SHARE) * lasting + np.sqrt(1 - _LASTING_SHARE) * passing)


def _standardised(values: np.ndarray, deviation: np.ndarray | float = 1.0) -> np.ndarray:
    centred = values - values.mean(axis=-1, keepdims=True)
    centred *= deviation / np.sqrt(np.vecdot(centred, centred) / values.shape[-1] + 1e-12)[..., None]
    return np.asarray(centred)
