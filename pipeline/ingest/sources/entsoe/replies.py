"""Reading one ENTSO-E market document of any type. Those about plant are read here."""

from datetime import timedelta
from typing import Any
from xml.etree.ElementTree import Element

import pandas as pd

from pipeline.ingest.parsing.reading import Caution, Reading, UnusedError
from pipeline.ingest.sources.entsoe import series_documents
from pipeline.ingest.sources.entsoe.series_documents import Rows
from pipeline.ingest.sources.entsoe.xml_structure import instant, interval, optional, points, required, step, zone
from pipeline.ingest.vocabulary.technologies import WEATHER_DRIVEN, technology_of
from pipeline.store.inputs.datasets import DATASETS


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


def _installed_capacity(root: Element) -> Rows:
    totals = _yearly(root).groupby(["zone", "year", "technology"], as_index=False)["capacity_mw"].sum()
    return "installed_capacity", totals


def _units(root: Element) -> Rows:
    if optional(root, "process.processType") != "A33":
        raise UnusedError("a forecast of total generation is not used")
    rows = _yearly(root)
    rows = rows[(rows["capacity_mw"] > 0) & ~rows["technology"].isin(WEATHER_DRIVEN)]
    # Each year's list stands by itself.
    return "units", rows.assign(source="entsoe", name=rows["name"].fillna(rows["eic"]))


_UNIT = "production_RegisteredResource"
_GENERATOR = f"{_UNIT}.pSRType.powerSystemResources"
_FORCED = "A54"
_CANCELLED_OR_WITHDRAWN = ("A09", "A13")
# Migrated filings get a new creation time. One this long after the outage's end is not used.
_RESTAMPED_AFTER = timedelta(days=30)


def _outages(root: Element) -> Rows:
    """Points can be minutes apart over years, so they are kept as stretches."""
    rows: list[dict[str, Any]] = []
    for series in root.iter("TimeSeries"):
        technology = technology_of(required(series, f"{_UNIT}.pSRType.psrType"))
        nominal_mw = float(required(series, f"{_GENERATOR}.nominalP"))
        unit = {
            "zone": zone(series, "biddingZone_Domain.mRID"),
            "unit_name": optional(series, f"{_GENERATOR}.name") or required(series, f"{_UNIT}.name"),
            "unit_eic": optional(series, f"{_GENERATOR}.mRID") or optional(series, f"{_UNIT}.mRID"),
            "station_eic": optional(series, f"{_UNIT}.mRID"),
            "technology": technology,
            "kind": "forced" if optional(series, "businessType") == _FORCED else "planned",
            "nominal_mw": nominal_mw,
        }
        for period in series.iter("Available_Period") if technology else ():
            (start, end), length = interval(period), step(period)
            changes = [(start + at * length, float(required(point, "quantity"))) for at, point in points(period)]
            for (since, available_mw), (until, _) in zip(changes, [*changes[1:], (end, 0)], strict=False):
                if since < until:
                    rows.append(unit | {"start": since, "end": until, "available_mw": min(available_mw, nominal_mw)})
    if not rows:
        return "outages", DATASETS["outages"].empty()
    created = instant(required(root, "createdDateTime"))
    filing = {
        "outage_id": required(root, "mRID"),
        "revision": int(required(root, "revisionNumber")),
        "published_at": created if created <= max(row["end"] for row in rows) + _RESTAMPED_AFTER else None,
        "cancelled": optional(root, "docStatus/value") in _CANCELLED_OR_WITHDRAWN,
    }
    return "outages", pd.DataFrame([row | filing for row in rows])


_READERS = series_documents.READERS | {"A68": _installed_capacity, "A71": _units, "A77": _outages, "A80": _outages}


def refusal(root: Element) -> str | None:
    """The reason given, if the document is an acknowledgement in place of data."""
    return (optional(root, "Reason/text") or "no reason given") if root.tag.startswith("Acknowledgement") else None


def read_market_document(root: Element) -> Reading:
    if reason := refusal(root):
        raise UnusedError(f"ENTSO-E sent no data: {reason}")
    kind = required(root, "type")
    if kind == "A44":
        notes: list[str] = [Caution(f"{line}; left out") for line in series_documents.foreign_prices(root)]
        return Reading("ENTSO-E A44", series_documents.auctions(root), notes)
    if kind not in _READERS:
        raise UnusedError(f"ENTSO-E documents of type {kind} are not used")
    name, rows = _READERS[kind](root)
    return Reading(f"ENTSO-E {kind}", {name: rows})
