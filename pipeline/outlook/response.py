"""A zone's price as a function of the residual load around it, fitted to the last year's auctions.

Prices are counted in a thermal plant's cost and compressed at the top, so that fuel prices carry over.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from models.case import Floats
from pipeline.common.errors import MissingInputError
from pipeline.estimate.plant.hydro import LEVEL_ELASTICITY
from pipeline.known.far import OUTLOOK_DAYS
from pipeline.known.fuels import FuelCosts
from pipeline.learning.lags import Lags, daily_mean, gapless, recency
from pipeline.learning.price_scale import compressed, expanded
from pipeline.outlook.horizon import Horizon, residual_mw

_FIT_DAYS, _LEAST_DAYS, _HALF_LIFE_DAYS, _RIDGE = 365, 14, 200, 0.01
_COAL_SHARE, _COAL_EFFICIENCY = 0.3, 0.4
# A region is the zones around one, weighted by this power of their prices' correlation with it.
_REGION_POWER = 3
_KNOTS = (-1.5, -0.5, 0.5, 1.5)  # in deviations of the region's residual load
# What the fit missed in the last days fades into what it missed in the last weeks.
_SHORT_HALF_LIFE_DAYS, _LONG_HALF_LIFE_DAYS, _KEPT_PER_DAY = 4, 60, 0.95
_ERRORS_HALF_LIFE_DAYS, _FUEL_HALF_LIFE_DAYS = 120, 20
_ANGLES = np.arange(24) * np.pi / 12
_CLOCK = [wave(cycles * _ANGLES) for cycles in (1, 2) for wave in (np.sin, np.cos)]


@dataclass(frozen=True, eq=False)
class Response:
    """Of one zone."""

    zone: str
    region: dict[str, float]  # each zone's weight, per MW
    centre: float
    weights: Floats
    misses: Floats  # of the fit, on its days that have prices, by clock hours
    log_costs: Floats  # on the same days

    @classmethod
    def fit_all(cls, horizon: Horizon) -> dict[str, Self]:
        """For each zone that has enough prices."""
        past, days = horizon.far.past, slice(-_FIT_DAYS - 1, -1)
        cost, published = plant_cost_eur_mwh(past.fuels)[days], past.forecasts.published[days].all(axis=1)
        held = {zone: published & np.isfinite(it[days]).any(axis=1) for zone, it in past.prices.items()}
        zones = [zone for zone in held if held[zone].sum() >= _LEAST_DAYS]
        if not set(zones) & set(past.market.zones):
            raise MissingInputError(f"prices: an outlook needs those of {_LEAST_DAYS} days; import or fetch a year")
        targets = np.array([on_scale(gapless(past.prices[zone][days]), cost) for zone in zones])
        changes = np.diff(targets.mean(axis=-1)).clip(-1, 1)
        products = changes @ changes.T + 1e-9 * np.eye(len(zones))
        likeness = (products / np.sqrt(np.outer(products.diagonal(), products.diagonal()))).clip(min=0)
        lost_mw = {zone: mw[: len(past.dates)] for zone, mw in horizon.lost_mw.items()}
        tight_mw = np.array([(residual_mw(past.forecasts.mw, zone) + lost_mw.get(zone, 0))[days] for zone in zones])
        found = {}
        for zone, shares, target in zip(zones, likeness**_REGION_POWER, targets, strict=True):
            seen = np.asarray(held[zone])
            region_mw = np.tensordot(shares, tight_mw, axes=1)[seen]
            deviation_mw = region_mw.std() + 1
            rows = _predictors((region_mw - region_mw.mean()) / deviation_mw, past.rest[zone][days][seen])
            weights = ridge_fit(rows, target[seen], recency(len(seen), _HALF_LIFE_DAYS)[seen, None], _RIDGE)
            region = dict(zip(zones, shares / deviation_mw, strict=True))
            misses = target[seen] - rows @ weights
            found[zone] = cls(zone, region, region_mw.mean() / deviation_mw, weights, misses, np.log(cost[seen]))
        return found

    def predictors(self, horizon: Horizon, tight_mw: dict[str, Floats]) -> Floats:
        """Members by days by clock hours by columns."""
        tightness = np.sum([share * tight_mw[zone] for zone, share in self.region.items()], axis=0) - self.centre
        return _predictors(tightness, horizon.far.last.rest[self.zone][-OUTLOOK_DAYS:])

    def scaled_prices(self, horizon: Horizon, predictors: Floats) -> Floats:
        """Members by days by clock hours."""
        found = predictors @ self.weights + self._lasting_misses(np.array([-1]))
        if (water_mwh := horizon.water_mwh.get(self.zone)) is not None:
            found *= (water_mwh.mean(axis=0) / water_mwh)[..., None] ** LEVEL_ELASTICITY
        return np.asarray(found)

    def errors(self, count: int) -> tuple[Floats, Floats]:
        """What outlooks from so many past days would have missed with the true weather, and how fuel then moved."""
        days = len(self.misses)
        chance = recency(days - OUTLOOK_DAYS if days >= 2 * OUTLOOK_DAYS else days, _ERRORS_HALF_LIFE_DAYS).cumsum()
        origins = np.searchsorted(chance, (np.arange(count) + 0.5) / count * chance[-1])
        # A short history is walked through again from its start.
        ahead = (origins[:, None] + 1 + np.arange(OUTLOOK_DAYS)) % days
        misses = self.misses[ahead] - self._lasting_misses(origins)
        # Fuel moves as it did then, but as sharply as it has of late.
        steps = np.diff(self.log_costs, axis=0, prepend=self.log_costs[:1])
        sharpness = Lags(0).usual(np.abs(steps), _FUEL_HALF_LIFE_DAYS) + 1e-4
        moves = (steps / sharpness * sharpness[-1])[ahead].cumsum(axis=1)
        moves -= moves[:, :1]
        return misses - misses.mean(axis=0), np.exp(moves) / np.exp(moves).mean(axis=0)

    def _lasting_misses(self, origins: np.ndarray) -> Floats:
        """Origins by days ahead by clock hours."""
        short, long = (
            Lags(0).usual(self.misses, it)[origins, None] for it in (_SHORT_HALF_LIFE_DAYS, _LONG_HALF_LIFE_DAYS)
        )
        return np.asarray(long + (short - long) * _KEPT_PER_DAY ** np.arange(OUTLOOK_DAYS)[:, None])


def coming_tight_mw(horizon: Horizon, zones: list[str]) -> dict[str, Floats]:
    """By zone, each member's residual load and lost plant together."""
    lost_mw = {zone: mw[-OUTLOOK_DAYS:] for zone, mw in horizon.lost_mw.items()}
    return {zone: residual_mw(horizon.members_mw, zone) + lost_mw.get(zone, 0) for zone in zones}


