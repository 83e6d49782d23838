"""ENTSO-E's installed capacity, by type and by unit."""

from datetime import timedelta
from xml.etree.ElementTree import Element

import pandas as pd

from pipeline.ingest.parsing.reading import UnusedError
from pipeline.ingest.sources.entsoe.series_documents import Rows
from pipeline.ingest.sources.entsoe.xml_structure import interval, optional, points, required, zone
from pipeline.ingest.vocabulary.technologies import WEATHER_DRIVEN, technology_of


def _yearly(root: Element) -> pd.DataFrame:
    rows = [
        {
            "zone": zone(series, "inBiddingZone_Domain.mRID"),
            "code": required(series, "MktPSRType/psrType"),
            "eic": optional(series, "registeredResource.mRID"),
            "name": optional(series, "registeredResource.name"),
            # The year starts at local midnight, which in UTC is still the year before.
            "year": (interval(period)[0] + timedelta(days=1)).year + position,
            "capacity_mw": float(required(point, "quantity")),
        }
        for series in root.iter("TimeSeries")
        for period in series.iter("Period")
        for position, point in points(period)
    ]
    table = pd.DataFrame(rows, columns=["zone", "code", "eic", "name", "year", "capacity_mw"])
    table = table.drop_duplicates(["zone", "code", "eic", "year"], keep="last")
    return table.assign(technology=table["code"].map(technology_of)).dropna(subset="technology")


def installed_capacity(root: Element) -> Rows:
    return "installed_capacity", _yearly(root).groupby(["zone", "year", "technology"], as_index=False)[
        "capacity_mw"
    ].sum()


def units(root: Element) -> Rows:
    if optional(root, "process.processType") != "A33":
        raise UnusedError("a forecast of total generation is not used")
    rows = _yearly(root)
    rows = rows[(rows["capacity_mw"] > 0) & ~rows["technology"].isin(WEATHER_DRIVEN)]
    # Each year's list stands by itself.
    return "units", rows.assign(source="entsoe", name=rows["name"].fillna(rows["eic"]))
