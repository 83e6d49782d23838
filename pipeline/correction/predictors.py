"""The named predictors that the learners see. Each is an array that broadcasts to zones by days by hours.

Prices are divided by the day's price scale, a gas plant's cost, so that years of cheap and dear fuel can be compared.
For a forecast made further ahead, "yesterday" is the last day whose auction it knew.
"""

import numpy as np

from models.case import Floats
from pipeline.common.market_settings import MarketSettings
from pipeline.correction.panel import Panel
from pipeline.known.forecasts import KINDS
from pipeline.known.lags import daily_mean, gapless, lagged

Predictors = dict[str, np.ndarray]

_REGRESSION_SHARE = 0.3


def past_prices(panel: Panel) -> Floats:
    """Without gaps; a zone that has no prices takes the mean of the others."""
    held = {zone: gapless(panel.table.prices[zone]) for zone in panel.zones if zone in panel.table.prices}
    common = np.mean(list(held.values()), axis=0)
    return np.array([held.get(zone, common) for zone in panel.zones])


def _place(panel: Panel) -> Predictors:
    rest = panel.table.rest
    return {
        "zone": np.arange(len(panel.zones))[:, None, None],
        "hour": np.arange(24),
        "rest_day": rest,
        "rest_day_change": rest - panel.table.lags.last(rest),
    }


def _scaled(panel: Panel, in_euro: Predictors) -> Predictors:
    return {name: grid / panel.scale for name, grid in in_euro.items()}


def input_predictors(panel: Panel, market: MarketSettings) -> Predictors:
    """What a desk has without a fundamental model."""
    table, prices, usual = panel.table, past_prices(panel), panel.table.lags.usual
    yesterday = table.lags.last(prices)
    in_euro = {
        "price_yesterday": yesterday,
        "price_two_days_ago": lagged(yesterday),
        "price_last_week": lagged(prices, 7),
        "usual_price": usual(prices),
        "usual_baseload": usual(daily_mean(prices)),
        "baseload_yesterday": daily_mean(yesterday),
        "price_last_night": yesterday[..., -1:],
        "highest_yesterday": yesterday.max(axis=-1, keepdims=True),
        "lowest_yesterday": yesterday.min(axis=-1, keepdims=True),
        "spread_yesterday": yesterday - yesterday.mean(axis=0),
        "yesterday_less_usual": yesterday - usual(prices),
        "coal_cost": table.fuels.heat_eur_mwh("hard_coal")[:, None],
        "gas_cost_change": panel.scale - lagged(panel.scale, 3),
    }
    calendar = _place(panel) | {"weekday": table.dates.day_of_week.to_numpy()[:, None]}
    return _scaled(panel, in_euro) | calendar | _forecast_predictors(panel, market)


def _forecast_predictors(panel: Panel, market: MarketSettings) -> Predictors:
    """Load, wind and solar as shares of mean load. Residual load is load less wind and solar."""
    table, usual = panel.table, panel.table.lags.usual
    columns: Predictors = {}
    loads_mw = np.array([market.zones[zone].mean_load_mw for zone in panel.zones])[:, None, None]
    own_mw = np.array([table.residual_mw[zone] for zone in panel.zones])
    largest = np.argsort(-loads_mw.ravel(), kind="stable")[:2]
    residuals = {
        "own": own_mw / loads_mw,
        "modelled": own_mw.sum(axis=0) / loads_mw.sum(),
        **dict(zip(("largest_zone", "second_zone"), (own_mw / loads_mw)[largest], strict=False)),
        "all_areas": sum(table.residual_mw.values()) / loads_mw.sum(),
    }
    for place, share in residuals.items():
        unusual, change = share - usual(share), share - table.lags.last(share)
        columns |= {
            f"{place}_residual": share,
            f"{place}_residual_less_usual": unusual,
            f"{place}_residual_change": change,
            f"{place}_residual_less_usual_daily": daily_mean(unusual),
            f"{place}_residual_change_daily": daily_mean(change),
            f"{place}_residual_less_day_mean": share - daily_mean(share),
            f"{place}_residual_less_usual_level": share - usual(daily_mean(share), 10),
        }
    for kind in KINDS:
        by_zone = np.array([table.forecasts_mw.get((kind, zone), 0 * own_mw[0]) for zone in panel.zones])
        total = by_zone.sum(axis=0) / loads_mw.sum()
        columns |= {
            f"own_{kind}": by_zone / loads_mw,
            f"modelled_{kind}": total,
            f"modelled_{kind}_less_usual": total - usual(total),
        }
    return columns


def first_guess(panel: Panel) -> Floats:
    """The convex hull price, drawn towards the regression that priced its neighbours."""
    chp = panel.runs["chp_eur_mwh"]
    return chp + _REGRESSION_SHARE * (panel.runs["regression_eur_mwh"] - chp)


def run_predictors(panel: Panel) -> Predictors:
    """What the fundamental model knows: its price, margins, marginal fuel, congestion and recent errors."""
    runs, chp, prices = panel.runs, panel.runs["chp_eur_mwh"], past_prices(panel)
    error, lags = panel.observed - first_guess(panel), panel.table.lags
    gap = chp - runs["regression_eur_mwh"]
    padded = np.pad(chp, ((0, 0), (0, 0), (1, 1)), mode="edge")
    in_euro = {
        "chp": chp,
        "chp_less_regression": gap,
        "chp_less_regression_daily": daily_mean(gap),
        "chp_less_regression_all_zones": gap.mean(axis=0),
        "chp_less_dispatch": chp - runs["dispatch_eur_mwh"],
        "chp_spread": chp - chp.mean(axis=0),
        "chp_less_baseload": chp - daily_mean(chp),
        "chp_less_highest": chp - chp.max(axis=-1, keepdims=True),
        "chp_less_lowest": chp - chp.min(axis=-1, keepdims=True),
        "chp_less_hour_before": chp - padded[..., :-2],
        "chp_less_hour_after": chp - padded[..., 2:],
        "chp_less_yesterday": chp - lags.last(prices),
        "chp_less_persistence": chp - lags.persistence(prices),
        "chp_less_persistence_daily": daily_mean(chp - lags.persistence(prices)),
        "chp_less_last_night": chp - lags.last(prices)[..., -1:],
        "reserve_price": runs["reserve_eur_mwh"],
        "error_yesterday": lags.last(error),
        "error_yesterday_daily": lags.last(daily_mean(error)),
        "error_last_night": lags.last(error)[..., -1:],
        "recent_error": lags.recent(error, 7),
        "recent_error_daily": lags.recent(daily_mean(error), 7),
    }
    columns = _scaled(panel, in_euro) | _place(panel)
    for name in ("margin_mw", "gas_mw", "coal_mw", "held_back_mw", "storage_mw", "export_mw"):
        columns |= {f"own_{name}": runs[name], f"modelled_{name}": runs[name].sum(axis=0)}
    return columns


def matrix(columns: Predictors, chosen: np.ndarray) -> np.ndarray:
    """One row for each chosen cell, and one column for each predictor."""
    cells = [np.broadcast_to(column, chosen.shape)[chosen] for column in columns.values()]
    return np.stack(cells, axis=1, dtype=np.float32)
