"""A robust ridge regression for each zone. All share one design, and each leans on the zones that move with it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from models.case import Floats
from pipeline.estimate.prices.predictors import PastPrices
from pipeline.learning.lags import daily_mean, lagged, recency, shifted

# The zone that some terms describe, if any, and their weight: the larger that is, the less the ridge holds them back.
Terms = Iterator[tuple[str | None, float, tuple[Floats, ...]]]

# For terms of no zone, and of the zone itself. Another zone's is 1 over its squared correlation, and the weakest go.
_COMMON_RIDGE, _OWN_RIDGE, _MOST_RIDGE = 3.0, 0.5, 60.0
_HALF_LIFE_DAYS = 120
_ROBUST_ROUNDS, _ROBUST_STRIDE = 4, 1.3
# In units of the price scale. Spikes beyond these teach a linear model nothing.
_PRICE_RANGE = (-0.4, 2.0)
# So much plant bids near zero that prices fall below it far more slowly than a line would.
_SLOPE_BELOW_ZERO = 0.3
_BEND_QUANTILES = (0.03, 0.1, 0.2, 0.4, 0.7, 0.9)
_FREE_INTERCEPT = 30.0
_HOUR = np.arange(24.0)[None, :]
# How much of last night's level is left in each hour of the day.
_LAST_NIGHT = np.exp(-_HOUR / 10)


@dataclass(frozen=True, eq=False)
class Ridge:
    sizes_mw: dict[tuple[str, str], float]
    bends: list[tuple[Floats, float]]  # for each measure of tightness: where the fit may bend, and how sharply
    means: np.ndarray
    coefficients: np.ndarray  # zones by terms

    @classmethod
    def fit(cls, past: PastPrices) -> Self:
        # Dividing by the root of its deviation lets a large series count for more, but not in proportion.
        mean_load_mw = past.inputs.market.mean_load_mw
        sizes_mw = {key: np.sqrt(mean_load_mw * (grid[:-1].std() + 100)) for key, grid in _series_mw(past).items()}
        bends = [(np.quantile(it[:-1], _BEND_QUANTILES), 0.5 * it[:-1].std() + 1e-9) for it in _tightness(past)]
        ridge = cls(sizes_mw, bends, np.empty(0), np.empty(0))
        owners, design = ridge._design(past, slice(None))
        ridge = replace(
            ridge, means=np.zeros(len(design), np.float32), coefficients=np.zeros((len(past.zones), len(design)))
        )
        if past.usable.any():
            ridge._solve(past, owners, design)
        return ridge

    def predict(self, past: PastPrices) -> Floats:
        """Zones by hours, for the last day."""
        change = self.coefficients @ (self._design(past, slice(-1, None))[1] - self.means[:, None])
        price = past.priced((_relative(past, past.start)[:, -1] + change) * past.inputs.scale_eur_mwh[-1])
        return np.where(price < 0, price * _SLOPE_BELOW_ZERO, price)

    def _solve(self, past: PastPrices, owners: list[str | None], design: np.ndarray) -> None:
        """Large errors are cut down round by round, which needs no new factorisation. A gap counts as no error."""
        seen = past.usable.reshape(len(past.zones), -1)
        changes = _relative(past, past.places) - _relative(past, past.start)
        changes = (changes.reshape(seen.shape) * seen).astype(np.float32)
        weights = (recency(len(past.inputs.dates), _HALF_LIFE_DAYS).repeat(24) * seen.any(axis=0)).astype(np.float32)
        self.means[1:] = design[1:] @ weights / weights.sum()
        design -= self.means[:, None]
        weighted = design * np.sqrt(weights)
        gram, factors = (weighted @ weighted.T).astype(float), []
        for zone, correlation in zip(past.zones, past.correlation, strict=True):
            ridges = dict(zip(past.zones, 1 / (correlation**2 + 1e-3), strict=True)) | {
                zone: _OWN_RIDGE,
                None: _COMMON_RIDGE,
            }
            ridge = np.array([ridges.get(owner, _COMMON_RIDGE) for owner in owners])
            kept = np.flatnonzero(ridge < _MOST_RIDGE)
            own = gram.take(kept, axis=0).take(kept, axis=1)
            own[np.diag_indices(len(kept))] += ridge[kept]
            # The transpose is in LAPACK's order, which saves a copy.
            factors.append((kept, cho_factor(own.T, lower=True, overwrite_a=True, check_finite=False)))
        targets = changes
        for _ in range(_ROBUST_ROUNDS):
            for own, moments, (kept, factor) in zip(
                self.coefficients, (targets * weights) @ design.T, factors, strict=True
            ):
                own[kept] = cho_solve(factor, moments[kept], check_finite=False)
            fitted = self.coefficients.astype(np.float32) @ design
            errors = (changes - fitted) * seen
            typical = (np.abs(errors) @ weights / (seen @ weights + 1e-9))[:, None]
            targets = fitted + _ROBUST_STRIDE * errors.clip(-typical, typical)

    def _design(self, past: PastPrices, days: slice) -> tuple[list[str | None], np.ndarray]:
        """Each term's zone, and the terms by hours. The first is the intercept."""
        groups = (*_price_terms(past), *self._weather_terms(past), *_calendar_terms(past))
        terms = [(owner, weight, grid) for owner, weight, grids in groups for grid in grids]
        design = np.full((1 + len(terms), len(past.inputs.dates[days]), 24), _FREE_INTERCEPT, dtype=np.float32)
        for row, (_, weight, grid) in zip(design[1:], terms, strict=True):
            row[:] = weight * grid[days]
        return [None, *(owner for owner, _, _ in terms)], design.reshape(len(design), -1)

    def _weather_terms(self, past: PastPrices) -> Terms:
        last, usual, series_mw = past.lags.last, past.lags.usual, _series_mw(past)
        for (kind, zone), grid_mw, usual_mw in zip(
            series_mw, series_mw.values(), usual(np.array([*series_mw.values()])), strict=True
        ):
            grids = (
                (last(grid_mw), daily_mean(last(grid_mw)))
                if kind == "residual"
                else (grid_mw, daily_mean(grid_mw), usual_mw)
            )
            yield zone, 1 / self.sizes_mw[kind, zone], grids
        for share, (knots, width) in zip(_tightness(past), self.bends, strict=True):
            # The merit order is not a line, so the fit may bend at several levels of residual load.
            bends = np.tanh((share - knots[:, None, None]) / width)
            for bend, before, usual_bend in zip(bends, last(bends), usual(bends), strict=True):
                levels = daily_mean(bend), daily_mean(before), before[:, -1:] * _LAST_NIGHT
                yield None, 0.4, (bend, before, usual_bend, *levels)
            yield None, 1.0, tuple(shifted(share, hours) for hours in (-3, -1, 1, 3))
            yield None, 1.0, (share.max(axis=1, keepdims=True), share.min(axis=1, keepdims=True))


