"""A statistical forecast of every area's price: a robust ridge regression on the gate's whole history."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
from scipy.linalg import solve, toeplitz

from models.case import Floats
from pipeline.day.calendar_effects import rest_share
from pipeline.day.forecasts import KINDS, Forecasts
from pipeline.day.fuels import FuelCosts
from pipeline.day.tune import T
from pipeline.gate import HISTORY_DAYS, Known
from pipeline.market_time import BRUSSELS
from pipeline.settings.market import MarketSettings

_RECENT_DAYS = 35


@dataclass(frozen=True, eq=False)
class Table:
    """The history and the day as days by 24 clock hours, so that a lag of one day is one row up."""

    times: pd.DatetimeIndex
    day: np.ndarray  # for each of `times`, its row
    hour: np.ndarray  # and its clock hour
    prices: dict[str, Floats]  # NaN where unknown
    forecasts_mw: dict[tuple[str, str], Floats]
    residual_mw: dict[str, Floats]
    published: Floats
    rest: Floats  # one value a day, like the rest below
    dates: pd.DatetimeIndex
    scale_eur_mwh: Floats
    fuels: FuelCosts


def day_table(known: Known, market: MarketSettings, forecasts: Forecasts, fuels: FuelCosts) -> Table:
    prices = known.series("prices", HISTORY_DAYS)
    local = prices.index.tz_convert(BRUSSELS).tz_localize(None)
    day, hour = (local.normalize() - local[0]).days.to_numpy(), local.hour.to_numpy()
    position = np.searchsorted(day * 24 + hour, np.arange((HISTORY_DAYS + 1) * 24)).reshape(-1, 24)
    grids = {area: prices[area].to_numpy()[position] for area in market.areas if area in prices}
    grids = {area: grid for area, grid in grids.items() if np.isfinite(grid[-_RECENT_DAYS - 1 :]).sum() >= 23}
    forecasts_mw = {key: series.to_numpy()[position] for key, series in forecasts.hourly_mw.items()}
    residual_mw = {
        area: forecasts_mw["load", area] - sum(forecasts_mw.get((kind, area), 0) for kind in KINDS[1:])
        for area in market.areas
        if ("load", area) in forecasts_mw
    }
    dates = pd.date_range(local[0], periods=HISTORY_DAYS + 1)
    gas_plant = fuels.gas_plant_eur_mwh
    level = pd.DataFrame(np.hstack([grids[zone] for zone in market.zones if zone in grids])).mean(axis="columns")
    usual = (level / gas_plant).ewm(halflife=T("s_hl", 7)).mean().shift(1).bfill().clip(lower=0.2).to_numpy()
    scale = gas_plant * usual ** T("s_pow", 0.1)
    published = forecasts.published.to_numpy()[position]
    return Table(
        prices.index,
        day,
        hour,
        grids,
        forecasts_mw,
        residual_mw,
        published,
        rest_share(market, dates),
        dates,
        scale,
        fuels,
    )


def lagged(grid: Floats, days: int) -> Floats:
    return grid[..., (np.arange(grid.shape[-2]) - days).clip(min=0), :]


def smoothed(grid: Floats, half_life_days: float) -> Floats:
    """For each day, the weighted mean of the days before it."""
    return lagged(_fading_weights(grid.shape[-2], half_life_days) @ grid, 1)


@cache
def _fading_weights(days: int, half_life_days: float) -> Floats:
    weights = np.tril(toeplitz(0.5 ** (np.arange(days) / half_life_days)))
    return weights / weights.sum(axis=1, keepdims=True)


def gapless(grid: Floats) -> Floats:
    held = ~np.isnan(grid)
    latest = np.maximum.accumulate(np.where(held, np.arange(len(grid))[:, None], held.argmax(axis=0)), axis=0)
    return np.nan_to_num(np.take_along_axis(grid, latest, axis=0), nan=np.nanmean(grid))


def _design(table: Table, market: MarketSettings) -> tuple[Floats, Floats]:
    """Days by hours by features, and how much each feature may count."""
    features: list[tuple[Floats, float]] = []

    def add(weight: float, *grids: Floats) -> None:
        if weight:
            features.extend((grid, weight) for grid in grids)

    def mean(grid: Floats) -> Floats:
        return grid.mean(axis=1, keepdims=True)

    add(1, np.ones((1, 1)))
    scale = table.scale_eur_mwh[:, None]
    lo, hi = T("lo", -0.2), T("hi", 2.2)
    hour = np.arange(24)[None, :]
    early = np.exp(-hour / T("early", 10))
    total_mw = sum(zone.mean_load_mw for zone in market.zones.values())
    prices = {area: gapless(grid) for area, grid in table.prices.items()}
    for grid in prices.values():
        yesterday, usual = ((past / scale).clip(lo, hi) for past in (lagged(grid, 1), smoothed(grid, T("phl", 4))))
        add(T("w_p", 0.7), yesterday, usual, mean(yesterday), yesterday[:, -1:] * early)
        add(T("w_p2", 0.7), mean(usual), yesterday[:, 17:22].mean(axis=1, keepdims=True))
    common = np.mean([prices[zone] for zone in market.zones if zone in prices], axis=0)
    add(T("w_p3", 1), *((lagged(common, days) / scale).clip(lo, hi) for days in (2, 7)))
    for (kind, _), grid in table.forecasts_mw.items():
        share = grid / np.sqrt(total_mw * (grid.std() + 100))
        add(T("w_f", 1), share, mean(share) * T("w_fm", 1), smoothed(share, T("phl", 4)) * T("w_fs", 1))
    for grid in table.residual_mw.values():
        share = grid / np.sqrt(total_mw * (grid.std() + 100))
        add(T("w_r", 1), lagged(share, 1), mean(lagged(share, 1)))
    system = sum(table.residual_mw[zone] for zone in market.zones) / total_mw
    largest = sorted(market.zones, key=lambda zone: -market.zones[zone].mean_load_mw)[:2]
    for grid in (
        system,
        *(table.residual_mw[zone] / market.zones[zone].mean_load_mw for zone in largest),
        (system - smoothed(mean(system), 10)),
    ):
        knots = np.quantile(grid, T("knots", [0.03, 0.1, 0.2, 0.4, 0.7, 0.9]))
        for knot in knots:
            bend = np.tanh((grid - knot) / (T("bend", 0.5) * grid.std() + 1e-9))
            add(
                T("w_k", 0.4),
                bend,
                lagged(bend, 1),
                smoothed(bend, T("phl", 4)),
                mean(bend),
                mean(lagged(bend, 1)),
                lagged(bend, 1)[:, -1:] * early,
            )
        flat = grid.ravel()
        add(
            T("w_d", 1),
            *(
                (
                    np.roll(flat, k).reshape(grid.shape)
                    if k > 0
                    else np.concatenate([grid[:, -k:], np.repeat(grid[:, -1:], -k, axis=1)], axis=1)
                )
                for k in (1, 3, -1, -3)
            ),
            grid.max(axis=1, keepdims=True),
            grid.min(axis=1, keepdims=True),
        )
    rest = table.rest[:, None]
    add(T("w_h", 0.3), *np.eye(24)[:, None, :], rest, lagged(rest, 1), rest**2, lagged(rest, 1) ** 2)
    for k in (1, 2, 3):
        for wave in (np.sin(2 * np.pi * k * hour / 24), np.cos(2 * np.pi * k * hour / 24)):
            add(T("w_h2", 0.3), wave * rest, wave * lagged(rest, 1))
    add(
        T("w_c", 0.5),
        table.fuels.heat_eur_mwh("hard_coal")[:, None] / 0.4 / scale,
        table.fuels.gas_plant_eur_mwh[:, None] / scale,
    )
    design = np.empty((len(features), len(table.dates), 24), dtype=np.float32)
    for row, (grid, weight) in zip(design, features, strict=True):
        row[:] = grid * weight
    return design.reshape(len(features), -1)


def regress(table: Table, market: MarketSettings, ahead: int = 1) -> dict[str, Floats]:
    """Each area's prices by clock hour on the last `ahead` days, from a fit on the days before them."""
    design = _design(table, market)
    scale = np.repeat(table.scale_eur_mwh, 24)[:, None]
    targets = np.stack([gapless(grid).ravel() for grid in table.prices.values()], axis=1) / scale
    known = np.mean([np.isfinite(grid) for grid in table.prices.values()], axis=0) > 0.5
    usable = known & table.published
    usable[-ahead:] = False
    rows = np.flatnonzero(usable)
    age_days = len(table.dates) - ahead - rows // 24
    weights = 0.5 ** (age_days / T("rhl", 120)) + T("rhl2", 0) * 0.5 ** (age_days / 10)
    baseline = (
        np.stack(
            [(0.5 * lagged(gapless(g), 1) + 0.5 * smoothed(gapless(g), 4)).ravel() for g in table.prices.values()],
            axis=1,
        )
        / scale
    )
    baseline = baseline.clip(T("lo", -0.2), T("hi", 2.2)) * T("base", 1)
    y = (targets.clip(T("lo", -0.2), T("hi", 2.2)) - baseline).astype(np.float32)
    base = np.zeros(len(y), np.float32)
    base[rows] = weights
    design -= (design @ base / base.sum())[:, None]
    design[0] = 30
    robust = base
    scaled = np.empty_like(design)
    for _ in range(T("irls", 2)):
        np.multiply(design, np.sqrt(robust), out=scaled)
        gram = (scaled @ scaled.T).astype(float) + T("ridge", 3) * np.eye(len(design))
        coefficients = solve(gram, (design @ (y * robust[:, None])).astype(float), assume_a="pos").astype(np.float32)
        change = design.T @ coefficients
        error = np.abs(change - y).mean(axis=1)
        robust = base / np.maximum(1, error / (np.median(error[rows]) * T("hub", 1) + 1e-9))
    last = slice(-24 * ahead, None)
    fitted = change[last] + baseline[last]
    fitted = np.where(fitted < 0, fitted * T("neg", 0.3), fitted)
    return dict(zip(table.prices, (fitted * scale[last]).T, strict=True))


def regressed_prices(known: Known, market: MarketSettings, forecasts: Forecasts, fuels: FuelCosts) -> pd.DataFrame:
    table = day_table(known, market, forecasts, fuels)
    today = table.day == table.day[-1]
    frame = {}
    for area, prices in regress(table, market).items():
        frame[area] = gapless(table.prices[area])[table.day, table.hour]
        frame[area][today] = prices[table.hour[today]]
    return pd.DataFrame(frame, table.times)
