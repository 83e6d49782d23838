"""The named predictors of a zone's price in an hour, alike for all zones, so that one model can learn from them all.

Arrays are zones by days by hours. For a forecast made further ahead, "yesterday" is the last day whose auction it knew.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from models.case import Floats
from pipeline.known.forecasts import KINDS
from pipeline.known.inputs import Inputs
from pipeline.learning.lags import Lags, Predictors, at_hours, daily_mean, daily_rank, gapless, lagged, shifted
from pipeline.learning.merit_order import MeritOrder
from pipeline.learning.price_scale import compressed, expanded

_HOUR = np.arange(24.0)
_VOLATILITY_HALF_LIFE_DAYS, _OFFSHORE_HALF_LIFE_DAYS = 14, 14
# A region is the zones around one, weighted by this power of their correlation with it.
_REGIONS = {"own": np.inf, "near": 8, "far": 3}
_PEER_POWER = 4
_LEAST_LOAD_MW = 300
# A small zone's series also stands for what its neighbours publish badly or not at all, as Belgian wind does for Dutch
# and British wind. So these are read zone by zone too. Load is not, so that a MW of it counts alike everywhere.
RENEWABLES = ("wind", "solar", "offshore")
_CLOSEST_ZONES, _SWING_DAYS, _SIZE_POWER = 6, 56, 0.7


class PastPrices:
    """Prices are compressed. What the models learn is their place in the merit order, which is in EUR/MWh too."""

    def __init__(self, inputs: Inputs) -> None:
        self.inputs, self.zones, self.lags = inputs, list(inputs.prices), Lags(inputs.lead_days)
        self.usable = np.isfinite(list(inputs.prices.values())) & inputs.forecasts.published
        self.prices = compressed(np.array([gapless(grid) for grid in inputs.prices.values()]), inputs.scale_eur_mwh)
        self.last, self.usual = self.lags.last(self.prices), self.lags.usual(self.prices)
        self.persistence = (self.last + self.usual) / 2

    @cached_property
    def modelled_mean(self) -> Floats:
        """Days by hours."""
        return np.asarray(self.prices[np.isin(self.zones, list(self.inputs.market.zones))].mean(axis=0))

    @cached_property
    def merit_order(self) -> MeritOrder:
        return MeritOrder.of(self.prices / self.inputs.scale_eur_mwh, self.lags)

    def placed(self, prices: Floats) -> Floats:
        return self.merit_order.places(prices / self.inputs.scale_eur_mwh) * self.inputs.scale_eur_mwh

    def priced(self, places: Floats) -> Floats:
        """Zones by hours, on the last day."""
        scale = self.inputs.scale_eur_mwh[-1]
        return expanded(self.merit_order.prices(places / scale) * scale, scale)

    @cached_property
    def places(self) -> Floats:
        return self.placed(self.prices)

    @cached_property
    def last_place(self) -> Floats:
        return self.placed(self.last)

    @cached_property
    def usual_place(self) -> Floats:
        return (self.placed(self.usual) + self.lags.usual(self.places)) / 2

    @cached_property
    def start(self) -> Floats:
        """The place from which the weekly models learn the change."""
        return (self.last_place + self.usual_place) / 2

    @cached_property
    def scale_eur_mwh(self) -> Floats:
        """Zones by days by one. Changes divided by it can be compared across zones and years."""
        change = daily_mean(np.abs(self.prices - self.persistence))
        return 0.5 * self.inputs.scale_eur_mwh + 2 * self.lags.usual(change, _VOLATILITY_HALF_LIFE_DAYS)

    @cached_property
    def changes(self) -> Floats:
        """What the pooled models learn: the change of place, on the zone's scale."""
        return (self.places - self.start) / self.scale_eur_mwh

    @cached_property
    def correlation(self) -> Floats:
        """Zones by zones, from 0 to 1: how far their prices change together. It stands in for a map."""
        changes = (self.changes.clip(-1, 1) * self.usable).reshape(len(self.zones), -1)
        products = changes @ changes.T + 1e-9 * np.eye(len(changes))
        return np.asarray((products / np.sqrt(np.outer(products.diagonal(), products.diagonal()))).clip(min=0))

    @cached_property
    def forecasts_mw(self) -> dict[str, Floats]:
        """Zero where a zone publishes none.

        "residual" is load less wind and solar. "offshore" is how much more of the wind is at sea than its usual share.
        """
        forecasts, none = self.inputs.forecasts, np.zeros(self.prices.shape[1:])
        found = {kind: np.array([forecasts.mw.get((kind, zone), none) for zone in self.zones]) for kind in KINDS}
        share = np.array([forecasts.offshore_shares.get(("wind", zone), none) for zone in self.zones])
        split_mw, offshore_mw = found["wind"] * np.isfinite(share), found["wind"] * np.nan_to_num(share)
        whole, part = (Lags(0).usual(daily_mean(mw), _OFFSHORE_HALF_LIFE_DAYS) for mw in (split_mw, offshore_mw))
        found["offshore"] = offshore_mw - split_mw * part / whole.clip(min=1e-6)
        return found | {"residual": found["load"] - found["wind"] - found["solar"]}


