"""Tables with a row for each unit or outage: users' own, and those saved from ENTSO-E."""

from dataclasses import replace

import pandas as pd

from pipeline.ingest.files.layouts.plant_lists import list_years
from pipeline.ingest.parsing import Has, Layout, Table, Tables, UnusedError, check_unread, numbers, times, whole_numbers
from pipeline.ingest.parsing.number_formats import shares
from pipeline.ingest.parsing.periods import publication
from pipeline.ingest.sources.entsoe.file_library import bidding_zone_rows
from pipeline.ingest.vocabulary.spelling import lookup, squeezed
from pipeline.ingest.vocabulary.technologies import technology_of
from pipeline.ingest.vocabulary.zones import ZONE_COLUMNS, plant_zone_of
from pipeline.store.inputs.datasets import DATASETS

_NAME_COLUMNS = ("unit_name", "name", "unit", "plant", "plant_name")
_TECHNOLOGY_COLUMNS = ("fuel", "technology", "fuel_type", "type", "production_type")
_CAPACITY_COLUMNS = ("capacity_mw", "nominal_mw", "net_capacity_mw", "installed_capacity_mw", "pmax_mw", "mw")
_DESIGNS = lookup({"ccgt": "combined cycle", "ocgt": "open cycle|gas turbine|engine", "steam": "steam turbine"})
_SHARES = {
    "efficiency": ("efficiency", "efficiency_percent"),
    "minimum_share": ("minimum_share", "min_load", "minimum_load", "minimum_load_percent", "min_load_percent"),
    "ramp_share_per_minute": ("ramp_share_per_minute",),
    "availability": ("availability",),
    "must_run_share": ("must_run_share",),
}
_NUMBERS = {
    "minimum_up_hours": ("minimum_up_hours", "min_up_hours", "min_up_h", "minimum_up_time_h"),
    "minimum_down_hours": ("minimum_down_hours", "min_down_hours", "min_down_h", "minimum_down_time_h"),
    "pump_mw": ("pump_mw", "pumping_mw"),
    "storage_mwh": ("storage_mwh",),
    "minimum_mw": ("minimum_mw", "min_mw", "pmin_mw"),
}
_DATES = {"commissioned": ("commissioned", "commissioning_date"), "retired": ("retired", "decommissioned", "closed")}
_FLAGS = {"heat_led": ("heat_led", "chp"), "is_pool": ("is_pool",)}
_CLOSED = ("retired", "decommissioned", "closed", "shut_down", "shutdown", "mothballed", "reserve")
_UNBUILT = ("planned", "construction", "under_construction", "cancelled")
# A plant may well have a region, a currency and a market, and "unit" is its own name.
_HARMLESS_BESIDE_UNITS = ("unit", "market", "status", "forecast flag", "tax", "variant", "sequence")
_KINDS = lookup({"planned": "maintenance|planned maintenance|A53", "forced": "unplanned|unplanned outage|A54"})
_STATUSES = lookup({"active": "A05|inactive|ended|finished|planned|ongoing|confirmed"})
_STATUSES |= lookup({"cancelled": "canceled|withdrawn|dismissed|A09|A13"})
_TIMES = {
    "start": ("start", "from", "start_time", "start_date", "begin"),
    "end": ("end", "to", "until", "end_time", "end_date"),
    "published_at": ("published_at", "published"),
}
_AVAILABLE = ("available_mw", "available_capacity_mw")
_UNAVAILABLE = ("unavailable_mw", "unavailable_capacity_mw")
# A plant that stands still draws up to this share of its capacity.
_SLIGHTLY = 0.05
# Our columns, as entsoe-py and the File Library name them.
_ENTSOE_NAMES = {
    "outage_id": "mRID|InstanceCode",
    "revision": "Version",
    "published_at": "created_doc_time|VersionPublicationTimestamp(UTC)",
    "status": "docstatus",
    "kind": "businesstype|Type",
    "zone": "biddingzone_domain|AreaCode",
    "technology": "plant_type|ProductionType",
    "unit_name": "production_resource_name|AssetName",
    "eic": "PowerResourceEIC|AssetCode",
    "start": "StartTS|StartTimeSeries(UTC)",
    "end": "EndTS|EndTimeSeries(UTC)",
    "nominal_mw": "nominal_power|InstalledCapacity|InstalledCapacity[MW]",
    "available_mw": "avail_qty|AvailableCapacity|AvailableCapacity[MW]",
}


