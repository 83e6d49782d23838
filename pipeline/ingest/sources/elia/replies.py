"""Elia's records: Belgian generation by fuel, and its wind and solar forecast of 11:00."""

from typing import Any

import pandas as pd

from pipeline.ingest.parsing.reading import Tables
from pipeline.ingest.vocabulary.technologies import technology_of
from pipeline.store.inputs.resolution import summed


def generation(records: list[dict[str, Any]]) -> Tables:
    if not records:
        return {}
    table = pd.DataFrame(records).drop_duplicates()
    rows = {
        "time": pd.to_datetime(table["datetime"], utc=True),
        "minutes": table["resolutioncode"].str.extract(r"PT(\d+)M")[0].astype(int),
        "zone": "BE",
        "technology": table["fueltypeentsoe"].map(technology_of),
        "power_mw": table["generatedpower"].astype("float64"),
    }
    return {"generation": summed(pd.DataFrame(rows).dropna(), ["zone", "technology"], "power_mw")}


def forecast(records: list[dict[str, Any]]) -> Tables:
    """Wind records say whether they are offshore, and solar ones do not."""
    if not records:
        return {}
    table = pd.DataFrame(records).drop_duplicates()
    technology = table["offshoreonshore"].map(technology_of) if "offshoreonshore" in table else "solar"
    parts = table.assign(time=pd.to_datetime(table["datetime"], utc=True), technology=technology)
    parts["power_mw"] = table["dayahead11hforecast"].astype("float64")
    sums = parts.groupby(["technology", "time"])["power_mw"].agg(["sum", "count", "size"])
    # A sum that lacks one of its regions is unknown, not smaller.
    whole = sums["count"] == sums.groupby("technology")["size"].transform("max")
    rows = sums.loc[whole, "sum"].round(2).reset_index(name="power_mw")
    return {"renewable_forecast": rows.assign(minutes=15, zone="BE")}
