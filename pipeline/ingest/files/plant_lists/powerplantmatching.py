"""powerplantmatching's list of European plants."""

import pandas as pd

from pipeline.ingest.files.plant_lists.listing import day_in_year, figures, market_units
from pipeline.ingest.parsing.layout import Has, Layout
from pipeline.ingest.parsing.reading import Tables
from pipeline.ingest.parsing.table import Table
from pipeline.ingest.vocabulary.technologies import technology_of
from pipeline.ingest.vocabulary.zones import plant_zone_of

_HYDRO = {"reservoir": "hydro_reservoir", "pumped_storage": "pumped_storage"}
_DESIGNS = {"ccgt": "ccgt", "ocgt": "ocgt", "combustion_engine": "ocgt", "steam_turbine": "steam"}
_BURNING = ("gas", "oil", "hard_coal", "lignite", "biomass")


def _read(table: Table) -> Tables:
    build, role, name = table.keys("technology"), table.keys("set"), table.text("name")
    technology = table.translated("fueltype", technology_of).astype(object)
    technology = technology.mask(table.keys("fueltype") == "hydro", build.map(_HYDRO).fillna("hydro_run_of_river"))
    technology = technology.mask((technology == "other") & (role == "store") & (build != "marine"))
    zone, year_in, year_out = (
        table.translated("country", plant_zone_of),
        figures(table, "datein"),
        figures(table, "dateout"),
    )
    # The list merges the reactor at Borssele with the coal plant next to it.
    technology = technology.mask((table.keys("name") == "borssele") & (year_in == 1973), "nuclear")
    technology = technology.mask((technology == "lignite") & (zone == "FR"), "hard_coal")  # France burns no lignite
    burning = technology.isin(_BURNING)
    rows = pd.DataFrame(
        {
            "zone": zone,
            "technology": technology,
            "name": name,
            "capacity_mw": figures(table, "capacity"),
            "design": build.map(_DESIGNS).where(burning),
            "heat_led": role == "chp",
            "efficiency": figures(table, "efficiency"),
            "commissioned": day_in_year(year_in, 7),
            "retired": day_in_year(year_out + 1, 1),
        }
    )
    if "eic" in table:
        rows["eic"] = table.text("eic").str.upper().str.extract(r"(\d\d[A-Z][A-Z0-9-]{13})")[0]
    if "storagecapacity_mwh" in table:
        rows["storage_mwh"] = figures(table, "storagecapacity_mwh")
    # The Maasvlakte site is listed once more under its owner's name, closed blocks included.
    distinct = table.keys("name") != "maasvlakte_uniper"
    return market_units(table, "powerplantmatching", rows, distinct)


_COLUMNS = ("name", "fueltype", "technology", "set", "country", "capacity", "efficiency", "datein", "dateout")
LAYOUTS = [Layout("powerplantmatching", Has(*_COLUMNS), _read)]
