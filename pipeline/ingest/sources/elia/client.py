"""Elia's wind and solar forecast of 11:00. The one that it sends to ENTSO-E follows only at 18:00."""

import json
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta

from pipeline.common import market_time
from pipeline.common.market_time import BRUSSELS, day_end, day_start
from pipeline.ingest.clients.need import Need
from pipeline.ingest.clients.source import Source
from pipeline.ingest.parsing.reading import Tables
from pipeline.ingest.sources.elia import replies

_PUBLISHED = time(11)
# Wind comes in parts that must be added up. Solar has a row for the whole country beside those of its regions.
_DATASETS = {"ods086": "", "ods210": " and region = 'Belgium' and gridconnectiontype = 'Total'"}


class Elia(Source):
    title = "Elia"

    def serves(self, need: Need) -> bool:
        published = datetime.combine(need.last - timedelta(1), _PUBLISHED, BRUSSELS)
        return (need.dataset, need.label) == ("renewable_forecast", "BE") and market_time.now() >= published

    def fetch(self, need: Need, days: list[date]) -> Iterator[Tables | None]:
        start, end = (f"date'{instant:%Y-%m-%dT%H:%M:%SZ}'" for instant in (day_start(days[0]), day_end(days[-1])))
        for dataset, which in _DATASETS.items():
            query = {"where": f"datetime >= {start} and datetime < {end}{which}", "timezone": "UTC"}
            yield self.service.get(f"{dataset}/exports/json", query, lambda body: replies.forecast(json.loads(body)))
