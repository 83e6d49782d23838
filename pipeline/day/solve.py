"""Pricing a day's case."""

from dataclasses import dataclass

import models
from models.result import Pricing
from pipeline.day.model import DayModel
from pipeline.settings.market import MarketSettings


@dataclass(frozen=True, eq=False)
class DaySolution:
    chp: Pricing
    dispatch: Pricing


def solve_day(model: DayModel, market: MarketSettings, threads: int | None = None) -> DaySolution:
    return DaySolution(
        chp=models.price(model.case, gap=market.solver.gap, time_limit=market.solver.time_limit_s, threads=threads),
        dispatch=models.price(model.case, rule="dispatch", threads=threads),
    )
