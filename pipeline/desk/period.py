"""One period of a solved day."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import pandas as pd

from pipeline.day.model import DayModel

TABLES = ("zones", "schedule", "storage", "flows", "constraints")
# Prices are exact only to the solver's gap, and offers are rounded to the cent.
SAME_EUR_MWH = 0.005


@dataclass(frozen=True, eq=False)
class Period:
    model: DayModel
    index: int  # within the case's horizon
    zones: pd.DataFrame  # by zone
    schedule: pd.DataFrame  # by unit
    storage: pd.DataFrame  # by unit
    flows: pd.DataFrame
    constraints: pd.DataFrame

    @classmethod
    def cut(cls, model: DayModel, tables: Mapping[str, pd.DataFrame], time: pd.Timestamp) -> Self:
        zones, schedule, storage, flows, constraints = (tables[name][tables[name]["time"] == time] for name in TABLES)
        by_key = zones.set_index("zone"), schedule.set_index("unit"), storage.set_index("unit")
        return cls(model, model.times.get_loc(time), *by_key, flows, constraints)

    def price(self, zone: str) -> float:
        return float(self.zones.at[zone, "price_eur_mwh"])
