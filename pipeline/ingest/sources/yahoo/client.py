"""Yahoo Finance: the front-month gas price."""

import json
from collections.abc import Iterator
from datetime import date

from pipeline.common.market_time import day_end, day_start
from pipeline.ingest.clients.need import Need
from pipeline.ingest.clients.source import Source
from pipeline.ingest.parsing.reading import Tables
from pipeline.ingest.sources.yahoo import replies


class GasFuture(Source):
    title = "Yahoo Finance"

    def serves(self, need: Need) -> bool:
        return need.subject == ("gas_eur_mwh",)

    def fetch(self, need: Need, days: list[date]) -> Iterator[Tables | None]:
        span = {"period1": int(day_start(days[0]).timestamp()), "period2": int(day_end(days[-1]).timestamp())}
        yield self.service.get(
            replies.GAS_SYMBOL, {"interval": "1d", **span}, lambda body: replies.gas_closes(json.loads(body))
        )
