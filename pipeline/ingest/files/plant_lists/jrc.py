"""The Joint Research Centre's open database of power plants: its units and their performance."""

import pandas as pd

from pipeline.ingest.files.plant_lists.listing import day_in_year, figures, market_units
from pipeline.ingest.parsing.layout import Has, Layout
from pipeline.ingest.parsing.reading import Tables
from pipeline.ingest.parsing.table import Table
from pipeline.ingest.vocabulary.technologies import technology_of
from pipeline.ingest.vocabulary.zones import plant_zone_of


def _units(table: Table) -> Tables:
    status, eic = table.keys("status_g").fillna("commissioned"), table.text("eic_g").str.upper()
    rows = pd.DataFrame(
        {
            "zone": table.translated("country", plant_zone_of),
            "technology": table.translated("type_g", technology_of),
            "name": table.text("name_g"),
            "capacity_mw": figures(table, "capacity_g"),
            "eic": eic,
            "commissioned": day_in_year(figures(table, "year_commissioned"), 7),
            "retired": day_in_year(figures(table, "year_decommissioned") + 1, 1),
        }
    )
    in_market = (status == "commissioned") | ((status == "decommissioned") & rows["retired"].notna())
    return market_units(table, "jrc", rows, in_market & ~(eic.notna() & eic.duplicated()))


def _performance(table: Table) -> Tables:
    rows = pd.DataFrame(
        {
            "efficiency": figures(table, "eff"),
            "minimum_share": figures(table, "min_load"),
            "ramp_share_per_minute": figures(table, "ramp_up"),
            "minimum_up_hours": figures(table, "minimum_up_time") / 60,
            "minimum_down_hours": figures(table, "minimum_down_time") / 60,
        }
    ).dropna(how="all")
    rows["eic"] = table.text("eic_g").str.upper()
    return {"unit_performance": rows.dropna(subset="eic").drop_duplicates("eic")}


_UNITS = Has(
    "eic_g", "name_g", "capacity_g", "type_g", "country", "status_g", "year_commissioned", "year_decommissioned"
)
_PERFORMANCE = Has("eic_g", "min_load", "ramp_up", "minimum_up_time", "minimum_down_time", "eff")
LAYOUTS = [Layout("JRC units", _UNITS, _units), Layout("JRC unit performance", _PERFORMANCE, _performance)]
