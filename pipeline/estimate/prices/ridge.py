"""A robust ridge regression for each zone. All share one design, and each leans on the zones that move with it."""

from collections.abc import Iterator

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from models.case import Floats
from pipeline.common.market_settings import MarketSettings
from pipeline.estimate.prices.past_prices import PastPrices
from pipeline.known.clock_table import ClockTable
from pipeline.known.lags import daily_mean, lagged

# The zone that some terms describe, if any, and their weight: the larger that is, the less the ridge holds them back.
Terms = Iterator[tuple[str | None, float, tuple[Floats, ...]]]

# For terms of no zone, and of the zone itself. Another zone's is 1 over its squared likeness, and the weakest go.
_COMMON_RIDGE, _OWN_RIDGE, _MOST_RIDGE = 3.0, 0.5, 60.0
_HALF_LIFE_DAYS = 120
_ROBUST_ROUNDS, _ROBUST_STRIDE = 4, 1.3
# In units of the price scale. Spikes beyond these teach a linear model nothing.
_PRICE_RANGE = (-0.2, 2.2)
# So much plant bids near zero that prices fall below it far more slowly than a line would.
_SLOPE_BELOW_ZERO = 0.3
_BEND_QUANTILES = (0.03, 0.1, 0.2, 0.4, 0.7, 0.9)
_FREE_INTERCEPT = 30.0
_HOUR = np.arange(24.0)[None, :]
# How much of last night's level is left in each hour of the day.
_AFTERGLOW = np.exp(-_HOUR / 10)


