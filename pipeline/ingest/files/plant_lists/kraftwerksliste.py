"""The Bundesnetzagentur's list of the plants that feed the German grid, those across the border included."""

import pandas as pd

from pipeline.ingest.files.plant_lists.listing import day_in_year, figures, market_units
from pipeline.ingest.parsing.layout import Has, Layout
from pipeline.ingest.parsing.reading import Tables
from pipeline.ingest.parsing.table import Table
from pipeline.ingest.vocabulary.spelling import squeezed
from pipeline.ingest.vocabulary.technologies import technology_of

# The list gives only the year, and German closures cluster on New Year and the end of March.
_CLOSURE_MONTH = 4
# Hard coal now in the grid reserve could bid until the gas-crisis rules ran out.
_COAL_RESERVE_LEFT_MARKET = pd.Timestamp("2024-04-01")
_DEFERRED_CLOSURE_LEFT_MARKET = pd.Timestamp("2026-01-01")
_MAIN_FUELS = {"erdgas": "gas", "heizoel": "oil", "diesel": "oil", "steinkohle": "hard_coal"}


def _read(table: Table) -> Tables:
    def words(column: str) -> pd.Series:
        return table.translated(column, squeezed).fillna("").astype("str")

    carrier, build, status = words("energietraeger"), words("technologie_stromerzeugung"), words("kraftwerksstatus")
    technology = carrier.map(technology_of).astype(object)
    technology = technology.mask(carrier == "wasser", "hydro_run_of_river")
    technology = technology.mask((carrier == "wasser") & (build == "speicherwasseranlage"), "hydro_reservoir")

    # A combined cycle is listed as its gas and steam turbines, the latter often fed by "heat".
    with_boiler = (technology == "gas") & build.str.startswith("gasturbinenmit")
    site = words("postleitzahl").str.lstrip("0")
    at_combined_cycle = site.isin(site[with_boiler & (site != "")])
    technology = technology.mask(carrier == "waerme", at_combined_cycle.map({True: "gas", False: "other"}))
    design = pd.Series("steam", carrier.index).where(build.str.contains("maschine|dampfmotor"))
    design = design.mask(with_boiler | (design.notna() & at_combined_cycle & (technology == "gas")), "ccgt")
    design = design.mask(build.str.contains("gasturbinenohne|verbrennungsmotor"), "ocgt")

    main_fuel = words("hauptbrennstoff").str.extract(f"^({'|'.join(_MAIN_FUELS)})")[0].map(_MAIN_FUELS)
    burning = technology.isin(["gas", "oil", "hard_coal", "lignite"])
    retired = day_in_year(figures(table, "jahr_stilllegung"), _CLOSURE_MONTH)
    retired = retired.mask(
        status.str.startswith("netzreserve") & (technology == "hard_coal"), _COAL_RESERVE_LEFT_MARKET
    )
    retired = retired.mask(status.str.contains("gestreckte") & retired.isna(), _DEFERRED_CLOSURE_LEFT_MARKET)
    rows = pd.DataFrame(
        {
            "zone": "DE_LU",
            "technology": technology,
            "name": table.text("anzeigename"),
            "capacity_mw": figures(table, "nettonennleistung_mw"),
            "design": design.where(burning),
            "second_fuel": main_fuel.where(burning & (main_fuel != technology)),
            "heat_led": table.flags("waermeauskopplung_kwk"),
            "commissioned": day_in_year(figures(table, "jahr_inbetriebnahme"), 7),
            "retired": retired,
        }
    )
    in_market = (status == "inbetrieb") | (retired.notna() & ~status.str.startswith("vorl"))
    single_unit = ~words("datensatztyp").str.contains("aggregiert")
    return market_units(table, "kraftwerksliste", rows, in_market & single_unit)


_COLUMNS = (
    "datensatztyp anzeigename postleitzahl jahr_inbetriebnahme jahr_stilllegung kraftwerksstatus energietraeger "
    "hauptbrennstoff waermeauskopplung_kwk nettonennleistung_mw technologie_stromerzeugung"
)
LAYOUTS = [Layout("Kraftwerksliste", Has(*_COLUMNS.split()), _read)]
