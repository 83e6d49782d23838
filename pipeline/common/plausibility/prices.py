"""Prices that the hours, days or zones beside them contradict. Arrays are zones by days by clock hours."""

from collections.abc import Iterator

import numpy as np

from models.case import Floats
from pipeline.common.plausibility.days import recent

_USUAL_DAYS, _LEAST_PEAK_EUR_MWH = 14, 40
_CLIFF, _LONGEST_CLIFF_HOURS = 2.2, 6


def contradicted_prices(
    prices: Floats, borders: np.ndarray, modelled: np.ndarray
) -> Iterator[tuple[str, np.ndarray, Floats]]:
    """Each cause, the hours that it applies to, and what stands in for them. `borders` is zones by zones."""
    highest = np.fmax.reduce(prices, axis=2)
    usual = recent(highest, days=_USUAL_DAYS).clip(min=_LEAST_PEAK_EUR_MWH)[..., None]
    dearest, beside = np.full((2, *prices.shape), np.nan)
    for zone in np.flatnonzero(borders.any(axis=1)):
        dearest[zone], beside[zone] = np.fmax.reduce(prices[borders[zone]]), np.nanmean(prices[borders[zone]], axis=0)
    # A zone at the edge has neighbours that we do not see, so it must also be far above its own past.
    alone = (prices > 2 * dearest.clip(min=0) + 0.5 * usual) & (modelled[:, None, None] | (prices > 3 * usual))
    # A zone whose quiet hours pass by a narrow margin is wrong in those too.
    alone |= (alone.sum(axis=2) >= 12)[..., None]
    yield "far above the zones beside it", alone, beside
    lowest_peak = np.array([np.fmin.reduce(highest[row], initial=np.nan) for row in borders])
    # A flood takes most hours to zero. Prices in another unit keep their shape, and so do those with a wrong sign.
    middle = np.nanmedian(prices, axis=2)
    shaped = ((middle > 0.4 * highest) & (highest > 0)) | (middle < -0.4 * usual[..., 0])
    sunk = modelled[:, None] & shaped & (highest < 0.3 * np.minimum(lowest_peak, usual[..., 0]))
    yield "far below the zones beside it", sunk[..., None] & np.isfinite(prices), beside
    yield "far above the hours on both sides", *_cliffs(prices, usual * np.where(modelled, 2, 5)[:, None, None])
    # Scarcity raises the peak, but not the night.
    night, day, evening = (np.nanmedian(it[modelled], axis=0)[None] for it in (prices[..., 3], middle, highest))
    too_high = np.all(
        [it > 1.7 * recent(it, "max", _USUAL_DAYS).clip(min=_LEAST_PEAK_EUR_MWH) for it in (night, day)], 0
    )
    too_low = (evening < 0.4 * recent(evening, "min", _USUAL_DAYS)) & (shaped[modelled].mean(axis=0) > 0.7)
    yield (
        "far from the days before in most zones",
        (too_high | too_low)[..., None] & np.isfinite(prices),
        prices * np.nan,
    )


def _cliffs(prices: Floats, least: Floats) -> tuple[np.ndarray, Floats]:
    """A real spike has shoulders. These hours rise and fall at a stroke."""
    hours, least = prices.reshape(len(prices), -1), least.repeat(24, axis=2).reshape(len(prices), -1)
    padded = np.pad(hours, ((0, 0), (1, _LONGEST_CLIFF_HOURS)), constant_values=np.nan)
    found, stand_in, count = np.zeros(padded.shape, bool), padded.copy(), hours.shape[1]
    lowest, before = hours, padded[:, :count]
    for width in range(1, _LONGEST_CLIFF_HOURS + 1):
        after = padded[:, width + 1 : width + 1 + count]
        for zone, first in np.argwhere((lowest > _CLIFF * np.fmax(before, after)) & (lowest > least)):
            found[zone, first : first + width] = True
            stand_in[zone, first : first + width] = np.nanmean([before[zone, first], after[zone, first]])
        lowest = np.minimum(lowest, after)
    return found[:, :count].reshape(prices.shape), stand_in[:, :count].reshape(prices.shape)


def contradicts_forecast(early: Floats, expected: Floats, scale_eur_mwh: float, modelled: bool) -> bool:
    """Whether an early auction's 24 hours are further from our own forecast than scarcity or a gale takes them."""
    floor = 0.3 * scale_eur_mwh
    ratio = (early.clip(min=0) + floor) / (expected.clip(min=0) + floor)
    if np.isfinite(ratio).sum() < 12:
        return False
    # We forecast a neighbour less well.
    level, leeway = np.nanmedian(ratio), 1 if modelled else 1.2
    least = np.full((1, 1, 1), 2 * leeway**2)
    spiked = (
        _cliffs(ratio[None, None], least)[0].any()
        or np.nanmax(ratio) > 4 * leeway
        or np.nanmin(early - expected) < -4 * scale_eur_mwh
    )
    return bool(spiked or not 0.6 / leeway**2 < level < 1.6 * leeway)