def _series_mw(past: PastPrices) -> dict[tuple[str, str], Floats]:
    forecasts = past.inputs.forecasts
    return forecasts.mw | {
        ("residual", zone): forecasts.residual_mw(zone) for kind, zone in forecasts.mw if kind == "load"
    }


def _tightness(past: PastPrices) -> list[Floats]:
    """Residual load over mean load: of all modelled zones, of the two largest, and beside its usual level."""
    inputs = past.inputs
    system = inputs.residual_share(*inputs.market.zones)
    own = [inputs.residual_share(zone) for zone in inputs.market.largest_zones]
    return [system, *own, system - past.lags.usual(daily_mean(system), 10)]


def _relative(past: PastPrices, prices: Floats) -> Floats:
    return (prices / past.inputs.scale_eur_mwh).clip(*_PRICE_RANGE)


def _price_terms(past: PastPrices) -> Terms:
    inputs = past.inputs
    for zone, last, usual in zip(
        past.zones, _relative(past, past.last_place), _relative(past, past.usual_place), strict=True
    ):
        ends = last[:, -1:] * _LAST_NIGHT, daily_mean(last[:, 17:22]), daily_mean(last[:, -2:])
        yield zone, 0.7, (last, usual, daily_mean(last), daily_mean(usual), *ends)
    common = past.modelled_mean
    yield None, 1.0, (_relative(past, past.lags.last(lagged(common))), _relative(past, lagged(common, 7)))
    yield None, 1.25, (inputs.fuels.heat_eur_mwh("hard_coal")[:, None] / inputs.scale_eur_mwh,)


def _calendar_terms(past: PastPrices) -> Terms:
    common = past.inputs.common_rest
    yield None, 0.3, tuple(np.eye(24)[:, None, :])
    waves = [wave(2 * np.pi * cycles * _HOUR / 24) for cycles in (1, 2, 3) for wave in (np.sin, np.cos)]
    for rest in (common, past.lags.last(common)):
        yield None, 0.3, (rest, rest**2, *(wave * rest for wave in waves))
    for zone in past.zones:
        holiday = past.inputs.rest[zone] - common
        yield zone, 0.3, (holiday, past.lags.last(holiday))
