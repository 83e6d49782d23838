"""Hydro plant: the JRC's database of sites, and ENTSO-E's totals by study zone (PECD)."""

import pandas as pd

from pipeline.ingest.files.plant_lists.listing import figures, market_units
from pipeline.ingest.parsing.layout import Has, Layout
from pipeline.ingest.parsing.numbers import numbers
from pipeline.ingest.parsing.reading import Tables
from pipeline.ingest.parsing.table import Table
from pipeline.ingest.vocabulary.zones import plant_zone_of

_JRC_TYPES = {"hdam": "hydro_reservoir", "hphs": "pumped_storage", "hror": "hydro_run_of_river"}
_PECD_TYPES = {"run": "hydro_run_of_river", "reservoir": "hydro_reservoir", "pump": "pumped_storage"}
_STUDY_ZONES = {"ITN1": "IT_NORD", "ITCN": "IT_CNOR", "ITCS": "IT_CSUD", "ITS1": "IT_SUD", "ITSA": "IT_SARD"}
_STUDY_ZONES |= {"ITSI": "IT_SICI", "NOM1": "NO_3", "NON1": "NO_4"} | {f"SE0{n}": f"SE_{n}" for n in range(1, 5)}


def _sites(table: Table) -> Tables:
    rows = {
        "zone": table.translated("country_code", plant_zone_of),
        "technology": table.keys("type").map(_JRC_TYPES),
        "name": table.text("name"),
        "capacity_mw": figures(table, "installed_capacity_mw"),
        "pump_mw": figures(table, "pumping_mw"),
        "storage_mwh": figures(table, "storage_capacity_mwh"),
    }
    return market_units(table, "jrc_hydro", pd.DataFrame(rows))


def _study_zone(code: str) -> str | None:
    return _STUDY_ZONES.get(code.upper()) or plant_zone_of(code[:2])


def _totals(table: Table) -> Tables:
    variable, value = table.keys("variable").fillna(""), numbers(table, "value").abs()
    rows = pd.DataFrame(
        {
            "zone": table.translated("zone", _study_zone),
            "technology": table.keys("type").str.split("_").str[0].map(_PECD_TYPES),
            "name": table.text("zone", required=True).str.upper() + " " + table.keys("type").str.replace("_", " "),
            "capacity_mw": value.where(variable.str.contains("turbining")),
            "pump_mw": value.where(variable.str.contains("pumping") & (value > 0)),
            "storage_mwh": value.where(variable.str.endswith("gwh") & (value > 0)) * 1000,
        }
    )
    return market_units(
        table, "pecd", rows.groupby("name").transform("first").join(rows["name"]).drop_duplicates("name")
    )


_SITES = Has("name", "installed_capacity_mw", "pumping_mw", "type", "country_code", "storage_capacity_mwh")
LAYOUTS = [
    Layout("JRC hydro plants", _SITES, _sites),
    Layout("PECD hydro capacities", Has("zone", "type", "variable", "value"), _totals),
]
