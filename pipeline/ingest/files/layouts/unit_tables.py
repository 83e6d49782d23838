"""A user's own list of units."""

import pandas as pd

from pipeline.ingest.files.plant_lists.listing import list_years
from pipeline.ingest.parsing import times
from pipeline.ingest.parsing.layout import Has, Layout
from pipeline.ingest.parsing.numbers import numbers, shares
from pipeline.ingest.parsing.periods import publication
from pipeline.ingest.parsing.qualifiers import check_unread
from pipeline.ingest.parsing.reading import Tables
from pipeline.ingest.parsing.table import Table
from pipeline.ingest.vocabulary.spelling import lookup, squeezed
from pipeline.ingest.vocabulary.technologies import technology_of
from pipeline.ingest.vocabulary.zones import ZONE_COLUMNS, plant_zone_of

NAME_COLUMNS = ("unit_name", "name", "unit", "plant", "plant_name")
TECHNOLOGY_COLUMNS = ("fuel", "technology", "fuel_type", "type", "production_type")
CAPACITY_COLUMNS = ("capacity_mw", "nominal_mw", "net_capacity_mw", "installed_capacity_mw", "pmax_mw", "mw")
_DESIGNS = lookup({"ccgt": "combined cycle", "ocgt": "open cycle|gas turbine|engine", "steam": "steam turbine"})
_SHARES = {
    "efficiency": ("efficiency", "efficiency_percent"),
    "minimum_share": ("minimum_share", "min_load", "minimum_load", "minimum_load_percent", "min_load_percent"),
    "ramp_share_per_minute": ("ramp_share_per_minute",),
}
_NUMBERS = {
    "minimum_up_hours": ("minimum_up_hours", "min_up_hours", "min_up_h", "minimum_up_time_h"),
    "minimum_down_hours": ("minimum_down_hours", "min_down_hours", "min_down_h", "minimum_down_time_h"),
    "pump_mw": ("pump_mw", "pumping_mw"),
    "storage_mwh": ("storage_mwh",),
    "minimum_mw": ("minimum_mw", "min_mw", "pmin_mw"),
}
_DATES = {"commissioned": ("commissioned", "commissioning_date"), "retired": ("retired", "decommissioned", "closed")}
_CLOSED = ("retired", "decommissioned", "closed", "shut_down", "shutdown", "mothballed", "reserve")
_UNBUILT = ("planned", "construction", "under_construction", "cancelled")
# A plant may well have a region, a currency and a market, and "unit" is its own name.
HARMLESS_BESIDE_UNITS = ("unit", "market", "status", "forecast flag", "tax", "variant", "sequence")


def _read(table: Table) -> Tables:
    read: list[str | None] = []

    def column_of(*names: str) -> str | None:
        read.append(table.find(*names))
        return read[-1]

    technology = str(column_of(*TECHNOLOGY_COLUMNS))
    capacity = column_of(*CAPACITY_COLUMNS)
    if not capacity:
        table.refuse("the capacity column does not say that it is in MW; name it `capacity_mw`")
    rows = pd.DataFrame(
        {
            "source": "own",
            "name": table.text(str(column_of(*NAME_COLUMNS)), required=True),
            "zone": table.zones(column_of(*ZONE_COLUMNS), plant_zone_of),
            "technology": table.choice(technology, technology_of, "a known technology, such as gas or hard_coal"),
            "capacity_mw": numbers(table, capacity, required=True),
            "design": table.translated(technology, _design_of),
        }
    )
    table.refuse_any(rows["capacity_mw"] <= 0, capacity, "is not above zero")
    rows = rows.assign(**list_years(table), **publication(table))
    twice = rows.duplicated([column for column in ("zone", "name", "year", "published_at") if column in rows])
    table.refuse_any(twice, str(table.find(*NAME_COLUMNS)), "is listed twice in its zone")
    if column := column_of("design"):
        rows["design"] = table.choice(column, _design_of, "ccgt, ocgt or steam", required=False)
    elif technology == "fuel" and (column := column_of("technology", "type")):
        rows["design"] = table.translated(column, _design_of)
    if column := column_of("second_fuel"):
        rows["second_fuel"] = table.choice(column, _fuel_of, "gas, oil, hard_coal, lignite or biomass", required=False)
    if column := column_of("heat_led", "chp"):
        rows["heat_led"] = table.flags(column)
    if column := column_of("eic", "unit_eic"):
        rows["eic"] = table.text(column).str.upper()
    for fields, parse in ((_SHARES, shares), (_NUMBERS, numbers), (_DATES, _first_day)):
        for name, spellings in fields.items():
            if column := column_of(*spellings):
                rows[name] = parse(table, column)
    if "minimum_mw" in rows:
        rows["minimum_share"] = (rows["minimum_mw"] / rows["capacity_mw"]).fillna(
            rows.get("minimum_share", float("nan"))
        )
    if column := column_of("status"):
        # With a date to go by, a unit still counts on the days when it was in the market.
        status, dated = table.keys(column), rows.reindex(columns=list(_DATES)).notna()
        out = (status.isin(_CLOSED) & ~dated["retired"]) | (status.isin(_UNBUILT) & ~dated["commissioned"])
        rows = rows.loc[table.leaving_out(out, column, "not in the market").cells.index]
    check_unread(table, [*read, "year"], HARMLESS_BESIDE_UNITS)
    return {"units": rows}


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


_CLAIMS = Has(
    "|".join(NAME_COLUMNS), "|".join(TECHNOLOGY_COLUMNS), "|".join([*CAPACITY_COLUMNS, "capacity", "capacity_mwh"])
)
LAYOUTS = [Layout("own units", _CLAIMS, _read)]
