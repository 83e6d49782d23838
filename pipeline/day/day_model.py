"""A delivery day's case, with the clock and the labels that a case does not have."""

from dataclasses import dataclass, field
from datetime import date
from typing import Any

import pandas as pd

import models
from models.case import Case, Floats
from pipeline.common.fallbacks import Fallback
from pipeline.estimate.plant.offers import Offer
from pipeline.estimate.plant.supply import Plant


@dataclass(frozen=True, eq=False)
class DayModel:
    day: date
    minutes: int
    times: pd.DatetimeIndex  # the whole horizon, which is longer than the day
    delivery: slice  # the day's periods within it
    zones: tuple[str, ...]  # those whose prices are published
    network: str  # flow_based, learnt or atc
    case: Case
    offers: dict[str, Offer]
    fallbacks: tuple[Fallback, ...]
    renewable_origins: dict[str, str]  # zone to own, tso or weather
    hourly_zones: tuple[str, ...] = ()  # those that trade hours on a day of quarter-hours
    correction_mw: dict[str, Floats] = field(default_factory=dict)  # by zone and period: demand less load
    # By member of the ensemble and by zone, over the day's own periods.
    statistical_eur_mwh: dict[str, dict[str, Floats]] = field(default_factory=dict)
    plant: Plant | None = None  # a day that is read back from the store has none

    def document(self) -> dict[str, Any]:
        """As a case file. The horizon is longer than the day, so `delivery` says which periods are the day's."""
        first, periods = int(self.delivery.start), int(self.delivery.stop - self.delivery.start)
        delivery = {"day": str(self.day), "minutes": int(self.minutes), "first_period": first, "periods": periods}
        return {"delivery": delivery} | models.case_document(self.case)

    def storage_technology(self, name: str) -> str:
        """Runs of release 0.2.0 have no batteries, and do not label their storage."""
        return self.offers[name].technology if name in self.offers else "pumped_storage"
