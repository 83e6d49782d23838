"""Equal prices in coupled zones. The auction gives them whenever no border binds, and separate forecasts never do."""

from collections.abc import Iterator

import numpy as np

from models.case import Floats
from pipeline.learning.lags import recency

_DAYS, _HALF_LIFE_DAYS = 42, 14
_EQUAL_EUR_MWH, _LEAST_EQUAL_SHARE, _MOST_PARTNERS = 0.015, 0.02, 4
# A spread closes if it is under this many of its mean deviations, times the root of how often it was closed of late.
_REACH = 1.9
_MODELLED_WEIGHT = 30.0


def coupled(paths_eur_mwh: Floats, past_eur_mwh: Floats, modelled: np.ndarray) -> Floats:
    """Zones whose prices are near in a path take their common mean. The others follow the modelled ones.

    The paths are zones by periods by paths, and the past auctions zones by days by hours.
    """
    prices, shares = paths_eur_mwh, _equal_shares(past_eur_mwh[:, -_DAYS:])
    weights = np.where(modelled, _MODELLED_WEIGHT, 1).astype(prices.dtype)[:, None, None]
    totals, counts = weights * prices, np.broadcast_to(weights, prices.shape).copy()
    # A group is known by its first zone, which collects the others' prices.
    leaders, followers = np.arange(len(prices), dtype=np.int16).repeat(prices[0].size).reshape(prices.shape), []
    for zone, partners in _partners(shares, modelled):
        nearest = np.ones_like(prices[zone])
        for partner in partners:
            spread = prices[zone] - prices[partner]
            deviation = np.abs(spread - spread.mean(axis=-1, keepdims=True)).mean(axis=-1, keepdims=True)
            distance = np.abs(spread) / (float(_REACH * shares[zone, partner] ** 0.5) * deviation + 1e-6)
            leaders[zone] += (distance < nearest) * (leaders[partner] - leaders[zone])
            nearest = np.minimum(distance, nearest)
        cells = np.flatnonzero(nearest < 1)
        led_by = leaders[zone].take(cells).astype(np.intp) * nearest.size + cells
        for sums in (totals, counts):
            sums.reshape(-1)[led_by] += sums[zone].take(cells)
        followers.append((zone, cells, led_by))
    totals /= counts
    for zone, cells, led_by in followers:
        totals[zone].put(cells, totals.take(led_by))
    return np.asarray(totals)


def _equal_shares(past_eur_mwh: Floats) -> Floats:
    """Zones by zones: the share of recent hours with one price. Outer zones have no borders to go by."""
    weights = recency(past_eur_mwh.shape[1], _HALF_LIFE_DAYS) * np.isfinite(past_eur_mwh).any(axis=(0, 2))
    equal = np.array([(np.abs(past_eur_mwh - own) < _EQUAL_EUR_MWH).mean(axis=-1) for own in past_eur_mwh])
    return np.asarray(equal @ weights / (weights.sum() or 1))


def _partners(shares: Floats, modelled: np.ndarray) -> Iterator[tuple[int, list[int]]]:
    """Each zone with the earlier ones that it may join. Modelled zones come first, and then by likeness."""
    placed, waiting = [0], list(range(1, len(shares)))
    while waiting:
        zone = waiting.pop(int((shares[np.ix_(waiting, placed)].max(axis=1) + modelled[waiting]).argmax()))
        likeliest = sorted(placed, key=shares[zone].__getitem__)[-_MOST_PARTNERS:]
        yield zone, [partner for partner in likeliest if shares[zone, partner] >= _LEAST_EQUAL_SHARE]
        placed.append(zone)
