"""The named predictors of a zone's price in an hour, alike for all zones, so that one model can learn from them all.

For a forecast made further ahead, "yesterday" is the last day whose auction it knew.
"""

import numpy as np

from models.case import Floats
from pipeline.estimate.prices.past_prices import PastPrices
from pipeline.known.forecasts import KINDS
from pipeline.known.lags import Predictors, daily_mean, lagged

_HOUR = np.arange(24.0)
# A region is the zones around one, weighted by this power of their likeness to it.
_REGIONS = {"own": np.inf, "near": 8, "far": 3}
_PEER_POWER = 4
_LEAST_LOAD_MW = 300


class ZonePredictors:
    """The regions and scales come from one table, and stay as they are for later ones."""

    def __init__(self, past: PastPrices) -> None:
        forecasts_mw, itself = _forecasts_mw(past), np.eye(len(past.zones))
        loads_mw = forecasts_mw["load"].mean(axis=(1, 2)) + _LEAST_LOAD_MW
        peers = past.likeness**_PEER_POWER * (1 - itself) + 1e-9
        self._peers = peers / peers.sum(axis=1, keepdims=True)
        regions = {name: np.maximum(past.likeness.clip(max=0.999) ** power, itself) for name, power in _REGIONS.items()}
        self._regions = {name: weights / (weights @ loads_mw)[:, None] for name, weights in regions.items()}
        shares = {name: _mixed(weights, forecasts_mw["residual"]) for name, weights in self._regions.items()}
        self._sizes = {
            name: (share.mean(axis=(1, 2), keepdims=True), share.std(axis=(1, 2), keepdims=True) + 1e-3)
            for name, share in shares.items()
        }

    def __call__(self, past: PastPrices) -> Predictors:
        table = past.table
        rest = np.array([table.own_rest[zone] for zone in past.zones])
        calendar = {
            "hour": _HOUR,
            "hour_sine": np.sin(_HOUR * np.pi / 12),
            "hour_cosine": np.cos(_HOUR * np.pi / 12),
            "weekday": table.dates.day_of_week.to_numpy()[:, None],
            "rest_day": rest,
            "rest_day_change": rest - table.lags.last(rest),
            "rest_day_in_modelled_zones": table.rest,
        }
        scale = past.scale_eur_mwh
        return {name: grid / scale for name, grid in self._in_euro(past).items()} | calendar | self._weather(past)

    def _in_euro(self, past: PastPrices) -> Predictors:
        table, yesterday, usual, start = past.table, past.last, past.usual, past.persistence
        return {
            "price_yesterday": yesterday,
            "two_days_ago_less_persistence": lagged(yesterday) - start,
            "last_week_less_persistence": lagged(past.prices, 7) - start,
            "usual_price": usual,
            "usual_baseload": daily_mean(usual),
            "baseload_yesterday": daily_mean(yesterday),
            "price_last_night": yesterday[..., -1:],
            "highest_yesterday": yesterday.max(axis=-1, keepdims=True),
            "lowest_yesterday": yesterday.min(axis=-1, keepdims=True),
            "yesterday_less_usual": yesterday - usual,
            "yesterday_less_usual_daily": daily_mean(yesterday - usual),
            "shape_yesterday": yesterday - daily_mean(yesterday),
            "usual_shape": usual - daily_mean(usual),
            "afterglow": (yesterday[..., -1:] - start) * np.exp(-_HOUR / 4),
            "last_night_less_usual": yesterday[..., -1:] - usual[..., -1:],
            "season_less_usual": table.lags.usual(daily_mean(past.prices), 21) - daily_mean(usual),
            "spread_yesterday": _mixed(self._peers, yesterday) - yesterday,
            "usual_spread": _mixed(self._peers, usual) - usual,
            "gas_cost": table.scale_eur_mwh,
            "gas_cost_change": table.scale_eur_mwh - lagged(table.scale_eur_mwh, 3),
            "coal_cost": table.fuels.heat_eur_mwh("hard_coal")[:, None],
        }

    def _weather(self, past: PastPrices) -> Predictors:
        lags, forecasts_mw = past.table.lags, _forecasts_mw(past)
        columns: Predictors = {}
        for place, weights in self._regions.items():
            mean, deviation = self._sizes[place]
            residual = (_mixed(weights, forecasts_mw["residual"]) - mean) / deviation
            unusual, change = residual - lags.usual(residual), residual - lags.last(residual)
            columns |= {
                f"{place}_residual": residual,
                f"{place}_residual_less_usual": unusual,
                f"{place}_residual_change": change,
                f"{place}_residual_less_usual_daily": daily_mean(unusual),
                f"{place}_residual_change_daily": daily_mean(change),
                f"{place}_residual_less_day_mean": residual - daily_mean(residual),
                f"{place}_residual_less_usual_level": residual - lags.usual(daily_mean(residual), 10),
                f"{place}_residual_less_last_night": residual - lags.last(residual[..., -1:]),
            }
        near = columns["near_residual"]
        columns |= {
            "near_residual_slope": np.gradient(near, axis=-1),
            "near_residual_below_highest": near.max(axis=-1, keepdims=True) - near,
            "near_residual_above_lowest": near - near.min(axis=-1, keepdims=True),
        }
        for kind in KINDS:
            share = _mixed(self._regions["near"], forecasts_mw[kind])
            columns |= {f"near_{kind}": share, f"near_{kind}_less_usual": share - lags.usual(share)}
        return columns


def _forecasts_mw(past: PastPrices) -> dict[str, Floats]:
    """Zero where a zone publishes none. Residual load is load less wind and solar."""
    held, none = past.table.forecasts_mw, np.zeros(past.prices.shape[1:])
    found = {kind: np.array([held.get((kind, zone), none) for zone in past.zones]) for kind in KINDS}
    return found | {"residual": found["load"] - found["wind"] - found["solar"]}


def _mixed(weights: Floats, grids: Floats) -> Floats:
    return np.tensordot(weights, grids, axes=1)
