"""Pricing a day's case."""

from dataclasses import dataclass
from datetime import datetime

import models
from models.result import Pricing
from pipeline.common import market_time
from pipeline.common.errors import RunError
from pipeline.common.market_settings import MarketSettings
from pipeline.day.day_model import DayModel

# Of the time left when it starts, so that what follows a slow solve still fits: the other solve, then publication.
_SHARE_OF_TIME_LEFT = 0.4
# With less, a solve would end without any prices.
_LEAST_LIMIT_S = 5.0


@dataclass(frozen=True, eq=False)
class DaySolution:
    chp: Pricing
    dispatch: Pricing


def solve_day(
    model: DayModel,
    market: MarketSettings,
    threads: int | None = None,
    deadline: datetime | None = None,
    start: models.WarmStart | None = None,
) -> DaySolution:
    limit_s = _time_limit_s(market, deadline)
    try:
        chp = models.price(model.case, gap=market.solver.gap, time_limit=limit_s, threads=threads, start=start)
        if chp.dispatch is None:
            advice = "raise market.solver.time_limit_s" if limit_s == market.solver.time_limit_s else "start earlier"
            raise RunError(f"{model.day}: no schedule was found in {limit_s:g} s; {advice}")
        limit_s = _time_limit_s(market, deadline)
        return DaySolution(
            chp, models.price(model.case, rule="dispatch", start=chp, time_limit=limit_s, threads=threads)
        )
    except models.SolverError as error:
        raise RunError(f"{model.day}: {error}") from error


def _time_limit_s(market: MarketSettings, deadline: datetime | None) -> float:
    if deadline is None:
        return market.solver.time_limit_s
    left_s = (deadline - market_time.now()).total_seconds()
    return min(market.solver.time_limit_s, max(_LEAST_LIMIT_S, _SHARE_OF_TIME_LEFT * left_s))
