"""NED's Dutch wind and solar forecast, scaled to the TSO's series on ENTSO-E.

NED gives national totals. The series on ENTSO-E leave out much of the country's solar and onshore wind, and the day
model is calibrated on those. Unscaled, NED's figures would look like several gigawatts of extra supply.
"""

import json
from collections.abc import Iterator, Sequence
from datetime import date, datetime, timedelta

import pandas as pd

from pipeline.common.market_time import day_end, day_start
from pipeline.ingest.clients.http import Service
from pipeline.ingest.clients.need import Need
from pipeline.ingest.clients.pace import FeedError
from pipeline.ingest.clients.source import Source
from pipeline.ingest.parsing.reading import Tables
from pipeline.store.home import Home
from pipeline.store.inputs.snapshot import Snapshot

_ONSHORE, _SOLAR = 1, 2
_GRANULARITIES = {15: 4, 60: 5}
# The whole country, as forecast, producing, with dates in UTC.
_QUERY = {"point": 0, "classification": 1, "activity": 1, "granularitytimezone": 0, "itemsPerPage": 200}
_MOST_PAGES = 10
_SCALING_DAYS, _LEAST_HOURS = 14, 7 * 24


class Ned(Source):
    title = "NED"

    def __init__(self, service: Service, home: Home, offshore_types: Sequence[int]) -> None:
        super().__init__(service)
        service.accept("application/ld+json")
        self._home = home
        self._types = {"wind_onshore": [_ONSHORE], "wind_offshore": offshore_types, "solar": [_SOLAR]}

    def serves(self, need: Need) -> bool:
        return (need.dataset, need.label) == ("renewable_forecast", "NL")

    def fetch(self, need: Need, days: list[date]) -> Iterator[Tables | None]:
        past = day_start(days[0] - timedelta(_SCALING_DAYS)), day_start(days[0])
        held = Snapshot(self._home).series("renewable_forecast", *past, 60)
        troubles = []
        for technology, kinds in self._types.items():
            key, cause = ("NL", technology, "tso"), "cannot be scaled without a week of the TSO's own forecasts"
            for kind in kinds if key in held else ():
                try:
                    if share := self._share(kind, held[key], *past):
                        if len(power_mw := self._power_mw(kind, 15, past[1], day_end(days[-1]))):
                            yield _rows(technology, share * power_mw)
                            break
                        cause = "is not published"
                except FeedError as error:
                    cause = f"could not be had: {error}"
            else:
                troubles.append(f"its {technology} {cause}")
        if troubles:
            raise FeedError("; ".join(troubles))

    def sample(self, need: Need) -> Tables | None:
        return _rows("solar", self._power_mw(_SOLAR, 15, day_start(need.last), day_end(need.last)))

    def _share(self, kind: int, tso_mw: pd.Series, start: datetime, end: datetime) -> float | None:
        """How much of the national total the TSO's series has lately held."""
        both = pd.DataFrame({"tso": tso_mw, "ned": self._power_mw(kind, 60, start, end)}).dropna()
        return both["tso"].sum() / both["ned"].sum() if len(both) >= _LEAST_HOURS and both["ned"].sum() > 0 else None

    def _power_mw(self, kind: int, minutes: int, start: datetime, end: datetime) -> pd.Series:
        query = _QUERY | {"type": kind, "granularity": _GRANULARITIES[minutes]}
        span = {"validfrom[after]": start.date(), "validfrom[strictly_before]": end.date() + timedelta(1)}
        power_mw: dict[datetime, float] = {}
        for page in range(1, _MOST_PAGES + 1):
            found, more = self.service.get("", query | span | {"page": page}, _read) or ({}, False)
            power_mw |= found
            if not more:
                break
        return pd.Series(list(power_mw.values()), pd.to_datetime(list(power_mw), utc=True).as_unit("us"), "float64")


def _read(content: bytes) -> tuple[dict[datetime, float], bool]:
    """Mean power by the start of each period, and whether another page follows. `capacity` is that power in kW."""
    reply = json.loads(content)
    rows = [row for row in reply["hydra:member"] if row["capacity"] is not None]
    power_mw = {datetime.fromisoformat(row["validfrom"]): float(row["capacity"]) / 1000 for row in rows}
    return power_mw, "hydra:next" in reply.get("hydra:view", {})


def _rows(technology: str, power_mw: pd.Series) -> Tables:
    rows = power_mw.round(1).rename_axis("time").reset_index(name="power_mw")
    return {"renewable_forecast": rows.assign(minutes=15, zone="NL", technology=technology)}