@dataclass(frozen=True, eq=False)
class Regions:
    """Weights are zones by zones."""

    peers: Floats
    weights: dict[str, Floats]  # over the region's mean load
    residual_sizes: dict[str, tuple[Floats, Floats]]  # the mean and the deviation
    closest: np.ndarray  # for each zone, itself and those whose weather matters most to it
    closest_weights: dict[str, Floats]  # likewise, for each of the `RENEWABLES`

    @classmethod
    def fit(cls, past: PastPrices) -> Self:
        itself, loads_mw = np.eye(len(past.zones)), past.forecasts_mw["load"].mean(axis=(1, 2)) + _LEAST_LOAD_MW
        peers = past.correlation**_PEER_POWER * (1 - itself) + 1e-9
        near = {name: np.maximum(past.correlation.clip(max=0.999) ** power, itself) for name, power in _REGIONS.items()}
        weights = {name: own / (own @ loads_mw)[:, None] for name, own in near.items()}
        shares = {name: _mixed(own, past.forecasts_mw["residual"]) for name, own in weights.items()}
        sizes = {
            name: (share.mean(axis=(1, 2), keepdims=True), share.std(axis=(1, 2), keepdims=True) + 1e-3)
            for name, share in shares.items()
        }
        return cls(peers / peers.sum(axis=1, keepdims=True), weights, sizes, *_closest(past))

    def residual(self, past: PastPrices, region: str) -> Floats:
        mean, deviation = self.residual_sizes[region]
        return (_mixed(self.weights[region], past.forecasts_mw["residual"]) - mean) / deviation

    def near_share(self, past: PastPrices, kind: str) -> Floats:
        return _mixed(self.weights["near"], past.forecasts_mw[kind])

    def of_closest(self, past: PastPrices, kind: str, hours: np.ndarray) -> Floats:
        """Zones by hours by the closest zones."""
        mw = at_hours(past.forecasts_mw[kind], hours)[self.closest]
        return np.swapaxes(mw * self.closest_weights[kind][..., None], 1, 2)


def _closest(past: PastPrices) -> tuple[np.ndarray, dict[str, Floats]]:
    """A zone matters by its correlation and its size. A small series is weighted up, but not to a large one's size."""
    swings_mw = {kind: mw[:, -_SWING_DAYS:].std(axis=(1, 2)) + 50 for kind, mw in past.forecasts_mw.items()}
    closeness, swing_mw = past.correlation**_PEER_POWER, swings_mw["residual"]
    influence = closeness * np.sqrt(swing_mw)
    closest = np.argsort(-np.where(np.eye(len(swing_mw)), np.inf, influence), kind="stable")[:, :_CLOSEST_ZONES]
    shares = np.take_along_axis(closeness, closest, axis=1)
    shares /= np.take_along_axis(influence, closest, axis=1).sum(axis=1, keepdims=True)
    return closest, {kind: shares / swings_mw[kind][closest] ** _SIZE_POWER for kind in RENEWABLES}


def price_predictors(regions: Regions, past: PastPrices) -> Predictors:
    inputs = past.inputs
    rest = np.array([inputs.rest[zone] for zone in past.zones])
    calendar = {
        "hour": _HOUR,
        "hour_sine": np.sin(_HOUR * np.pi / 12),
        "hour_cosine": np.cos(_HOUR * np.pi / 12),
        "weekday": inputs.dates.day_of_week.to_numpy()[:, None],
        "rest_day": rest,
        "rest_day_change": rest - past.lags.last(rest),
        "rest_day_in_modelled_zones": inputs.common_rest,
    }
    relative = {name: grid / past.scale_eur_mwh for name, grid in (_in_euro(regions, past) | _places(past)).items()}
    return relative | calendar | _weather(regions, past) | _system(past) | _reservoirs(regions, past)


