"""Yahoo Finance's daily chart of the TTF front-month future."""

from typing import Any

import pandas as pd

from pipeline.ingest.parsing.reading import Tables, UnusedError

GAS_SYMBOL = "TTF=F"


def gas_closes(reply: dict[str, Any]) -> Tables:
    if reply["chart"].get("error"):
        raise ValueError(str(reply["chart"]["error"]))
    chart = reply["chart"]["result"][0]
    meta = chart["meta"]
    if (meta["symbol"], meta.get("currency", "EUR")) != (GAS_SYMBOL, "EUR"):
        raise UnusedError(f"only {GAS_SYMBOL} in EUR is read")
    if not chart.get("timestamp"):
        return {}
    # A bar is stamped at the exchange's midnight or opening; the hour covers a clock change since then.
    local = pd.to_datetime(chart["timestamp"], unit="s") + pd.Timedelta(seconds=meta.get("gmtoffset", 0) + 3600)
    closes = pd.Series(chart["indicators"]["quote"][0]["close"], dtype="float64").round(3)
    rows = pd.DataFrame({"date": local.normalize(), "gas_eur_mwh": closes})
    return {"fuel_prices": rows.dropna().drop_duplicates("date")}
