"""A day's current run, with its case read back."""

import re
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

import models
from models.reserves import PRICES
from pipeline.common.errors import InputError
from pipeline.common.market_time import BRUSSELS, day_start
from pipeline.day.day_model import DayModel
from pipeline.day.result_tables import RESERVE_PRICE_COLUMNS
from pipeline.estimate.plant.offers import Offer
from pipeline.store.home import Home
from pipeline.store.results.stored_runs import Run, current_run, runs_of

CLOCK = "%H:%M %Z"
_CLOCK_TEXT = re.compile(r"(\d{1,2})(?::(\d\d))?\s*(CEST|CET)?", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class StoredDay:
    run: Run
    model: DayModel

    @property
    def times(self) -> pd.DatetimeIndex:
        """The delivery periods, in Brussels time."""
        return self.model.times[self.model.delivery].tz_convert(BRUSSELS)

    def pricing(self) -> models.Pricing:
        """A run keeps the delivery day's prices only. The hours around it take the nearest of them."""
        case, delivery, record = self.model.case, self.model.delivery, self.run.solution.record
        zones, edges = self.run.solution.table("zones"), ((0, 0), (delivery.start, case.periods - delivery.stop))
        energy, *reserve = (
            np.pad(zones.pivot(index="zone", columns="time", values=name).loc[list(case.zones)], edges, mode="edge")
            for name in ("price_eur_mwh", *RESERVE_PRICE_COLUMNS)
            if name in zones
        )
        ending: dict[str, Any] = {"dual_value": record.dual_value, "upper_bound": None, "iterations": 0, "seconds": 0.0}
        return models.Pricing(record.status, "level", case.zones, energy, **ending, **PRICES.named(np.array(reserve)))


def period_at(times: pd.DatetimeIndex, minutes: int, text: str) -> pd.Timestamp:
    """The start of the period that holds a clock time, among one day's in Brussels time."""
    found = _CLOCK_TEXT.fullmatch(text.strip())
    hour, minute = (int(found[1]), int(found[2] or 0)) if found else (0, 0)
    if not found or hour > 23 or minute > 59:
        raise InputError(f"{text!r} is not a time of day: write it like 18:00")
    day = times[0].date()
    times = times[(times.hour == hour) & (times.minute == minute - minute % minutes)]
    if found[3]:
        times = times[times.strftime("%Z") == found[3].upper()]
    if len(times) > 1:
        first, second = times.strftime("%H:%M%Z")
        raise InputError(f"{text} comes twice on {day}: write {first} for the first, else {second}")
    if times.empty:
        raise InputError(f"Brussels clocks did not show {text} on {day}")
    return times[0]


def run_of(home: Home, day: date) -> Run:
    if (run := current_run(runs_of(home, day))) is None:
        raise InputError(f"{day} has no forecast yet: run hullcast forecast {day}")
    return run


def stored_day(home: Home, day: date) -> StoredDay:
    return read_day(run_of(home, day))


def read_day(run: Run, period: int | None = None) -> StoredDay:
    """With a period of the day, the domain has that one's constraints alone. They are most of a case."""
    day, record, document = run.record.delivery_day, run.solution.record, run.solution.case_document()
    step, first = pd.Timedelta(minutes=record.minutes), (delivery := document["delivery"])["first_period"]
    if period is not None and (region := document.get("flow_based")):
        region["constraints"] = [it for it in region["constraints"] if it["period"] == first + period]
    case = models.parse_case(document)
    offers = {
        row.unit: Offer(row.technology, None if pd.isna(row.fuel) else row.fuel, row.fuel_eur_mwh, row.carbon_eur_mwh)
        for row in run.solution.table("offers").itertuples()
    }
    model = DayModel(
        day=day,
        minutes=record.minutes,
        times=pd.date_range(day_start(day) - first * step, periods=case.periods, freq=step, unit="us"),
        delivery=slice(first, first + delivery["periods"]),
        zones=tuple(run.solution.table("prices")["zone"].unique()),
        network=record.network,
        case=case,
        offers=offers,
        fallbacks=record.fallbacks,
        renewable_origins=record.renewable_origins,
        hourly_zones=record.hourly_zones,
    )
    return StoredDay(run, model)
