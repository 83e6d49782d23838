"""RTE's éCO2mix tables of French load and generation, from its own site and from its open data portal."""

from dataclasses import replace

from pipeline.ingest.parsing import Has, Layout, Table, Tables, UnusedError, check_unread, times
from pipeline.ingest.parsing.periods import download_periods, on_days
from pipeline.ingest.rows.value_columns import matched_columns, series_tables, without_wind_totals

_NAMES = {
    "consommation": "load_actual",
    "prevision_j_?1": "load_forecast",
    "nucleaire": "generation nuclear",
    "gaz": "generation gas",
    "charbon": "generation hard_coal",
    "fioul": "generation oil",
    "solaire": "generation solar",
    "eolien": "generation wind_total",
    "eolien_terrestre": "generation wind_onshore",
    "eolien_offshore": "generation wind_offshore",
    "hydraulique_fil_.*eclusee": "generation hydro_run_of_river",
    "hydraulique_lacs": "generation hydro_reservoir",
    "hydraulique_step_turbinage": "generation pumped_storage",
    "pompage": "generation pumped_storage_consumption",
    "bioenergies_bio(masse|gaz)": "generation biomass",
    "bioenergies_dechets": "generation other",
}
_COLUMNS = {f"{name}(_mw)?": meaning for name, meaning in _NAMES.items()}


def _read(table: Table) -> Tables:
    clock = str(table.find("heures", "heure"))
    # The last line is a disclaimer.
    table = table.only(~(table.blank("date") & table.blank(clock)))
    if (table.keys("perimetre") != "france").any():
        raise UnusedError("only the figures for the whole of France are read")
    table = replace(on_days(table, clock, times.days(table, "date")), clock=times.LOCAL)
    # Every day has 96 rows, so the hour of a clock change is invented in spring and merged in autumn.
    wall = times.clock_times(table, clock, None)
    unclear = wall.dt.tz_localize(times.LOCAL, ambiguous="NaT", nonexistent="NaT").isna()
    table = table.leaving_out(unclear, "date", "in the hour of the clock change")
    table = replace(table, cells=table.cells.replace("ND", ""))
    value_columns = matched_columns(table, _COLUMNS, "mw")
    check_unread(table, ["perimetre", "nature", "date", clock, *(series.column for series in value_columns)])
    for series in value_columns:
        series.labels["zone"] = "FR"
    return series_tables(table, download_periods(table, clock), without_wind_totals(value_columns))


LAYOUTS = [Layout("RTE éCO2mix", Has("perimetre", "nature", "date", "heures|heure"), _read)]
