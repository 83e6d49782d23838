"""Tables of outages, the standard one and users' own."""

from dataclasses import replace

import pandas as pd

from pipeline.ingest.files.layouts.unit_tables import (
    CAPACITY_COLUMNS,
    HARMLESS_BESIDE_UNITS,
    NAME_COLUMNS,
    TECHNOLOGY_COLUMNS,
)
from pipeline.ingest.parsing import times
from pipeline.ingest.parsing.layout import Has, Layout
from pipeline.ingest.parsing.numbers import numbers, whole_numbers
from pipeline.ingest.parsing.qualifiers import check_unread
from pipeline.ingest.parsing.reading import Tables
from pipeline.ingest.parsing.table import Table
from pipeline.ingest.vocabulary.spelling import lookup, squeezed
from pipeline.ingest.vocabulary.technologies import technology_of
from pipeline.ingest.vocabulary.zones import ZONE_COLUMNS, plant_zone_of

_KINDS = lookup({"planned": "maintenance|planned maintenance|A53", "forced": "unplanned|unplanned outage|A54"})
_STATUSES = lookup(
    {
        "active": "A05|inactive|ended|finished|planned|ongoing|confirmed",
        "cancelled": "canceled|withdrawn|dismissed|A09|A13",
    }
)
_TIMES = {
    "start": ("start", "from", "start_time", "start_date", "begin"),
    "end": ("end", "to", "until", "end_time", "end_date"),
    "published_at": ("published_at", "published"),
}
_AVAILABLE = ("available_mw", "available_capacity_mw")
_UNAVAILABLE = ("unavailable_mw", "unavailable_capacity_mw")

# The columns that entsoe-py gives outages, and ours for them.
_ENTSOE_PY = {
    "mrid": "outage_id",
    "created_doc_time": "published_at",
    "docstatus": "status",
    "businesstype": "kind",
    "biddingzone_domain": "zone",
    "plant_type": "technology",
    "production_resource_name": "unit_name",
    "nominal_power": "nominal_mw",
    "avail_qty": "available_mw",
}


def _time_columns(header: list[str]) -> dict[str, str]:
    return {name: column for name, names in _TIMES.items() for column in header if times.without_zone(column) in names}


def _claims(header: list[str]) -> bool:
    amounts = "|".join([*_AVAILABLE, *_UNAVAILABLE, *CAPACITY_COLUMNS, "available", "unavailable"])
    return {"start", "end"} <= set(_time_columns(header)) and Has("|".join(NAME_COLUMNS), amounts)(header)


def _read(table: Table) -> Tables:
    name, zone = str(table.find(*NAME_COLUMNS)), table.find(*ZONE_COLUMNS)
    technology, nominal = table.find(*TECHNOLOGY_COLUMNS), table.find(*CAPACITY_COLUMNS)
    available, unavailable = table.find(*_AVAILABLE), table.find(*_UNAVAILABLE)
    if not technology or not nominal or not (available or unavailable):
        table.refuse("outages need the columns `technology`, `nominal_mw`, and `available_mw` or `unavailable_mw`")
    rows = pd.DataFrame(
        {
            "unit_name": table.text(name, required=True),
            "zone": table.zones(zone, plant_zone_of),
            "technology": table.choice(technology, technology_of, "a known technology, such as nuclear or gas"),
            "nominal_mw": numbers(table, nominal, required=True),
            "kind": "planned",
        }
    )
    amount = numbers(table, str(available or unavailable), required=True)
    rows["available_mw"] = amount if available else rows["nominal_mw"] - amount
    when = _time_columns(list(table.headers))
    for field, column in when.items():
        assumed = None if "outage_id" in table else times.LOCAL
        rows[field] = times.instants(table, column, assumed, required=field != "published_at")
    if "kind" in table:
        rows["kind"] = table.choice("kind", lambda word: _KINDS.get(squeezed(word)), "planned or forced")
    if eic := table.find("unit_eic", "eic"):
        rows["unit_eic"] = table.text(eic).str.upper()
    if "revision" in table:
        rows["revision"] = whole_numbers(table, "revision")
    if "cancelled" in table:
        rows["cancelled"] = table.flags("cancelled").fillna(False)
    elif "status" in table:
        status = table.choice(
            "status", lambda word: _STATUSES.get(squeezed(word)), "active or cancelled", required=False
        )
        rows["cancelled"] = status == "cancelled"
    if identity := table.find("outage_id", "id"):
        rows["outage_id"] = table.text(identity, required=True)
    else:
        rows["outage_id"] = rows["zone"] + "/" + rows["unit_name"] + rows["start"].dt.strftime("/%Y-%m-%dT%H:%MZ")
    optional = ["kind", eic, "revision", "cancelled", "status", identity]
    read = [name, zone, technology, nominal, available, unavailable, *when.values(), *optional]
    check_unread(table, read, HARMLESS_BESIDE_UNITS)
    return {"outages": rows}


def _read_entsoe_py(table: Table) -> Tables:
    if (block := table.find("production_resource_psr_name")) is not None:
        # The filing is of one block of the site, where it names one.
        site = "production_resource_name"
        table = table.with_column(site, table.text(block).fillna(table.text(site)))
    headers = {_ENTSOE_PY.get(column, column): header for column, header in table.headers.items() if column != block}
    return _read(replace(table, cells=table.cells.rename(columns=_ENTSOE_PY), headers=headers))


LAYOUTS = [
    Layout("outages", _claims, _read),
    Layout("entsoe-py's outages", Has("start", "end", "production_resource_name", "avail_qty"), _read_entsoe_py),
]
