"""Runs laid out like the prices, as zones by days by 24 clock hours, and the first guess from their forecasts."""

from calendar import SATURDAY
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from datetime import date
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from models.case import Floats
from pipeline.common.working_days import early_is_stale
from pipeline.correction.features import PLANT, PRICES, HourlyFeatures
from pipeline.correction.peers import coupled_weights, peer_weights
from pipeline.estimate.prices.ensemble import MEMBER_SHARES
from pipeline.known.prices import Prices
from pipeline.learning.lags import Lags, Predictors, daily_mean, gapless, lagged, recency
from pipeline.learning.merit_order import MeritOrder
from pipeline.learning.price_scale import compressed, expanded, stretched

ENOUGH_LIKE_DAYS = 120
# So many days of prices come before the first run, for its lags.
_LAG_DAYS, _RANGE_DAYS = 30, 10
_CHP_SHARE = 0.5
# Of a gas plant's cost. A larger error is a spike, which says little about the weeks after it.
_ORDINARY_ERROR_SHARE = 0.2
_THICKNESS_STEPS = (-0.2, -0.06, 0.06, 0.2)
_BLEND_HALF_LIFE_DAYS, _BLEND_PULL_EUR_MWH, _LEAST_ERROR_EUR_MWH = 30, 300.0, 3.0


@dataclass(frozen=True)
class EarlierRuns:
    features: Mapping[date, HourlyFeatures]
    # The days whose run knew other things than today's, or was made by another model. They count less.
    unlike: Collection[date] = ()


@dataclass(frozen=True, eq=False)
class Panel:
    """Every array has the days as its last axis but one. The last day is the delivery day."""

    zones: tuple[str, ...]
    modelled: tuple[bool, ...]
    lead_days: int
    scale_eur_mwh: Floats
    rest: Floats
    saturday: np.ndarray
    stale_early: np.ndarray  # whether EXAA auctioned the day earlier than on its eve
    unlike: np.ndarray
    observed: Floats  # NaN where unknown, as on the last day
    members: Floats  # `chp` and the statistical forecasts, NaN where there is no run
    plant: dict[str, Floats]  # NaN also where a zone's plant is not modelled
    shifts: Floats  # zones by days by members: how far each one's weight in the guess departs from the usual
    known: Predictors  # what each day knew of earlier prices and errors

    @property
    def chp(self) -> Floats:
        """An outer zone has none, and takes the statistical mean."""
        return self.members[0]

    def member(self, name: str) -> Floats:
        return self.members[PRICES.index(f"{name}_eur_mwh")]

    @cached_property
    def statistical(self) -> Floats:
        return _statistical_mean(self.members)

    @cached_property
    def guess(self) -> Floats:
        """Blended as compressed prices, so that one member's spike does not decide it."""
        start, departures = self.start_and_departures
        return expanded(start + (departures * self.shifts[:, :, None]).sum(axis=-1), self.scale_eur_mwh)

    @cached_property
    def start_and_departures(self) -> tuple[Floats, Floats]:
        """Compressed: the blend with the usual weights, and along a last axis how far each member lies from it."""
        members = compressed(self.members, self.scale_eur_mwh)
        start = _CHP_SHARE * members[0] + (1 - _CHP_SHARE) * _statistical_mean(members)
        return start, np.nan_to_num(np.moveaxis(members - start, 0, -1))

    @cached_property
    def error(self) -> Floats:
        """Of the guess, compressed."""
        return compressed(self.observed, self.scale_eur_mwh) - compressed(self.guess, self.scale_eur_mwh)

    @cached_property
    def stretched_error(self) -> Floats:
        return stretched(self.observed, self.scale_eur_mwh) - stretched(self.guess, self.scale_eur_mwh)

    @cached_property
    def scored(self) -> np.ndarray:
        """Days by one: whether a run can be compared with the auction."""
        return np.asarray(np.isfinite(self.observed - self.chp).any(axis=(0, 2)))[:, None]

    @property
    def like_days(self) -> int:
        return int((self.scored & ~self.unlike).sum())

    def place(self, prices: Floats, step: float = 0.0) -> Floats:
        """In the recent merit order. The place and the step are shares of a gas plant's cost."""
        relative = compressed(prices, self.scale_eur_mwh) / self.scale_eur_mwh
        return MeritOrder(self.known["merit_order"]).places(np.nan_to_num(relative) + step)

    @cached_property
    def guess_place(self) -> Floats:
        return self.place(self.guess)

    @cached_property
    def thickness(self) -> Predictors:
        """How thickly recent prices lay below and above the guess. The auction is drawn to where they did."""
        rises = {step: self.place(self.guess, step) - self.guess_place for step in _THICKNESS_STEPS}
        return {f"thickness_{step:+}": np.log(rise / step) for step, rise in rises.items()}

    def over_modelled(self, grid: Floats) -> Floats:
        return np.asarray(grid[list(self.modelled)].mean(axis=0))

    def weights(self, enough_like_days: int, half_life_days: float = np.inf) -> Floats:
        """Days by one: how much each run counts. Unlike ones fade, and are gone once there are enough like ones."""
        unlike_weight = max(0.0, 1 - self.like_days / enough_like_days) ** 2
        return np.where(self.unlike, unlike_weight, 1.0) * recency(len(self.unlike), half_life_days)[:, None]

    def last_day(self) -> Self:
        def cut(part: Any) -> Any:
            if isinstance(part, dict):
                return {name: cut(grid) for name, grid in part.items()}
            return part[..., -1:, :].copy() if isinstance(part, np.ndarray) else part

        return replace(self, **{field.name: cut(getattr(self, field.name)) for field in fields(self)})

    def with_run(self, run: HourlyFeatures, prices: Prices) -> Self:
        """For a panel of one day."""
        members, plant = _split(run.in_zones(run.values, self.zones)[:, :, None])
        return replace(self, members=members, plant=plant, scale_eur_mwh=prices.scale_eur_mwh[-1:])


