"""The columns that the learners see, each zones by days by hours. Prices are in units of the day's price scale."""

import numpy as np

from models.case import Floats
from pipeline.common.market_settings import MarketSettings
from pipeline.correction.panel import Panel
from pipeline.known.forecasts import KINDS
from pipeline.known.lags import daily_mean, gapless, lagged, persistence, usual

_REGRESSION_SHARE = 0.3


def past_prices(panel: Panel) -> Floats:
    """Without gaps; a zone that has no prices takes the mean of the others."""
    held = {zone: gapless(panel.table.prices[zone]) for zone in panel.zones if zone in panel.table.prices}
    common = np.mean(list(held.values()), axis=0)
    return np.array([held.get(zone, common) for zone in panel.zones])


def _place(panel: Panel) -> list[np.ndarray]:
    """The zone, the hour and the kind of day."""
    rest = panel.table.rest
    return [np.arange(len(panel.zones))[:, None, None], np.arange(24), rest, rest - lagged(rest)]


def input_predictors(panel: Panel, market: MarketSettings) -> list[Floats]:
    """What a desk has without a fundamental model."""
    table, prices = panel.table, past_prices(panel)
    yesterday = lagged(prices)
    in_euro = [
        yesterday,
        lagged(prices, 2),
        lagged(prices, 7),
        usual(prices),
        usual(daily_mean(prices)),
        daily_mean(yesterday),
        yesterday[..., -1:],
        yesterday.max(axis=-1, keepdims=True),
        yesterday.min(axis=-1, keepdims=True),
        yesterday - yesterday.mean(axis=0),
        yesterday - usual(prices),
        table.fuels.heat_eur_mwh("hard_coal")[:, None],
        panel.scale - lagged(panel.scale, 3),
    ]
    columns = [grid / panel.scale for grid in in_euro]
    columns += [*_place(panel), table.dates.day_of_week.to_numpy()[:, None]]

    loads_mw = np.array([market.zones[zone].mean_load_mw for zone in panel.zones])[:, None, None]
    own_mw = np.array([table.residual_mw[zone] for zone in panel.zones])
    largest = np.argsort(-loads_mw.ravel(), kind="stable")[:2]
    everywhere = sum(table.residual_mw.values()) / loads_mw.sum()
    for share in (own_mw / loads_mw, own_mw.sum(axis=0) / loads_mw.sum(), *(own_mw / loads_mw)[largest], everywhere):
        unusual, change = share - usual(share), share - lagged(share)
        columns += [share, unusual, change, daily_mean(unusual), daily_mean(change), share - daily_mean(share)]
        columns += [share - usual(daily_mean(share), 10)]
    for kind in KINDS:
        by_zone = np.array([table.forecasts_mw.get((kind, zone), 0 * own_mw[0]) for zone in panel.zones])
        total = by_zone.sum(axis=0) / loads_mw.sum()
        columns += [by_zone / loads_mw, total, total - usual(total)]
    return columns


def first_guess(panel: Panel) -> Floats:
    """The convex hull price, drawn towards the regression that priced its neighbours."""
    chp = panel.runs["chp_eur_mwh"]
    return chp + _REGRESSION_SHARE * (panel.runs["regression_eur_mwh"] - chp)


def recent(values: Floats, half_life_days: float) -> Floats:
    """For each day, the weighted mean over those earlier days that have a value."""
    held = np.isfinite(values)
    weight = usual(held.astype(float), half_life_days)
    return usual(np.where(held, values, 0), half_life_days) / np.where(weight > 1e-6, weight, np.nan)


def run_predictors(panel: Panel) -> list[Floats]:
    """What the fundamental model knows: its price, margins, marginal fuel, congestion and recent errors."""
    runs, chp = panel.runs, panel.runs["chp_eur_mwh"]
    error = panel.observed - first_guess(panel)
    gap = chp - runs["regression_eur_mwh"]
    padded = np.pad(chp, ((0, 0), (0, 0), (1, 1)), mode="edge")
    in_euro = [
        chp,
        gap,
        daily_mean(gap),
        gap.mean(axis=0),
        chp - runs["dispatch_eur_mwh"],
        chp - chp.mean(axis=0),
        chp - daily_mean(chp),
        chp - chp.max(axis=-1, keepdims=True),
        chp - chp.min(axis=-1, keepdims=True),
        chp - padded[..., :-2],
        chp - padded[..., 2:],
        chp - lagged(past_prices(panel)),
        chp - persistence(past_prices(panel)),
        daily_mean(chp - persistence(past_prices(panel))),
        chp - lagged(past_prices(panel))[..., -1:],
        runs["reserve_eur_mwh"],
        lagged(error),
        lagged(daily_mean(error)),
        lagged(error)[..., -1:],
        recent(error, 7),
        recent(daily_mean(error), 7),
    ]
    columns = [grid / panel.scale for grid in in_euro] + _place(panel)
    for name in ("margin_mw", "gas_mw", "coal_mw", "held_back_mw", "storage_mw", "export_mw"):
        columns += [runs[name], runs[name].sum(axis=0)]
    return columns


def matrix(columns: list[Floats], chosen: np.ndarray) -> np.ndarray:
    """One row for each chosen cell."""
    return np.stack([np.broadcast_to(column, chosen.shape)[chosen] for column in columns], axis=1, dtype=np.float32)
