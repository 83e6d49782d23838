"""Pricing a day's case."""

from dataclasses import dataclass

import models
from models.result import Pricing
from pipeline.common.errors import RunError
from pipeline.common.market_settings import MarketSettings
from pipeline.day.day_model import DayModel


@dataclass(frozen=True, eq=False)
class DaySolution:
    chp: Pricing
    dispatch: Pricing


def solve_day(model: DayModel, market: MarketSettings, threads: int | None = None) -> DaySolution:
    limit_s = market.solver.time_limit_s
    try:
        chp = models.price(model.case, gap=market.solver.gap, time_limit=limit_s, threads=threads)
        if chp.dispatch is None:
            raise RunError(f"{model.day}: no schedule was found in {limit_s:g} s; raise market.solver.time_limit_s")
        return DaySolution(chp, models.price(model.case, rule="dispatch", threads=threads))
    except models.SolverError as error:
        raise RunError(f"{model.day}: {error}") from error