class Ridge:
    def __init__(self, past: PastPrices, market: MarketSettings) -> None:
        table, self._market = past.table, market
        # Halfway between treating every MW alike and every series alike.
        series: list[tuple[object, Floats]] = [*table.forecasts_mw.items(), *table.residual_mw.items()]
        self._sizes_mw = {key: np.sqrt(market.mean_load_mw * (grid[:-1].std() + 100)) for key, grid in series}
        self._bends = [
            (np.quantile(it[:-1], _BEND_QUANTILES), 0.5 * it[:-1].std() + 1e-9) for it in self._tightness(table)
        ]
        owners, design = self._design(past, slice(None))
        self._means, self._coefficients = np.zeros(len(design), np.float32), np.zeros((len(past.zones), len(design)))
        if past.usable.any():
            self._fit(past, owners, design)

    def predict(self, past: PastPrices) -> Floats:
        """Zones by hours, for the table's last day."""
        change = self._coefficients @ (self._design(past, slice(-1, None))[1] - self._means[:, None])
        price = _relative(past.table, past.persistence)[:, -1] + change
        return np.where(price < 0, price * _SLOPE_BELOW_ZERO, price) * past.table.scale_eur_mwh[-1]

    def _fit(self, past: PastPrices, owners: list[str | None], design: np.ndarray) -> None:
        """Large errors are cut down round by round, which needs no new factorisation. A gap counts as no error."""
        seen = past.usable.reshape(len(past.zones), -1)
        changes = _relative(past.table, past.prices) - _relative(past.table, past.persistence)
        changes = (changes.reshape(seen.shape) * seen).astype(np.float32)
        weights = (past.recency(_HALF_LIFE_DAYS).repeat(24) * seen.any(axis=0)).astype(np.float32)
        self._means[1:] = design[1:] @ weights / weights.sum()
        design -= self._means[:, None]
        weighted = design * np.sqrt(weights)
        gram, factors = (weighted @ weighted.T).astype(float), []
        for zone, likeness in zip(past.zones, past.likeness, strict=True):
            ridges = dict(zip(past.zones, 1 / (likeness**2 + 1e-3), strict=True)) | {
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
                self._coefficients, (targets * weights) @ design.T, factors, strict=True
            ):
                own[kept] = cho_solve(factor, moments[kept], check_finite=False)
            fitted = self._coefficients.astype(np.float32) @ design
            errors = (changes - fitted) * seen
            typical = (np.abs(errors) @ weights / (seen @ weights + 1e-9))[:, None]
            targets = fitted + _ROBUST_STRIDE * errors.clip(-typical, typical)

    def _design(self, past: PastPrices, days: slice) -> tuple[list[str | None], np.ndarray]:
        """Each term's zone, and the terms by hours. The first is the intercept."""
        table = past.table
        groups = (*self._price_terms(past), *self._weather_terms(table), *_calendar_terms(table))
        terms = [(owner, weight, grid) for owner, weight, grids in groups for grid in grids]
        design = np.full((1 + len(terms), len(table.dates[days]), 24), _FREE_INTERCEPT, dtype=np.float32)
        for row, (_, weight, grid) in zip(design[1:], terms, strict=True):
            row[:] = weight * grid[days]
        return [None, *(owner for owner, _, _ in terms)], design.reshape(len(design), -1)

    def _price_terms(self, past: PastPrices) -> Terms:
        table = past.table
        for zone, last, usual in zip(
            past.zones, _relative(table, past.last), _relative(table, past.usual), strict=True
        ):
            ends = last[:, -1:] * _AFTERGLOW, daily_mean(last[:, 17:22]), daily_mean(last[:, -2:])
            yield zone, 0.7, (last, usual, daily_mean(last), daily_mean(usual), *ends)
        common = past.prices[np.isin(past.zones, list(self._market.zones))].mean(axis=0)
        yield None, 1.0, (_relative(table, table.lags.last(lagged(common))), _relative(table, lagged(common, 7)))
        yield None, 1.25, (table.fuels.heat_eur_mwh("hard_coal")[:, None] / table.scale_eur_mwh,)

    def _weather_terms(self, table: ClockTable) -> Terms:
        last, usual = table.lags.last, table.lags.usual
        for (kind, zone), grid_mw in table.forecasts_mw.items():
            yield zone, 1 / self._sizes_mw[kind, zone], (grid_mw, daily_mean(grid_mw), usual(grid_mw))
        for zone, grid_mw in table.residual_mw.items():
            yield zone, 1 / self._sizes_mw[zone], (last(grid_mw), daily_mean(last(grid_mw)))
        for share, (knots, width) in zip(self._tightness(table), self._bends, strict=True):
            # The merit order is not a line, so the fit may bend at several levels of residual load.
            for knot in knots:
                bend = np.tanh((share - knot) / width)
                before = last(bend)
                levels = daily_mean(bend), daily_mean(before), before[:, -1:] * _AFTERGLOW
                yield None, 0.4, (bend, before, usual(bend), *levels)
            around = np.hstack([lagged(share), share])
            yield None, 1.0, tuple(around[:, (np.arange(24, 48) + shift).clip(max=47)] for shift in (-3, -1, 1, 3))
            yield None, 1.0, (share.max(axis=1, keepdims=True), share.min(axis=1, keepdims=True))

    def _tightness(self, table: ClockTable) -> list[Floats]:
        """Residual load over mean load: of all modelled zones, of the two largest, and beside its usual level."""
        market = self._market
        system = table.residual_share(market, *market.zones)
        own = [table.residual_share(market, zone) for zone in market.largest_zones]
        return [system, *own, system - table.lags.usual(daily_mean(system), 10)]


def _relative(table: ClockTable, prices: Floats) -> Floats:
    return (prices / table.scale_eur_mwh).clip(*_PRICE_RANGE)


def _calendar_terms(table: ClockTable) -> Terms:
    yield None, 0.3, tuple(np.eye(24)[:, None, :])
    waves = [wave(2 * np.pi * cycles * _HOUR / 24) for cycles in (1, 2, 3) for wave in (np.sin, np.cos)]
    for rest in (table.rest, table.lags.last(table.rest)):
        yield None, 0.3, (rest, rest**2, *(wave * rest for wave in waves))
    for zone in table.prices:
        holiday = table.own_rest[zone] - table.rest
        yield zone, 0.3, (holiday, table.lags.last(holiday))
