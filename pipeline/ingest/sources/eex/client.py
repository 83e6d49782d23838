"""EEX's public pages: the day-ahead gas price and the carbon price."""

from collections.abc import Iterator
from datetime import date
from functools import partial

from pipeline.common import market_time
from pipeline.ingest.clients.http import RefusedError
from pipeline.ingest.clients.need import Need
from pipeline.ingest.clients.source import Source
from pipeline.ingest.parsing.layout import Layout
from pipeline.ingest.parsing.reading import Hints, Tables
from pipeline.ingest.parsing.sheets import find_tables
from pipeline.ingest.sources.eex.downloads import ALLOWANCE_AUCTIONS, GAS_INDEX, RUNNING_GAS_INDEX


def _read_table(layout: Layout, content: bytes) -> Tables:
    table = find_tables(content, "the reply", "", Hints(), [layout])[0]
    return layout.read(table) if len(table.cells) else {}


class GasIndex(Source):
    title = "EEX gas"

    def serves(self, need: Need) -> bool:
        return need.subject == ("gas_day_ahead_eur_mwh",)

    def fetch(self, need: Need, days: list[date]) -> Iterator[Tables | None]:
        if need.first < market_time.delivery_day(market_time.now()):
            yield self.service.get("TTF_NGP_60_Days.csv", {}, partial(_read_table, GAS_INDEX))
        elif tables := self.service.get("TTF_NGP_15_Mins.csv", {}, partial(_read_table, RUNNING_GAS_INDEX)):
            # The index of today and tomorrow is still moving, so each version is dated.
            rows = tables["fuel_prices"]
            yield {"fuel_prices": rows[rows["date"].dt.date >= need.first].assign(published_at=market_time.now())}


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
