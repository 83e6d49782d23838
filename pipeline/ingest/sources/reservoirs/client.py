"""The energy stored in reservoirs at the end of each week. Both offices send their whole history."""

import io
import json
from abc import abstractmethod
from collections.abc import Iterator
from datetime import date, timedelta
from functools import cached_property

import pandas as pd

from pipeline.common.market_time import BRUSSELS
from pipeline.ingest.clients.need import Need
from pipeline.ingest.clients.source import Source
from pipeline.ingest.parsing.reading import Tables

_WEEK = timedelta(7)


class _Reservoirs(Source):
    country: str

    def serves(self, need: Need) -> bool:
        return need.dataset == "reservoir" and need.label.startswith(self.country)

    def fetch(self, need: Need, days: list[date]) -> Iterator[Tables | None]:
        if (weeks := self._weeks) is not None:
            weeks = weeks[(weeks["zone"] == need.label) & weeks["monday"].dt.date.between(days[0] - _WEEK, days[-1])]
            start, end = (it.dt.tz_localize(BRUSSELS) for it in (weeks["monday"], weeks["monday"] + _WEEK))
            rows = weeks.assign(time=start.dt.tz_convert("UTC"), minutes=(end - start) // timedelta(minutes=1))
            yield {"reservoir": rows.dropna()}

    @cached_property
    def _weeks(self) -> pd.DataFrame | None:
        return self.service.get("", {}, self._read)

    @abstractmethod
    def _read(self, content: bytes) -> pd.DataFrame:
        """`zone`, the `monday` on which the week begins, and `stored_mwh`."""


class Nve(_Reservoirs):
    title, country = "NVE", "NO_"

    def _read(self, content: bytes) -> pd.DataFrame:
        rows = pd.DataFrame(json.loads(content))
        rows = rows[rows["omrType"] == "EL"]
        monday = pd.to_datetime(rows["dato_Id"], format="ISO8601") - timedelta(6)
        stored_mwh = (1e6 * rows["fylling_TWh"]).round()
        return pd.DataFrame({"zone": "NO_" + rows["omrnr"].astype(str), "monday": monday, "stored_mwh": stored_mwh})


class Sfoe(_Reservoirs):
    title, country = "SFOE", "CH"

    def _read(self, content: bytes) -> pd.DataFrame:
        rows = pd.read_csv(io.BytesIO(content))
        # It is dated on the Monday after the week.
        monday = pd.to_datetime(rows["Datum"], format="ISO8601") - _WEEK
        return pd.DataFrame({"zone": "CH", "monday": monday, "stored_mwh": 1e3 * rows["TotalCH_speicherinhalt_gwh"]})
