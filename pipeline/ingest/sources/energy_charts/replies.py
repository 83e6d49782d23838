"""Replies of Energy-Charts. Apart from prices they are by country, and Germany stands for DE_LU."""

from typing import Any

import pandas as pd

from pipeline.ingest.parsing.reading import Tables, UnusedError, stacked
from pipeline.ingest.rows.points import periods, with_values
from pipeline.ingest.vocabulary.spelling import key
from pipeline.ingest.vocabulary.technologies import technology_of
from pipeline.ingest.vocabulary.zones import plant_zone_of
from pipeline.store.inputs.resolution import summed

Reply = dict[str, Any]
# Which zone of a divided country lies across the border. Germany touches both Danish zones.
_BORDERING = {"italy": "IT_NORD", "norway": "NO_2", "sweden": "SE_4"}
_OUTSIDE_THE_COUPLING = ("CH", "GB")
_TOTAL = "sum"


def _grid(reply: Reply) -> pd.DataFrame:
    return periods(pd.to_datetime(reply["unix_seconds"] or [], unit="s", utc=True))


def prices(reply: Reply, zone: str) -> Tables:
    if key(reply.get("unit") or "EUR/MWh") not in ("eur_mwh", "eur_megawatt_hour", "no_unit"):
        raise ValueError(f"prices are in {reply['unit']}, not EUR/MWh")
    return {"prices": with_values(_grid(reply), reply["price"] or [], "price_eur_mwh").assign(zone=zone)}


def public_power(reply: Reply, zone: str) -> Tables:
    grid, parts = _grid(reply).assign(zone=zone), []
    for series in reply["production_types"] or []:
        if key(series["name"]) in ("load", "load_incl_self_consumption"):
            parts.append(("load_actual", with_values(grid, series["data"], "load_mw")))
        elif technology := technology_of(series["name"]):
            rows = with_values(grid, series["data"], "power_mw").assign(technology=technology)
            pumping = technology == "pumped_storage_consumption"
            parts.append(("generation", rows.assign(power_mw=rows["power_mw"].abs()) if pumping else rows))
    tables = stacked(parts)
    if "generation" in tables:
        tables["generation"] = summed(tables["generation"].reset_index(), ["zone", "technology"], "power_mw")
    return tables


def forecast(reply: Reply, zone: str) -> Tables:
    if reply["forecast_type"] != "day-ahead":
        raise UnusedError("only the day-ahead forecast is known before the auction")
    grid, values = _grid(reply).assign(zone=zone), reply["forecast_values"] or []
    if reply["production_type"] == "load":
        return {"load_forecast": with_values(grid, values, "load_mw")}
    technology = technology_of(reply["production_type"])
    return {"renewable_forecast": with_values(grid, values, "power_mw").assign(technology=technology)}


def _across(zone: str, country: str) -> str | None:
    other = _BORDERING.get(key(country)) or plant_zone_of(country)
    return "DK_1" if (zone, key(country)) == ("NL", "denmark") else other


def physical_flows(reply: Reply, zone: str) -> Tables:
    """The service counts imports as positive, in GW."""
    grid, parts = _grid(reply), []
    for country in reply["countries"] or []:
        if (other := _across(zone, country["name"])) not in (None, zone):
            rows = with_values(grid, country["data"], "flow_mw", -1000).assign(from_zone=zone, to_zone=other)
            parts.append(("physical_flow", rows))
    return stacked(parts)


def net_position(reply: Reply, zone: str) -> Tables:
    """Trade on the coupled borders, as in ENTSO-E's net positions; for Switzerland, on all of them."""
    left_out = (zone,) if zone in _OUTSIDE_THE_COUPLING else (zone, *_OUTSIDE_THE_COUPLING)
    borders = {
        country["name"]: country["data"]
        for country in reply["countries"] or []
        if key(country["name"]) != _TOTAL and _across(zone, country["name"]) not in left_out
    }
    imports_gw = pd.DataFrame(borders, dtype="float64").dropna(axis="columns", how="all")
    if imports_gw.empty:
        return {}
    total = imports_gw.sum(axis="columns", skipna=False).tolist()
    return {"net_position": with_values(_grid(reply), total, "export_mw", -1000).assign(zone=zone)}


def installed_power(reply: Reply, zone: str) -> Tables:
    """Both versions of the service, as the capacity at the start of each year.

    Figures are for the end of their period: a year's counts for the next year, and of monthly ones January's.
    """
    if "schema_version" in reply:
        years = [int(row["timestamp"][:4]) for row in reply["data"]]
        monthly = reply.get("resolution") == "P1M" or len(set(years)) < len(years)
        data = [row["values"] for row in reply["data"]]
        named = {series["name"]: [row.get(series["id"]) for row in data] for series in reply["series"]}
    else:
        years = [int(str(time)[-4:]) for time in reply["time"]]
        monthly = any(len(str(time)) > 4 for time in reply["time"])
        named = {series["name"]: series["data"] for series in reply["production_types"]}
    opened = pd.Index(years, name="year", dtype="int64") + (0 if monthly else 1)
    by_year = pd.DataFrame(named, opened, dtype="float64").groupby("year").first()
    solar = next((name for name in ("Solar", "Solar AC", "Solar DC") if name in by_year), None)
    rows = by_year.melt(var_name="name", value_name="capacity_mw", ignore_index=False).reset_index()
    rows["technology"] = ["solar" if name == solar else technology_of(name) for name in rows["name"]]
    rows = rows.dropna().groupby(["year", "technology"], as_index=False)["capacity_mw"].sum()
    return {"installed_capacity": rows.assign(zone=zone, capacity_mw=rows["capacity_mw"] * 1000)}
