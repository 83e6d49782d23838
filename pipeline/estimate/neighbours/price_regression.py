"""A statistical forecast of every area's price: a robust ridge regression on the gate's whole history."""

from collections.abc import Iterator

import numpy as np
from scipy.linalg import solve

from models.case import Floats
from pipeline.common.market_settings import MarketSettings
from pipeline.estimate.shared.window import Window
from pipeline.known.clock_table import ClockTable, clock_cells
from pipeline.known.lags import daily_mean, gapless, lagged

# A term and its weight: the larger that is, the less the ridge holds it back.
Terms = Iterator[tuple[float, tuple[Floats, ...]]]

_RIDGE = 3.0
_HALF_LIFE_DAYS = 120
_ROBUST_ROUNDS = 2
# In units of the price scale. Spikes beyond these teach a linear model nothing.
_PRICE_RANGE = (-0.2, 2.2)
# So much plant bids near zero that prices fall below it far more slowly than a line would.
_SLOPE_BELOW_ZERO = 0.3
_BEND_QUANTILES = (0.03, 0.1, 0.2, 0.4, 0.7, 0.9)
_FREE_INTERCEPT = 30.0
_HOUR = np.arange(24.0)[None, :]
# How much of last night's level is left in each hour of the day.
_AFTERGLOW = np.exp(-_HOUR / 10)


def regressed_prices(table: ClockTable, market: MarketSettings, window: Window) -> dict[str, Floats]:
    """Over the window: the auction's price on past days, the regression's on the delivery day."""
    day, hour = clock_cells(window.hours[: window.today.stop], table.dates[0])
    return {
        area: window.continued(np.vstack([gapless(table.prices[area])[:-1], forecast[-1]])[day, hour])
        for area, forecast in regress(table, market).items()
    }


def regress(table: ClockTable, market: MarketSettings) -> dict[str, Floats]:
    """Each area's fitted prices, as days by clock hours. The last day is the forecast."""
    prices = {area: gapless(grid) for area, grid in table.prices.items()}
    stacked = np.array(list(prices.values()))
    start, target = (
        (grid / table.scale_eur_mwh).clip(*_PRICE_RANGE) for grid in (table.lags.persistence(stacked), stacked)
    )
    usable = table.published & (np.isfinite(list(table.prices.values())).mean(axis=0) > 0.5)
    weights = usable * 0.5 ** (np.arange(len(table.dates))[::-1, None] / _HALF_LIFE_DAYS)
    forecast = start
    if usable.any():
        changes = (target - start).reshape(len(prices), -1).T
        forecast = forecast + _fitted(_design(table, market, prices), changes, weights.ravel()).T.reshape(start.shape)
    forecast = np.where(forecast < 0, forecast * _SLOPE_BELOW_ZERO, forecast) * table.scale_eur_mwh
    return dict(zip(prices, forecast, strict=True))


def _fitted(design: np.ndarray, targets: Floats, weights: Floats) -> np.ndarray:
    """All areas share one design and one set of weights, so one factorisation serves them all."""
    y, recency = targets.astype(np.float32), weights.astype(np.float32)
    design -= (design @ recency / recency.sum())[:, None]
    design[0] = _FREE_INTERCEPT
    robust, weighted = recency, np.empty_like(design)
    for _ in range(_ROBUST_ROUNDS):
        np.multiply(design, np.sqrt(robust), out=weighted)
        gram = (weighted @ weighted.T).astype(float) + _RIDGE * np.eye(len(design))
        coefficients = solve(gram, (design @ (y * robust[:, None])).astype(float), assume_a="sym")
        fitted = design.T @ coefficients.astype(np.float32)
        error = np.abs(fitted - y).mean(axis=1)
        robust = recency / np.maximum(1, error / (np.median(error[recency > 0]) + 1e-9))
    return fitted


def _design(table: ClockTable, market: MarketSettings, prices: dict[str, Floats]) -> np.ndarray:
    """Terms by hours. The first row is kept for the intercept."""
    groups = (*_price_terms(table, market, prices), *_weather_terms(table, market), *_calendar_terms(table))
    terms = [(weight, grid) for weight, grids in groups for grid in grids]
    design = np.zeros((1 + len(terms), len(table.dates), 24), dtype=np.float32)
    for row, (weight, grid) in zip(design[1:], terms, strict=True):
        row[:] = weight * grid
    return design.reshape(len(design), -1)


def _price_terms(table: ClockTable, market: MarketSettings, prices: dict[str, Floats]) -> Terms:
    def relative(grid: Floats) -> Floats:
        return (grid / table.scale_eur_mwh).clip(*_PRICE_RANGE)

    for grid in prices.values():
        yesterday, typical = relative(table.lags.last(grid)), relative(table.lags.usual(grid))
        last_night, evening = yesterday[:, -1:] * _AFTERGLOW, daily_mean(yesterday[:, 17:22])
        yield 0.7, (yesterday, typical, daily_mean(yesterday), daily_mean(typical), last_night, evening)
    common = np.mean([prices[zone] for zone in market.zones if zone in prices], axis=0)
    yield 1.0, (relative(table.lags.last(lagged(common))), relative(lagged(common, 7)))
    yield 1.25, (table.fuels.heat_eur_mwh("hard_coal")[:, None] / table.scale_eur_mwh,)


def _weather_terms(table: ClockTable, market: MarketSettings) -> Terms:
    total_mw, last, usual = market.mean_load_mw, table.lags.last, table.lags.usual

    def normalised(grid_mw: Floats) -> Floats:
        """Halfway between treating every MW alike and every series alike."""
        return grid_mw / np.sqrt(total_mw * (grid_mw[:-1].std() + 100))

    for share in map(normalised, table.forecasts_mw.values()):
        yield 1.0, (share, daily_mean(share), usual(share))
    for share in map(normalised, table.residual_mw.values()):
        yield 1.0, (last(share), daily_mean(last(share)))
    system = np.sum([table.residual_mw[zone] for zone in market.zones], axis=0) / total_mw
    largest = sorted(market.zones, key=lambda zone: -market.zones[zone].mean_load_mw)[:2]
    own = [table.residual_mw[zone] / market.zones[zone].mean_load_mw for zone in largest]
    for share in (system, *own, system - usual(daily_mean(system), 10)):
        # The merit order is not a line, so the fit may bend at several levels of residual load.
        for knot in np.quantile(share[:-1], _BEND_QUANTILES):
            bend = np.tanh((share - knot) / (0.5 * share[:-1].std() + 1e-9))
            before = last(bend)
            yield 0.4, (bend, before, usual(bend), daily_mean(bend), daily_mean(before), before[:, -1:] * _AFTERGLOW)
        around = np.hstack([lagged(share), share])
        yield 1.0, tuple(around[:, (np.arange(24, 48) + shift).clip(max=47)] for shift in (-3, -1, 1, 3))
        yield 1.0, (share.max(axis=1, keepdims=True), share.min(axis=1, keepdims=True))


def _calendar_terms(table: ClockTable) -> Terms:
    yield 0.3, tuple(np.eye(24)[:, None, :])
    waves = [wave(2 * np.pi * cycles * _HOUR / 24) for cycles in (1, 2, 3) for wave in (np.sin, np.cos)]
    for rest in (table.rest, table.lags.last(table.rest)):
        yield 0.3, (rest, rest**2, *(wave * rest for wave in waves))
