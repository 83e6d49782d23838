"""A delivery day's case, with the clock and the labels that a case does not have."""

from dataclasses import dataclass, field
from datetime import date

import pandas as pd

from models.case import Case, Floats
from pipeline.common.fallbacks import Fallback
from pipeline.estimate.shared.offer import Offer


@dataclass(frozen=True, eq=False)
class DayModel:
    day: date
    minutes: int
    times: pd.DatetimeIndex  # the whole horizon, which is longer than the day
    delivery: slice  # the day's periods within it
    zones: tuple[str, ...]  # those whose prices are published
    network: str  # flow_based or atc
    case: Case
    offers: dict[str, Offer]
    fallbacks: tuple[Fallback, ...]
    renewable_origins: dict[str, str]  # zone to own, tso or weather
    # The regression that prices the neighbours, by zone and period. The case uses it for neighbours alone.
    regression_eur_mwh: dict[str, Floats] = field(default_factory=dict)
