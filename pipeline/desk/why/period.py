"""One period of a solved day."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import pandas as pd

from pipeline.day.day_model import DayModel

TABLES = ("zones", "schedule", "storage", "flows", "constraints")
# Prices are exact only to the solver's gap, and offers are rounded to the cent.
SAME_EUR_MWH = 0.005

RowsByName = dict[str, dict[str, float]]


@dataclass(frozen=True, eq=False)
class Period:
    model: DayModel
    index: int  # within the case's horizon
    zones: RowsByName
    schedule: RowsByName
    storage: RowsByName
    flows: pd.DataFrame
    constraints: pd.DataFrame
    hourly_mean_eur_mwh: dict[str, float]  # for each zone that trades hours: the hour's price less the quarter's

    @classmethod
    def cut(cls, model: DayModel, tables: Mapping[str, pd.DataFrame], time: pd.Timestamp) -> Self:
        zones, schedule, storage, flows, constraints = (tables[name][tables[name]["time"] == time] for name in TABLES)
        by_key = _by(zones, "zone"), _by(schedule, "unit"), _by(storage, "unit")
        hour = tables["zones"][tables["zones"]["time"].dt.floor("h") == time.tz_convert("UTC").floor("h")]
        means = {
            zone: hour.loc[hour["zone"] == zone, "price_eur_mwh"].mean() - by_key[0][zone]["price_eur_mwh"]
            for zone in model.hourly_zones
        }
        return cls(model, model.times.get_loc(time), *by_key, flows, constraints, means)

    def price(self, zone: str) -> float:
        return self.zones[zone]["price_eur_mwh"]


def _by(rows: pd.DataFrame, key: str) -> RowsByName:
    return rows.set_index(key).select_dtypes("float").to_dict("index")