def _in_euro(regions: Regions, past: PastPrices) -> Predictors:
    inputs, yesterday, usual, start = past.inputs, past.last, past.usual, past.persistence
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
        "last_night_fading": (yesterday[..., -1:] - start) * np.exp(-_HOUR / 4),
        "last_night_less_usual": yesterday[..., -1:] - usual[..., -1:],
        "season_less_usual": past.lags.usual(daily_mean(past.prices), 21) - daily_mean(usual),
        "spread_yesterday": _mixed(regions.peers, yesterday) - yesterday,
        "usual_spread": _mixed(regions.peers, usual) - usual,
        "gas_cost": inputs.scale_eur_mwh,
        "gas_cost_change": inputs.scale_eur_mwh - lagged(inputs.scale_eur_mwh, 3),
        "coal_cost": inputs.fuels.heat_eur_mwh("hard_coal")[:, None],
    }


def _places(past: PastPrices) -> Predictors:
    start, step = past.start, 0.05 * past.inputs.scale_eur_mwh
    flatness = (past.placed(past.persistence + step) - past.placed(past.persistence - step)) / (2 * step)
    return {
        "place_yesterday_less_usual": past.last_place - past.usual_place,
        "place_shape": start - daily_mean(start),
        "place_above_zero": start - past.placed(0 * step[None]),
        "place_above_usual_level": start - past.lags.usual(daily_mean(past.prices), 14),
        "place_last_night_fading": (past.last_place[..., -1:] - start) * np.exp(-_HOUR / 4),
        "flatness": np.log(flatness) * past.scale_eur_mwh,
        **{f"place_{hours:+}_hours": shifted(start, hours) - start for hours in (-1, 1)},
        "modelled_price_yesterday": past.lags.last(past.modelled_mean) - past.persistence,
        "modelled_usual_price": past.lags.usual(past.modelled_mean) - past.persistence,
    }


def _system(past: PastPrices) -> Predictors:
    inputs, lags, columns = past.inputs, past.lags, Predictors()
    shares = {zone: inputs.residual_share(zone) for zone in inputs.market.largest_zones}
    shares["modelled"] = inputs.residual_share(*inputs.market.zones)
    shares["all"] = past.forecasts_mw["residual"].sum(axis=0) / inputs.market.mean_load_mw
    for name, share in shares.items():
        columns |= {
            f"{name}_residual": share,
            f"{name}_residual_less_usual": share - lags.usual(share),
            f"{name}_residual_change": share - lags.last(share),
            f"{name}_residual_less_usual_level": share - lags.usual(daily_mean(share), 10),
            f"{name}_residual_less_day_mean": share - daily_mean(share),
        }
    return columns


def _weather(regions: Regions, past: PastPrices) -> Predictors:
    lags, columns = past.lags, Predictors()
    for place in _REGIONS:
        residual = regions.residual(past, place)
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
    # Storage and starts tie an hour to those around it.
    around = {f"near_residual_{hours:+}_hours": shifted(near, hours) - near for hours in (-3, -1, 1, 3)}
    around["near_residual_rank"] = daily_rank(near)
    columns |= around | {f"{name}_less_usual": grid - lags.usual(grid) for name, grid in around.items()}
    for kind in KINDS:
        share = regions.near_share(past, kind)
        columns |= {f"near_{kind}": share, f"near_{kind}_less_usual": share - lags.usual(share)}
    return columns


def _reservoirs(regions: Regions, past: PastPrices) -> Predictors:
    """The water stored near each zone in weeks of load, and its change in two weeks. Zero where none is known."""
    none = np.zeros((len(past.inputs.dates), 1))
    stored_mwh = np.array([past.inputs.reservoir_mwh.get(zone, none) for zone in past.zones])
    weeks = _mixed(regions.weights["near"], stored_mwh) / 168
    return {"near_reservoirs": weeks, "near_reservoirs_change": weeks - lagged(weeks, 14)}


def _mixed(weights: Floats, grids: Floats) -> Floats:
    return np.tensordot(weights, grids, axes=1)
