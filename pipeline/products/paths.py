"""A day's equally likely price paths, which keep the published quantiles of every period."""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from models.case import Floats
from pipeline.common.errors import InputError
from pipeline.common.market_time import BRUSSELS
from pipeline.common.periods import period_starts
from pipeline.correction.bands import QUANTILES
from pipeline.correction.final import CorrectionFit, FinalForecast
from pipeline.known.prices import Prices
from pipeline.products.coupling import coupled
from pipeline.products.ranks import hourly_errors, in_order_of, sorting_places, with_quarters, with_whole_curves


@dataclass(frozen=True, eq=False)
class DayPaths:
    day: date
    minutes: int
    zones: tuple[str, ...]
    eur_mwh: Floats  # zones by periods by paths. The auction is one path, with NaN where it is not known

    @cached_property
    def times(self) -> pd.DatetimeIndex:
        return period_starts(self.day, self.day, self.minutes)

    def of(self, *zones: str) -> Self:
        if unknown := [zone for zone in zones if zone not in self.zones]:
            held = ", ".join(sorted(self.zones))
            raise InputError(f"{self.day} has no forecast for the zone {unknown[0]!r}; choose from {held}")
        return replace(self, zones=zones, eur_mwh=self.eur_mwh[[self.zones.index(zone) for zone in zones]])

    def laid_out(self, rows: pd.DataFrame, column: str) -> Floats:
        """A table by `zone` and `time` as zones by periods by one, with NaN for what it lacks."""
        zone = pd.Index(self.zones).get_indexer(rows["zone"])
        period = self.times.get_indexer(pd.DatetimeIndex(rows["time"]).tz_convert("UTC"))
        grid, wanted = np.full((*self.eur_mwh.shape[:2], 1), np.nan), (zone >= 0) & (period >= 0)
        grid[zone[wanted], period[wanted], 0] = rows[column].to_numpy(float)[wanted]
        return grid

    def table(self) -> pd.DataFrame:
        zones, periods, paths = self.eur_mwh.shape
        path, period, zone = np.indices((paths, periods, zones)).reshape(3, -1)
        return pd.DataFrame(
            {
                "path": path + 1,
                "time": self.times.tz_convert(BRUSSELS)[period],
                "minutes": self.minutes,
                "zone": pd.Index(self.zones)[zone],
                "price_eur_mwh": self.eur_mwh.T.ravel(),
            }
        )


def draw_paths(final: FinalForecast, fit: CorrectionFit, prices: Prices) -> DayPaths:
    """A zone that has no bands has no paths."""
    names, minutes = fit.day.zones, int(final.table["minutes"].iloc[0])
    outcomes: np.ndarray = final.outcomes.reshape(len(names), -1, final.outcomes.shape[-1])
    held = np.isfinite(outcomes).all(axis=(1, 2))
    zones, outcomes = tuple(np.array(names)[held].tolist()), outcomes.astype(np.float32)[held]
    if not zones:
        return DayPaths(prices.day, minutes, zones, outcomes.astype(float))
    clock, paths = period_starts(prices.day, prices.day, minutes).tz_convert(BRUSSELS), outcomes.shape[-1]
    hour, median = clock.hour.to_numpy(), outcomes[..., paths // 2]
    errors = hourly_errors(fit.past_errors[held], paths, prices.day - timedelta(prices.lead_days), prices.lead_days)
    errors = errors[:, hour]
    if quarters := fit.learnt and fit.learnt.quarters:
        past_shapes = quarters.sawtooth[held].transpose(0, 2, 3, 1)[:, hour, clock.minute.to_numpy() // 15]
        width_eur_mwh = (outcomes[..., paths // 2 :] - outcomes[..., : paths // 2]).mean(axis=-1) / 2
        share = quarters.error_eur_mwh[held, None] / width_eur_mwh.clip(min=0.01)
        errors = with_quarters(errors, past_shapes, share, prices.day)
    separate = np.array(list(map(in_order_of, with_whole_curves(errors, median), outcomes)))
    unknown = np.full((len(prices.dates), 24), np.nan)
    past_eur_mwh = np.array([prices.prices.get(zone, unknown) for zone in zones])
    joined = coupled(separate, past_eur_mwh, np.array(fit.day.modelled)[held])
    # Zone by zone, so that the work fits in the processor's cache.
    found = np.array(list(map(_within_quantiles, joined, outcomes)), float)
    return DayPaths(prices.day, minutes, zones, found.round(2, out=found))


def with_means(final: pd.DataFrame, paths: DayPaths) -> pd.DataFrame:
    """Coupling moves a period's mean a little. The paths' is published, so that periods add up to products."""
    means = final["mean_eur_mwh"].to_numpy(copy=True)
    means[final["zone"].isin(paths.zones)] = paths.eur_mwh.mean(axis=-1).round(2).ravel()
    return final.assign(mean_eur_mwh=means)


def _within_quantiles(prices: Floats, outcomes: Floats) -> Floats:
    """The least change that restores the two outcomes on either side of each published quantile."""
    places = np.arange(count := outcomes.shape[-1])
    fixed = np.array([round(level * count) + side for level in QUANTILES.values() for side in (-1, 0)])
    lowest = np.append(0, fixed)[np.searchsorted(fixed, places, side="right")]
    highest = np.append(fixed, count - 1)[np.searchsorted(fixed, places)]
    order, found = sorting_places(prices), np.empty(prices.shape, prices.dtype)
    found.reshape(-1)[order] = np.minimum(np.maximum(prices.take(order), outcomes[:, lowest]), outcomes[:, highest])
    return found
