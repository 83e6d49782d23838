"""Britain's N2EX auction, in euros, from Nord Pool's data portal."""

import json
from collections.abc import Iterator
from datetime import date, timedelta

import pandas as pd

from pipeline.common import market_time
from pipeline.ingest.clients.need import Need
from pipeline.ingest.clients.source import Source
from pipeline.ingest.parsing.reading import Tables

_MARKET, _AREA, _CURRENCY = "N2EX_DayAhead", "UK", "EUR"
# It is reported to show two months without a subscription, and to refuse older days.
_PUBLIC_DAYS = 55


class NordPool(Source):
    title = "Nord Pool"

    def serves(self, need: Need) -> bool:
        return (need.dataset, need.label) == ("early_prices", "GB")

    def fetch(self, need: Need, days: list[date]) -> Iterator[Tables | None]:
        oldest = market_time.delivery_day(market_time.now()) - timedelta(_PUBLIC_DAYS)
        for day in reversed([day for day in days if day >= oldest]):
            query = {"date": day, "market": _MARKET, "deliveryArea": _AREA, "currency": _CURRENCY}
            yield self.service.get("DayAheadPrices", query, _read)


def _read(content: bytes) -> Tables:
    if not content.strip():
        return {}
    reply = json.loads(content)
    if (reply.get("market", _MARKET), reply["currency"]) != (_MARKET, _CURRENCY):
        raise ValueError(f"it is not {_MARKET} in {_CURRENCY}")
    entries = reply["multiAreaEntries"]
    start, end = (
        pd.to_datetime([entry[side] for entry in entries], utc=True) for side in ("deliveryStart", "deliveryEnd")
    )
    prices = pd.Series([entry["entryPerArea"].get(_AREA) for entry in entries], dtype="float64")
    rows = pd.DataFrame({"time": start, "minutes": (end - start) // pd.Timedelta(minutes=1), "price_eur_mwh": prices})
    return {"early_prices": rows.dropna().assign(zone="GB", auction="n2ex")}