def plant_cost_eur_mwh(fuels: FuelCosts) -> Floats:
    """Days by one. Mostly a gas plant's, and in part a coal plant's."""
    coal = fuels.heat_eur_mwh("hard_coal").clip(min=5) / _COAL_EFFICIENCY
    return np.asarray(fuels.gas_plant_eur_mwh ** (1 - _COAL_SHARE) * coal**_COAL_SHARE)[:, None]


def on_scale(eur_mwh: Floats, cost_eur_mwh: Floats) -> Floats:
    return compressed(eur_mwh, cost_eur_mwh) / cost_eur_mwh


def in_euro(scaled: Floats, cost_eur_mwh: Floats) -> Floats:
    return expanded(scaled * cost_eur_mwh, cost_eur_mwh)


def ridge_fit(rows: Floats, target: Floats, weights: Floats | float, ridge: float) -> Floats:
    rows, shares = rows.reshape(target.size, -1), np.broadcast_to(weights, target.shape).ravel()
    weighted = rows.T * (shares / shares.sum())
    return np.asarray(np.linalg.solve(weighted @ rows + ridge * np.eye(rows.shape[1]), weighted @ target.ravel()))


def _predictors(tightness: Floats, rest: Floats) -> Floats:
    bends = [(tightness - knot).clip(min=0) for knot in _KNOTS]
    return np.stack(np.broadcast_arrays(1.0, tightness, daily_mean(tightness), *bends, rest, *_CLOCK), axis=-1)
