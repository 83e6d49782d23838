"""Each member's prices: the fitted response, moved towards the market model where that has solved a sample of days."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np

from models.case import Floats
from pipeline.common.market_settings import MarketSettings
from pipeline.day.build import assemble
from pipeline.day.day_model import DayModel
from pipeline.estimate.market_fit import MarketFit
from pipeline.estimate.plant.availability import scattered
from pipeline.estimate.prices.ensemble import MEMBER_SHARES
from pipeline.known.far import OUTLOOK_DAYS
from pipeline.known.inputs import Inputs
from pipeline.learning.lags import gapless
from pipeline.outlook.horizon import Horizon, residual_mw
from pipeline.outlook.response import Response, coming_tight_mw, in_euro, on_scale, plant_cost_eur_mwh, ridge_fit

PATHS = 200
MARKET_SHARE = 0.5
_DAYS_BETWEEN_SOLVES, _DAYS_BETWEEN_KNOTS, _RIDGE = 3, 9, 0.003
# The misses come from the days that were fitted, so they are too small.
_ERROR_FACTOR = 1.2

# For each solved day: its member, and the modelled zones' prices by clock hours.
Solved = Mapping[date, tuple[int, Mapping[str, Floats]]]


def sampled_members(horizon: Horizon) -> dict[date, int]:
    """The days to solve, each under one member. Together they run from the slackest weather to the tightest."""
    total_mw = np.sum([residual_mw(horizon.members_mw, zone) for zone in horizon.far.past.market.zones], axis=(0, 3))
    days = range(1, OUTLOOK_DAYS, _DAYS_BETWEEN_SOLVES)
    ranks = ((scattered(len(days)) + 0.5) % 1 * len(total_mw)).astype(int)
    return {
        horizon.dates[day].date(): int(total_mw[:, day].argsort()[rank]) for day, rank in zip(days, ranks, strict=True)
    }


@dataclass(frozen=True, eq=False)
class MemberPrices:
    horizon: Horizon
    responses: dict[str, Response]
    scaled: dict[str, Floats]  # by zone: members by days by clock hours
    predictors: dict[str, Floats]  # of the modelled zones

    @classmethod
    def fitted(cls, horizon: Horizon, responses: dict[str, Response]) -> "MemberPrices":
        found, tight_mw = cls(horizon, responses, {}, {}), coming_tight_mw(horizon, list(responses))
        for zone, response in responses.items():
            found.scaled[zone] = response.scaled_prices(horizon, rows := response.predictors(horizon, tight_mw))
            if zone in horizon.far.past.market.zones:
                found.predictors[zone] = rows
        return found

    def day_model(self, fit: MarketFit, read: Inputs, member: int) -> DayModel:
        """The market's case for one member's day. The response prices the neighbours."""
        inputs, day = self.horizon.day_inputs(read, member), read.lead_days - 1
        cost = plant_cost_eur_mwh(self.horizon.fuels)[day]
        prices = [
            in_euro(self.scaled[zone][member, day], cost) if zone in self.scaled else gapless(past)[-1]
            for zone, past in inputs.prices.items()
        ]
        return assemble(fit, inputs, dict.fromkeys(MEMBER_SHARES, np.array(prices)))

    def gaps(self, zone: str, solved: Solved) -> tuple[list[int], Floats]:
        """The places of the solved days, and by clock hour how far the market lay above the response on them."""
        days = [(day - self.horizon.dates[0].date()).days for day in solved]
        market = on_scale(
            np.array([it[zone] for _, it in solved.values()]), plant_cost_eur_mwh(self.horizon.fuels)[days]
        )
        return days, market - self.scaled[zone][[member for member, _ in solved.values()], days]

    def towards_market(self, zone: str, solved: Solved, share: float = MARKET_SHARE) -> Floats:
        """The market's difference from the response is fitted on the response's predictors and on the date."""
        if zone not in self.predictors or not solved:
            return self.scaled[zone]
        (days, gaps), own = self.gaps(zone, solved), self.predictors[zone]
        cells = [member for member, _ in solved.values()], days
        knots = np.arange(0, OUTLOOK_DAYS, _DAYS_BETWEEN_KNOTS)
        dated = (1 - np.abs(np.arange(OUTLOOK_DAYS)[:, None, None] - knots) / _DAYS_BETWEEN_KNOTS).clip(min=0)
        weights = ridge_fit(np.dstack([own[cells], dated[days].repeat(24, axis=1)]), gaps, 1.0, _RIDGE)
        gap = own @ weights[: own.shape[-1]] + dated @ weights[own.shape[-1] :]
        return np.asarray(self.scaled[zone] + share * gap)

    def paths(self, solved: Solved, moved: Mapping[str, Floats] | None = None) -> dict[str, Floats]:
        """By zone, paths by days by clock hours. A path is a member with the errors of one past stretch.

        `moved` has a scenario's prices of the members, in place of those fitted to `solved`.
        """
        cost, market, found = plant_cost_eur_mwh(self.horizon.fuels), self.horizon.far.past.market, {}
        for zone, response in self.responses.items():
            members = moved[zone] if moved else self.towards_market(zone, solved)
            misses, fuel_moves = response.errors(PATHS)
            prices = in_euro(members[np.arange(PATHS) % len(members)] + _ERROR_FACTOR * misses, cost * fuel_moves)
            found[zone] = prices.clip(*_limits(market, zone, self.horizon))
        return found


def _limits(market: MarketSettings, zone: str, horizon: Horizon) -> Floats:
    return np.array([market.price_limits_eur_mwh(zone, day) for day in horizon.dates.date]).T[..., None]
