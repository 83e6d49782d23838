"""Published lists of plant: the Bundesnetzagentur's, powerplantmatching's, the JRC's and ENTSO-E's hydro totals."""

import pandas as pd

from pipeline.ingest.parsing import Has, Layout, Table, Tables, numbers, whole_numbers
from pipeline.ingest.vocabulary.spelling import squeezed
from pipeline.ingest.vocabulary.technologies import WEATHER_DRIVEN, technology_of
from pipeline.ingest.vocabulary.zones import plant_zone_of
from pipeline.store.inputs.datasets import DATE

# A `year` before this is a year of construction, not the year of a list.
_FIRST_LIST_YEAR = 2015
_HYDRO = {"reservoir": "hydro_reservoir", "pumped_storage": "pumped_storage"}
_DESIGNS = {"ccgt": "ccgt", "ocgt": "ocgt", "combustion_engine": "ocgt", "steam_turbine": "steam"}
_BURNING = ("gas", "oil", "hard_coal", "lignite", "biomass")
_JRC_TYPES = {"hdam": "hydro_reservoir", "hphs": "pumped_storage", "hror": "hydro_run_of_river"}
_PECD_TYPES = {"run": "hydro_run_of_river", "reservoir": "hydro_reservoir", "pump": "pumped_storage"}
_STUDY_ZONES = {"ITN1": "IT_NORD", "ITCN": "IT_CNOR", "ITCS": "IT_CSUD", "ITS1": "IT_SUD", "ITSA": "IT_SARD"}
_STUDY_ZONES |= {"ITSI": "IT_SICI", "NOM1": "NO_3", "NON1": "NO_4"} | {f"SE0{n}": f"SE_{n}" for n in range(1, 5)}
# The list gives only the year, and German closures cluster on New Year and the end of March.
_CLOSURE_MONTH = 4
# Hard coal now in the grid reserve could bid until the gas-crisis rules ran out.
_COAL_RESERVE_LEFT_MARKET = pd.Timestamp("2024-04-01")
_DEFERRED_CLOSURE_LEFT_MARKET = pd.Timestamp("2026-01-01")
_MAIN_FUELS = {"erdgas": "gas", "heizoel": "oil", "diesel": "oil", "steinkohle": "hard_coal"}


def figures(table: Table, column: str) -> pd.Series:
    """These lists write zero for a figure that is not known."""
    values = numbers(table, column)
    return values.where(values > 0)


def day_in_year(years: pd.Series, month: int) -> pd.Series:
    years = years.where(years.between(1800, 2200))
    return pd.to_datetime(pd.DataFrame({"year": years, "month": month, "day": 1}), errors="coerce").astype(DATE)


def list_years(table: Table) -> dict[str, pd.Series]:
    """`year` by name, to assign to rows, if the table has such a column and it dates the list and not the plant."""
    if "year" not in table:
        return {}
    years = whole_numbers(table.only(table.text("year").str.fullmatch(r"\d{4}([.,]0)?").fillna(False)), "year")
    if years.min() < _FIRST_LIST_YEAR:
        table.notes.append("the column `year` seems to say when plant was built and was not read; see `commissioned`")
        return {}
    table.refuse_any(~table.blank("year") & ~table.cells.index.isin(years.index), "year", "is not a year")
    table.notes.append("the column `year` was read as the year that each list describes")
    return {"year": years}


def market_units(table: Table, source: str, rows: pd.DataFrame, in_market: pd.Series | bool = True) -> Tables:
    """Wind and solar enter a forecast through their own forecasts, and the lists hold only part of them."""
    reasons = {
        "wind, solar or batteries": rows["technology"].isna() | rows["technology"].isin(WEATHER_DRIVEN),
        "in no single known zone": rows["zone"].isna(),
        "not a unit in the market": ~(rows["capacity_mw"].gt(0) & in_market),
    }
    keep, counts = pd.Series(True, rows.index), []
    for reason, out in reasons.items():
        if (out & keep).any():
            counts.append(f"{(out & keep).sum():,} {reason}")
        keep &= ~out
    if counts:
        table.notes.append(f"rows left out: {'; '.join(counts)}")
    rows = rows.assign(source=source, **list_years(table))[keep]
    rows["name"] = rows["name"].fillna("unnamed")
    if "retired" in rows:
        rows["commissioned"] = rows["commissioned"].mask(rows["commissioned"] > rows["retired"])
    return {"units": rows}


def _powerplantmatching(table: Table) -> Tables:
    build, role, name = table.keys("technology"), table.keys("set"), table.text("name")
    technology = table.translated("fueltype", technology_of).astype(object)
    technology = technology.mask(table.keys("fueltype") == "hydro", build.map(_HYDRO).fillna("hydro_run_of_river"))
    technology = technology.mask((technology == "other") & (role == "store") & (build != "marine"))
    zone = table.translated("country", plant_zone_of)
    year_in, year_out = figures(table, "datein"), figures(table, "dateout")
    # The list merges the reactor at Borssele with the coal plant next to it.
    technology = technology.mask((table.keys("name") == "borssele") & (year_in == 1973), "nuclear")
    technology = technology.mask((technology == "lignite") & (zone == "FR"), "hard_coal")  # France burns no lignite
    burning = technology.isin(_BURNING)
    rows = table.rows(
        zone=zone,
        technology=technology,
        name=name,
        capacity_mw=figures(table, "capacity"),
        design=build.map(_DESIGNS).where(burning),
        heat_led=role == "chp",
        efficiency=figures(table, "efficiency"),
        commissioned=day_in_year(year_in, 7),
        retired=day_in_year(year_out + 1, 1),
    )
    if "eic" in table:
        rows["eic"] = table.text("eic").str.upper().str.extract(r"(\d\d[A-Z][A-Z0-9-]{13})")[0]
    if "storagecapacity_mwh" in table:
        rows["storage_mwh"] = figures(table, "storagecapacity_mwh")
    # The Maasvlakte site is listed once more under its owner's name, closed blocks included.
    distinct = table.keys("name") != "maasvlakte_uniper"
    return market_units(table, "powerplantmatching", rows, distinct)