def _units(table: Table) -> Tables:
    read: list[str | None] = []

    def column_of(*names: str) -> str | None:
        read.append(table.find(*names))
        return read[-1]

    technology = str(column_of(*_TECHNOLOGY_COLUMNS))
    capacity = column_of(*_CAPACITY_COLUMNS)
    if not capacity:
        table.refuse("the capacity column does not say that it is in MW; name it `capacity_mw`")
    rows = table.rows(
        source=table.text(str(column_of("source"))) if _is_our_export(table) else "own",
        # An export to CSV puts an apostrophe before a name that looks like a formula.
        name=table.text(str(column_of(*_NAME_COLUMNS)), required=True).str.replace(r"^'(?=\s*[=+@-])", "", regex=True),
        zone=table.zones(column_of(*ZONE_COLUMNS), plant_zone_of),
        technology=table.choice(technology, technology_of, "a known technology, such as gas or hard_coal"),
        capacity_mw=numbers(table, capacity, required=True),
        design=table.translated(technology, _design_of),
    )
    table.refuse_any((rows["capacity_mw"] <= 0) & (rows["source"] == "own"), capacity, "is not above zero")
    rows = rows.assign(**list_years(table), **publication(table))
    twice = rows.duplicated([column for column in ("source", "zone", "name", "year", "published_at") if column in rows])
    table.refuse_any(twice & (rows["source"] == "own"), str(table.find(*_NAME_COLUMNS)), "is listed twice in its zone")
    if column := column_of("design"):
        rows["design"] = table.choice(column, _design_of, "ccgt, ocgt or steam", required=False)
    elif technology == "fuel" and (column := column_of("technology", "type")):
        rows["design"] = table.translated(column, _design_of)
    if column := column_of("second_fuel"):
        rows["second_fuel"] = table.choice(column, _fuel_of, "gas, oil, hard_coal, lignite or biomass", required=False)
    for name, spellings in _FLAGS.items():
        if column := column_of(*spellings):
            rows[name] = table.flags(column)
    if column := column_of("eic", "unit_eic"):
        rows["eic"] = table.text(column).str.upper()
    for fields, parse in ((_SHARES, shares), (_NUMBERS, numbers), (_DATES, _first_day)):
        for name, spellings in fields.items():
            if column := column_of(*spellings):
                rows[name] = parse(table, column)
    if "minimum_mw" in rows:
        share = rows["minimum_mw"] / rows["capacity_mw"]
        rows["minimum_share"] = share.fillna(rows.get("minimum_share", float("nan")))
    if column := column_of("status"):
        # With a date to go by, a unit still counts on the days when it was in the market.
        status, dated = table.keys(column), rows.reindex(columns=list(_DATES)).notna()
        out = (status.isin(_CLOSED) & ~dated["retired"]) | (status.isin(_UNBUILT) & ~dated["commissioned"])
        rows = rows.loc[table.leaving_out(out, column, "not in the market").cells.index]
    check_unread(table, [*read, "year"], _HARMLESS_BESIDE_UNITS)
    return {"units": rows}


def _is_our_export(table: Table) -> bool:
    """Of all the lists held, which must not become the user's own."""
    return DATASETS["units"].columns.keys() <= table.headers.keys()


def _design_of(text: str) -> str | None:
    return _DESIGNS.get(squeezed(text))


def _fuel_of(text: str) -> str | None:
    fuel = technology_of(text)
    return fuel if fuel in ("gas", "oil", "hard_coal", "lignite", "biomass") else None


def _first_day(table: Table, column: str) -> pd.Series:
    """A bare year stands for its 1 January."""
    year = table.text(column).str.extract(r"^(\d{4})(?:[.,]0+)?$")[0]
    dated = times.days(table.only(year.isna()), column, required=False)
    return pd.to_datetime(year, format="%Y").fillna(dated)


def _time_columns(header: list[str]) -> dict[str, str]:
    return {name: column for name, names in _TIMES.items() for column in header if times.without_zone(column) in names}


def _claims_outages(header: list[str]) -> bool:
    amounts = "|".join([*_AVAILABLE, *_UNAVAILABLE, *_CAPACITY_COLUMNS, "available", "unavailable"])
    return {"start", "end"} <= set(_time_columns(header)) and Has("|".join(_NAME_COLUMNS), amounts)(header)


def _cancelled(table: Table) -> pd.Series:
    if "cancelled" in table:
        return table.flags("cancelled").fillna(False).astype(bool)
    if "status" not in table:
        return pd.Series(False, table.cells.index)
    status = table.choice("status", lambda word: _STATUSES.get(squeezed(word)), "active or cancelled", required=False)
    return status == "cancelled"


