"""The Bundesnetzagentur's SMARD: German figures, and the prices of Germany's neighbours."""

import json
from collections.abc import Iterator, Mapping
from datetime import date, timedelta
from functools import partial

from pipeline.common.market_settings import Area
from pipeline.common.market_time import day_start
from pipeline.ingest.clients.http import RefusedError, Service
from pipeline.ingest.clients.need import Need
from pipeline.ingest.clients.source import Source
from pipeline.ingest.parsing.reading import Tables
from pipeline.ingest.sources.smard import replies

_GERMAN_PRICE = 4169


def _filters(need: Need) -> list[int]:
    return [number for number, (name, zone, _) in replies.FILTERS.items() if (name, zone) == (need.dataset, need.label)]


def _read(number: int, content: bytes) -> Tables:
    return replies.chart_data(json.loads(content), number)


class Smard(Source):
    title = "SMARD"

    def __init__(self, service: Service, zones: Mapping[str, Area]) -> None:
        super().__init__(service)
        self._zones = zones

    def serves(self, need: Need) -> bool:
        return bool(_filters(need))

    def fetch(self, need: Need, days: list[date]) -> Iterator[Tables | None]:
        for monday in sorted({day - timedelta(day.weekday()) for day in days}, reverse=True):
            hourly = need.dataset == "prices" and self._zones.get(need.label, Area()).trades_hours(
                monday + timedelta(6)
            )
            for number in _filters(need):
                region = "DE-LU" if number == _GERMAN_PRICE else "DE"
                name = f"{number}_{region}_{'hour' if hourly else 'quarterhour'}_{day_start(monday).timestamp():.0f}000"
                try:
                    yield self.service.get(f"{number}/{region}/{name}.json", {}, partial(_read, number))
                except RefusedError as error:
                    if error.status != 404:
                        raise