def _jrc_hydro(table: Table) -> Tables:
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


def _pecd(table: Table) -> Tables:
    """ENTSO-E's hydro totals by study zone."""
    variable, value = table.keys("variable").fillna(""), numbers(table, "value").abs()
    rows = table.rows(
        zone=table.translated("zone", _study_zone),
        technology=table.keys("type").str.split("_").str[0].map(_PECD_TYPES),
        name=table.text("zone", required=True).str.upper() + " " + table.keys("type").str.replace("_", " "),
        capacity_mw=value.where(variable.str.contains("turbining")),
        pump_mw=value.where(variable.str.contains("pumping") & (value > 0)),
        storage_mwh=value.where(variable.str.endswith("gwh") & (value > 0)) * 1000,
    )
    totals = rows.groupby("name").transform("first").join(rows["name"])
    return market_units(table, "pecd", totals.drop_duplicates("name"))


def _jrc_units(table: Table) -> Tables:
    status, eic = table.keys("status_g").fillna("commissioned"), table.text("eic_g").str.upper()
    rows = table.rows(
        zone=table.translated("country", plant_zone_of),
        technology=table.translated("type_g", technology_of),
        name=table.text("name_g"),
        capacity_mw=figures(table, "capacity_g"),
        eic=eic,
        commissioned=day_in_year(figures(table, "year_commissioned"), 7),
        retired=day_in_year(figures(table, "year_decommissioned") + 1, 1),
    )
    in_market = (status == "commissioned") | ((status == "decommissioned") & rows["retired"].notna())
    return market_units(table, "jrc", rows, in_market & ~(eic.notna() & eic.duplicated()))


def _jrc_performance(table: Table) -> Tables:
    rows = table.rows(
        efficiency=figures(table, "eff"),
        minimum_share=figures(table, "min_load"),
        ramp_share_per_minute=figures(table, "ramp_up"),
        minimum_up_hours=figures(table, "minimum_up_time") / 60,
        minimum_down_hours=figures(table, "minimum_down_time") / 60,
    ).dropna(how="all")
    rows["eic"] = table.text("eic_g").str.upper()
    return {"unit_performance": rows.dropna(subset="eic").drop_duplicates("eic")}


def _kraftwerksliste(table: Table) -> Tables:
    """The plants that feed the German grid, those across the border included."""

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
    coal_reserve = status.str.startswith("netzreserve") & (technology == "hard_coal")
    retired = retired.mask(coal_reserve, _COAL_RESERVE_LEFT_MARKET)
    retired = retired.mask(status.str.contains("gestreckte") & retired.isna(), _DEFERRED_CLOSURE_LEFT_MARKET)
    rows = table.rows(
        zone="DE_LU",
        technology=technology,
        name=table.text("anzeigename"),
        capacity_mw=figures(table, "nettonennleistung_mw"),
        design=design.where(burning),
        second_fuel=main_fuel.where(burning & (main_fuel != technology)),
        heat_led=table.flags("waermeauskopplung_kwk"),
        commissioned=day_in_year(figures(table, "jahr_inbetriebnahme"), 7),
        retired=retired,
    )
    in_market = (status == "inbetrieb") | (retired.notna() & ~status.str.startswith("vorl"))
    single_unit = ~words("datensatztyp").str.contains("aggregiert")
    return market_units(table, "kraftwerksliste", rows, in_market & single_unit)


_KRAFTWERKSLISTE = (
    "datensatztyp anzeigename postleitzahl jahr_inbetriebnahme jahr_stilllegung kraftwerksstatus energietraeger "
    "hauptbrennstoff waermeauskopplung_kwk nettonennleistung_mw technologie_stromerzeugung"
)
_POWERPLANTMATCHING = "name fueltype technology set country capacity efficiency datein dateout"
_JRC_UNITS = "eic_g name_g capacity_g type_g country status_g year_commissioned year_decommissioned"
_JRC_PERFORMANCE = "eic_g min_load ramp_up minimum_up_time minimum_down_time eff"
_JRC_HYDRO = "name installed_capacity_mw pumping_mw type country_code storage_capacity_mwh"
LAYOUTS = [
    Layout("Kraftwerksliste", Has(*_KRAFTWERKSLISTE.split()), _kraftwerksliste),
    Layout("powerplantmatching", Has(*_POWERPLANTMATCHING.split()), _powerplantmatching),
    Layout("JRC units", Has(*_JRC_UNITS.split()), _jrc_units),
    Layout("JRC unit performance", Has(*_JRC_PERFORMANCE.split()), _jrc_performance),
    Layout("JRC hydro plants", Has(*_JRC_HYDRO.split()), _jrc_hydro),
    Layout("PECD hydro capacities", Has("zone", "type", "variable", "value"), _pecd),
]
