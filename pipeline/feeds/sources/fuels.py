"""Gas and carbon prices from public pages."""

import json
from collections.abc import Iterator
from datetime import date
from functools import partial

from pipeline.feeds.needs import Need
from pipeline.feeds.service import RefusedError
from pipeline.feeds.sources.source import Source
from pipeline.files.layouts.fuels import ALLOWANCE_AUCTIONS, GAS_INDEX
from pipeline.files.layouts.layout import Layout
from pipeline.files.reading import Hints, Tables
from pipeline.files.recognition import find_tables
from pipeline.files.replies import yahoo
from pipeline.market_time import day_end, day_start


def _read_table(layout: Layout, content: bytes) -> Tables:
    table = find_tables(content, "the reply", "", Hints(), [layout])[0]
    return layout.read(table) if len(table.cells) else {}


class GasFuture(Source):
    title = "Yahoo Finance"

    def serves(self, need: Need) -> bool:
        return need.subject == ("gas_eur_mwh",)

    def fetch(self, need: Need, days: list[date]) -> Iterator[Tables | None]:
        span = {"period1": int(day_start(days[0]).timestamp()), "period2": int(day_end(days[-1]).timestamp())}
        yield self.service.get(
            yahoo.GAS_SYMBOL, {"interval": "1d", **span}, lambda body: yahoo.gas_closes(json.loads(body))
        )


class GasIndex(Source):
    title = "EEX gas"

    def serves(self, need: Need) -> bool:
        return need.subject == ("gas_day_ahead_eur_mwh",)

    def fetch(self, need: Need, days: list[date]) -> Iterator[Tables | None]:
        yield self.service.get("TTF_NGP_60_Days.csv", {}, partial(_read_table, GAS_INDEX))


class AllowanceAuctions(Source):
    title = "EEX carbon"

    def serves(self, need: Need) -> bool:
        return need.subject == ("co2_eur_t",)

    def fetch(self, need: Need, days: list[date]) -> Iterator[Tables | None]:
        for year in sorted({day.year for day in days}, reverse=True):
            name = f"emission-spot-primary-market-auction-report-{year}-data.xlsx"
            try:
                yield self.service.get(name, {}, partial(_read_table, ALLOWANCE_AUCTIONS))
            except RefusedError as error:
                # A year's report appears with its first auction.
                if error.status != 404 or (year, days[-1].month) != (days[-1].year, 1):
                    raise