def read_panel(prices: Prices, zones: Sequence[str], earlier: EarlierRuns) -> Panel:
    """The last day has no run yet."""
    ages = {day: age for day in earlier.features if 0 < (age := (prices.day - day).days) < len(prices.dates)}
    prices = prices.last_days(max(ages.values(), default=0) + _LAG_DAYS)
    shape = (len(zones), len(prices.dates), 24)
    grids = np.full((len(PRICES) + len(PLANT), *shape), np.nan, np.float32)
    for day, age in ages.items():
        grids[:, :, -1 - age] = earlier.features[day].in_zones(earlier.features[day].values, zones)
    panel = Panel(
        tuple(zones),
        tuple(zone in prices.market.zones for zone in zones),
        prices.lead_days,
        prices.scale_eur_mwh,
        prices.common_rest,
        (prices.dates.day_of_week == SATURDAY)[:, None],
        early_is_stale(prices.dates)[:, None],
        prices.dates.isin(pd.to_datetime(list(earlier.unlike)))[:, None],
        np.array([prices.prices.get(zone, np.full(shape[1:], np.nan)) for zone in zones]),
        *_split(grids),
        shifts=np.zeros((*shape[:2], len(PRICES))),
        known={},
    )
    panel = replace(panel, shifts=_shifts(panel))
    panel.known.update(_known(panel))
    return panel


def _split(grids: np.ndarray) -> tuple[Floats, dict[str, Floats]]:
    members = grids[: len(PRICES)].astype(float)
    members[0] = np.where(np.isnan(members[0]), _statistical_mean(members), members[0])
    return members, dict(zip(PLANT, grids[len(PRICES) :], strict=True))


def _statistical_mean(members: Floats) -> Floats:
    return np.tensordot(list(MEMBER_SHARES.values()), members[1:], axes=1)


def _shifts(panel: Panel) -> Floats:
    """One step of a median regression from the usual weights, for each day on the days that it knew."""
    departures, error = panel.start_and_departures[1], panel.error
    weights = np.nan_to_num(panel.weights(ENOUGH_LIKE_DAYS) / np.maximum(np.abs(error), _LEAST_ERROR_EUR_MWH))
    both = np.concatenate([departures, np.nan_to_num(error)[..., None]], axis=-1)
    products = np.swapaxes(departures * weights[..., None], -1, -2) @ both
    fading = Lags(panel.lead_days).fading(error.shape[1], _BLEND_HALF_LIFE_DAYS)
    sums = (fading @ products.reshape(*products.shape[:2], -1)).reshape(products.shape)
    return np.linalg.solve(sums[..., :-1] + _BLEND_PULL_EUR_MWH * np.eye(len(PRICES)), sums[..., -1:])[..., 0].astype(
        float
    )


def _known(panel: Panel) -> Predictors:
    """For a forecast made further ahead, "yesterday" is the last day whose auction it knew."""
    lags, error = Lags(panel.lead_days), panel.error
    held = [gapless(grid) if np.isfinite(grid).any() else None for grid in panel.observed]
    common = np.mean([grid for grid in held if grid is not None], axis=0)
    prices, scale = np.array([common if it is None else it for it in held]), panel.scale_eur_mwh
    size, yesterday = np.abs(panel.stretched_error), lags.last(prices)
    ordinary = error.clip(-_ORDINARY_ERROR_SHARE * scale, _ORDINARY_ERROR_SHARE * scale)
    highest, lowest = yesterday.max(axis=-1, keepdims=True), yesterday.min(axis=-1, keepdims=True)
    daily_size = lags.recent(daily_mean(size), 14)
    return {
        "price_yesterday": yesterday,
        "peers": peer_weights(panel.observed, scale, lags),
        "coupled": coupled_weights(panel.observed, scale, lags, daily_size[:, -1, 0]),
        "merit_order": MeritOrder.of(compressed(prices, scale) / scale, lags).by_rank,
        "recent_highest": np.max([lagged(highest, days) for days in range(_RANGE_DAYS)], axis=0),
        "recent_lowest": np.min([lagged(lowest, days) for days in range(_RANGE_DAYS)], axis=0),
        "error_yesterday": lags.last(error),
        "recent_error": lags.recent(error, 7),
        "lasting_error": lags.recent(ordinary, 14),
        "lasting_error_shape": lags.recent(ordinary - daily_mean(ordinary), 14),
        "usual_chp_less_statistical": lags.recent(panel.chp - panel.statistical, 4),
        "recent_error_size": lags.recent(size, 14),
        "latest_error_size_daily": lags.recent(daily_mean(size), 3),
        "recent_error_size_daily": daily_size,
    }
