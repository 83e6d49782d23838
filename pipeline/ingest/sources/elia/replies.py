"""Elia's records of Belgian generation by fuel."""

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
