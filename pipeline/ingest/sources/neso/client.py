"""Britain's N2EX auction from NESO's data portal, turned into euros at the ECB's rate."""

import io
import json
from collections.abc import Iterator
from datetime import date, timedelta

import pandas as pd

from pipeline.common import market_time
from pipeline.common.periods import delivery_days
from pipeline.ingest.clients.http import Service
from pipeline.ingest.clients.need import Need
from pipeline.ingest.clients.pace import FeedError
from pipeline.ingest.clients.source import Source
from pipeline.ingest.parsing.reading import Tables
from pipeline.store.inputs.datasets import FUEL_LAG_DAYS

_RESOURCE = "4f27eea5-7038-4f73-9740-e3e4ad47c26a"
_PAGE_ROWS = 32_000
_OLDEST_RATE_DAYS = 10


class Neso(Source):
    title = "NESO"

    def __init__(self, service: Service, rates: Service) -> None:
        super().__init__(service)
        self._rates = rates

    def serves(self, need: Need) -> bool:
        return (need.dataset, need.label) == ("early_prices", "GB") and self._rates.settings.enabled

    def fetch(self, need: Need, days: list[date]) -> Iterator[Tables | None]:
        # It cannot filter by a range, so its newest rows are asked for.
        hours = 24 * ((market_time.delivery_day(market_time.now()) - days[0]).days + 3)
        query = {"resource_id": _RESOURCE, "sort": "Date desc", "limit": min(hours, _PAGE_ROWS)}
        pages = [self.service.get("", query | {"offset": at}, _read_prices) for at in range(0, hours, _PAGE_ROWS)]
        if not (pages := [page for page in pages if page is not None and len(page)]):
            return
        rows, span = pd.concat(pages), {"startPeriod": days[0] - timedelta(_OLDEST_RATE_DAYS), "endPeriod": days[-1]}
        try:
            rates = self._rates.get("", span | {"format": "csvdata"}, _read_rates)
        except FeedError as error:
            raise FeedError(f"its pounds cannot be converted without the ECB's rate: {error}") from None
        if rates is not None:
            # The last that was out before the auction.
            fixed = delivery_days(rows["time"]) - timedelta(FUEL_LAG_DAYS)
            gbp_per_eur = rates.reindex(fixed, method="ffill", tolerance=timedelta(_OLDEST_RATE_DAYS)).to_numpy()
            rows["price_eur_mwh"] = (rows["price_gbp_mwh"] / gbp_per_eur).round(2)
            yield {"early_prices": rows.dropna().assign(minutes=60, zone="GB", auction="n2ex")}


def _read_prices(content: bytes) -> pd.DataFrame:
    records = json.loads(content)["result"]["records"]
    starts = [f"{it['Date'][:10]} {it['Delivery Period'][:5]}" for it in records]
    prices = pd.Series([it["Price"] for it in records], dtype="float64")
    return pd.DataFrame({"time": pd.to_datetime(starts, format="%Y-%m-%d %H:%M", utc=True), "price_gbp_mwh": prices})


def _read_rates(content: bytes) -> pd.Series:
    rows = pd.read_csv(io.BytesIO(content), index_col="TIME_PERIOD", parse_dates=True)
    return rows["OBS_VALUE"].astype(float).dropna().sort_index()
