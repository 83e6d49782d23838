"""Installed capacity from tables that list several types for one technology."""

import pandas as pd

from pipeline.ingest.parsing.reading import Tables
from pipeline.ingest.vocabulary.technologies import OF_SEVERAL_TYPES


def capacity_by_technology(rows: pd.DataFrame) -> Tables:
    """The rows have a column `type`. One that is listed twice with different values is left for the checks to name."""
    rows = rows.drop_duplicates()
    series = [column for column in rows if column not in ("type", "capacity_mw")]
    adds_up = rows["technology"].isin(OF_SEVERAL_TYPES).to_numpy() & (not rows.duplicated([*series, "type"]).any())
    totals = rows.groupby(series, dropna=False)["capacity_mw"].transform("sum").to_numpy()
    return {"installed_capacity": rows.assign(capacity_mw=rows["capacity_mw"].mask(adds_up, totals))}