def _with_named_units(table: Table, columns: list[str]) -> Table:
    """A cancellation may leave its unit blank. Another revision of the filing then names it, or it is left out."""
    cancelled, filing = _cancelled(table), table.find("outage_id", "id")
    for column in columns if filing else ():
        cells = table.cells[column].mask(table.text(column).isna())
        named = cells.groupby(table.text(str(filing))).transform("first")
        table = table.with_column(column, cells.mask(cancelled & cells.isna(), named))
    unnamed = cancelled & (table.text(columns[0]).isna() | table.blank(columns[1]) | table.blank(columns[2]))
    return table.leaving_out(unnamed, filing or columns[0], "cancelled without naming their unit")


def _outages(table: Table) -> Tables:
    name, zone = str(table.find(*_NAME_COLUMNS)), table.find(*ZONE_COLUMNS)
    technology, nominal = table.find(*_TECHNOLOGY_COLUMNS), table.find(*_CAPACITY_COLUMNS)
    available, unavailable = table.find(*_AVAILABLE), table.find(*_UNAVAILABLE)
    if not technology or not nominal or not (available or unavailable):
        table.refuse("outages need the columns `technology`, `nominal_mw`, and `available_mw` or `unavailable_mw`")
    table = _with_named_units(table, [name, technology, nominal])
    rows = table.rows(
        unit_name=table.text(name, required=True),
        zone=table.zones(zone, plant_zone_of),
        technology=table.choice(technology, technology_of, "a known technology, such as nuclear or gas"),
        nominal_mw=numbers(table, nominal, required=True),
        kind="planned",
    )
    amount = numbers(table, str(available or unavailable), required=True)
    rows["available_mw"] = amount if available else rows["nominal_mw"] - amount
    possible = rows["available_mw"].clip(0, rows["nominal_mw"])
    if (slightly := (rows["available_mw"] - possible).abs().between(0, _SLIGHTLY * rows["nominal_mw"], "right")).any():
        rows["available_mw"] = rows["available_mw"].mask(slightly, possible)
        table.notes.append(f"{slightly.sum()} availabilities just outside 0 to the unit's capacity count as that limit")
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
    rows["cancelled"] = _cancelled(table)
    if identity := table.find("outage_id", "id"):
        rows["outage_id"] = table.text(identity, required=True)
    else:
        rows["outage_id"] = rows["zone"] + "/" + rows["unit_name"] + rows["start"].dt.strftime("/%Y-%m-%dT%H:%MZ")
    optional = ["kind", eic, "revision", "cancelled", "status", identity]
    read = [name, zone, technology, nominal, available, unavailable, *when.values(), *optional]
    check_unread(table, read, _HARMLESS_BESIDE_UNITS)
    return {"outages": rows}


def _entsoe_outages(table: Table) -> Tables:
    if "production_resource_psr_name" in table:
        # The filing is of one block of the site, where it names one.
        site, block = "production_resource_name", "production_resource_psr_name"
        table = table.with_column(site, table.text(block).fillna(table.text(site))).without(block)
    ours = lookup(_ENTSOE_NAMES)
    table = table.renamed({column: ours.get(squeezed(column), column) for column in table.headers})
    if "technology" in table:
        table = table.leaving_out(table.keys("technology") == "energy_storage", "technology", "not modelled as units")
    return _outages(table)


def _file_library_outages(table: Table) -> Tables:
    if not table.find("installedcapacity", "installedcapacity_mw"):
        raise UnusedError("these outages lack the units' capacity; add a column `InstalledCapacity`, or use the XML")
    if "versionpublicationtimestamp_utc" not in table:
        table = table.renamed({"updatetime": "published_at"})
    # `TimeZone` is that of the plant. The times are UTC.
    return _entsoe_outages(replace(bidding_zone_rows(table), clock="UTC").without("timezone"))


_CAPACITY = "|".join([*_CAPACITY_COLUMNS, "capacity", "capacity_mwh"])
OUTAGES = [
    Layout("outages", _claims_outages, _outages),
    Layout("entsoe-py's outages", Has("start", "end", "production_resource_name", "avail_qty"), _entsoe_outages),
    Layout("ENTSO-E File Library", Has("startts|starttimeseries_utc", "productiontype"), _file_library_outages),
]
UNITS = [Layout("own units", Has("|".join(_NAME_COLUMNS), "|".join(_TECHNOLOGY_COLUMNS), _CAPACITY), _units)]
