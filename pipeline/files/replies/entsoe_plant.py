"""ENTSO-E's documents about plant and grid: capacity, units, outages and archived flow-based domains."""

from collections.abc import Callable
from datetime import timedelta
from typing import Any
from xml.etree.ElementTree import Element

import pandas as pd

from pipeline.files.domain import domain_rows
from pipeline.files.reading import UnusedError
from pipeline.files.replies.entsoe_series import Rows
from pipeline.files.replies.entsoe_xml import instant, interval, optional, points, required, step, zone
from pipeline.files.technologies import WEATHER_DRIVEN, technology_of
from pipeline.store.datasets import DATASETS

_UNIT = "production_RegisteredResource"
_GENERATOR = f"{_UNIT}.pSRType.powerSystemResources"
_FORCED = "A54"
_CANCELLED_OR_WITHDRAWN = ("A09", "A13")
# The platform stamps old filings anew when it migrates them. A stamp this long after the end is no publication time.
_RESTAMPED_AFTER = timedelta(days=30)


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
    return "installed_capacity", _yearly(root).groupby(["zone", "year", "technology"], as_index=False)[
        "capacity_mw"
    ].sum()


def _units(root: Element) -> Rows:
    if optional(root, "process.processType") != "A33":
        raise UnusedError("a forecast of total generation is not used")
    rows = _yearly(root).sort_values("year")
    rows = rows[(rows["capacity_mw"] > 0) & ~rows["technology"].isin(WEATHER_DRIVEN)]
    years = rows.groupby("eic")["year"]
    first, last = years.transform("min"), years.transform("max")
    rows = rows.assign(
        source="entsoe",
        name=rows["name"].fillna(rows["eic"]),
        commissioned=pd.to_datetime(first.astype(str), format="%Y").where(first > rows["year"].min()),
        retired=pd.to_datetime((last + 1).astype(str), format="%Y").where(last < rows["year"].max()),
    )
    return "units", rows.drop_duplicates("eic", keep="last")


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
            "technology": technology,
            "kind": "forced" if optional(series, "businessType") == _FORCED else "planned",
            "nominal_mw": nominal_mw,
        }
        for period in series.iter("Available_Period") if technology else ():
            (start, end), length = interval(period), step(period)
            changes = [
                (start + position * length, float(required(point, "quantity"))) for position, point in points(period)
            ]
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


def _domain(root: Element) -> Rows:
    rows, factors = [], []
    for period in root.iter("Period"):
        start, length = interval(period)[0], step(period)
        for position, point in points(period):
            for constraint in point.iter("Constraint_TimeSeries"):
                margin = "Monitored_RegisteredResource/flowBasedStudy_Domain.flowBasedMargin_Quantity.quantity"
                rows.append(
                    (start + position * length, required(constraint, "mRID"), float(required(constraint, margin)))
                )
                hubs = constraint.iter("PTDF_Domain")
                factors.append({zone(hub, "mRID"): float(required(hub, "pTDF_Quantity.quantity")) for hub in hubs})
    if not rows:
        return "flow_based", DATASETS["flow_based"].empty()
    table = pd.DataFrame(rows, columns=["time", "name", "ram_mw"])
    return "flow_based", domain_rows(table["time"], table["name"], table["ram_mw"], pd.DataFrame(factors))


READERS: dict[str, Callable[[Element], Rows]] = {
    "A68": _installed_capacity,
    "A71": _units,
    "A77": _outages,
    "A80": _outages,
    "B11": _domain,
}
