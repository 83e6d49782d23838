"""Which of a zone's series need a forecast of our own, and the history that it is fitted to.

The day model is calibrated on the TSO's past forecasts, whose definition can differ much from the actual series.
So those are what our forecast must reproduce, and actual values serve only where there are none.
"""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Self

import pandas as pd

from pipeline.common.market_time import day_end, day_start
from pipeline.ingest.fetching.screening import Screening
from pipeline.ingest.vocabulary.technologies import WEATHER_DRIVEN
from pipeline.ingest.weather.power_curves import FIT_DAYS, LEAST_HOURS
from pipeline.store.inputs.precedence import EVERYTHING, Vintage

LOAD = "load"


@dataclass(frozen=True)
class Targets:
    """Hourly series. Load counts as one more technology."""

    first: date  # the first day to forecast, before which the history ends
    forecasts_mw: dict[tuple[str, str, str], pd.Series]  # by zone, technology and origin
    actual_mw: dict[tuple[str, str], pd.Series]

    @classmethod
    def read(cls, screening: Screening, first: date, last: date, vintage: Vintage = EVERYTHING) -> Self:
        """Implausible days are left out of the history, and do not count as published."""
        since, before_the_eve = first - timedelta(FIT_DAYS), first - timedelta(2)
        renewable, load = (
            screening.plausible(name, since, last, vintage) for name in ("renewable_forecast", "load_forecast")
        )
        output = screening.plausible("generation", since, before_the_eve, vintage)
        consumption = screening.snapshot.series("load_actual", day_start(since), day_end(before_the_eve), 60, vintage)
        return cls(
            first,
            dict(renewable.items()) | {(zone, LOAD, origin): mw for (zone, origin), mw in load.items()},
            dict(output.items()) | {(zone, LOAD): mw for zone, mw in consumption.items()},
        )

    def covers(self, zone: str, technology: str, day: date, origins: tuple[str, ...] = ("tso", "own")) -> bool:
        hours = slice(day_start(day), day_end(day) - timedelta(hours=1))
        held = [mw.loc[hours] for mw in self._forecasts(zone, technology, origins)]
        return bool(held) and bool(pd.concat(held, axis="columns").notna().any(axis="columns").all())

    def unpublished(self, zone: str, day: date) -> dict[str, pd.Series]:
        """The history of each technology for which neither the user nor the TSO covers the day."""
        covered, histories = set(), {}
        for technology in (*WEATHER_DRIVEN, LOAD):
            if self.covers(zone, technology, day):
                covered.add(technology)
            held = self._forecasts(zone, technology, ("tso", "own"))
            histories[technology] = _first_long_enough([mw[mw.index < day_start(self.first)] for mw in held])
        for technology in (*(WEATHER_DRIVEN if histories["wind_total"] is None else ("solar",)), LOAD):
            if histories[technology] is None and (zone, technology) in self.actual_mw:
                histories[technology] = _first_long_enough([self.actual_mw[zone, technology]])
        if "wind_total" in covered:
            covered |= {"wind_onshore", "wind_offshore"}
        if histories["wind_onshore"] is not None or "wind_onshore" in covered:
            covered.add("wind_total")
        return {name: series for name, series in histories.items() if series is not None and name not in covered}

    def _forecasts(self, zone: str, technology: str, origins: tuple[str, ...]) -> list[pd.Series]:
        keys = ((zone, technology, origin) for origin in origins)
        return [self.forecasts_mw[key] for key in keys if key in self.forecasts_mw]


def dataset_of(technology: str) -> str:
    return "load_forecast" if technology == LOAD else "renewable_forecast"


def _first_long_enough(candidates: list[pd.Series]) -> pd.Series | None:
    return next((series for series in candidates if series.count() >= LEAST_HOURS), None)
