"""The published plant lists, with invented plants in their layouts."""

import pandas as pd


def by_name(tables):
    return tables["units"].set_index("name")


def test_powerplantmatching_is_mended(load):
    units = by_name(
        load(
            """Name,Fueltype,Technology,Set,Country,Capacity,Efficiency,DateIn,DateOut
Borssele,Hard Coal,Steam Turbine,PP,Netherlands,480,,1973,2040
Stadt,Natural Gas,CCGT,CHP,Germany,300,0.55,2010,2024
Berg,Hydro,Pumped Storage,Store,Austria,200,,0,
Feld,Solar,PV,PP,Germany,20,,2020,
Costa,Natural Gas,CCGT,PP,Italy,700,,2005,
"""
        )
    )
    assert units["technology"].to_dict() == {"Borssele": "nuclear", "Stadt": "gas", "Berg": "pumped_storage"}
    assert units.loc["Stadt", "retired"] == pd.Timestamp("2025-01-01")
    assert units.loc["Stadt", ["design", "heat_led", "efficiency"]].tolist() == ["ccgt", True, 0.55]
    assert "1 wind, solar or batteries; 1 in no single known zone" in load.report.notes[0]


def test_the_kraftwerksliste_keeps_what_bids_in_the_market(load):
    units = by_name(
        load(
            """Kraftwerksliste
Datensatztyp*;Anzeigename;Postleitzahl;Jahr_Inbetriebnahme;Jahr_Stilllegung**;Kraftwerksstatus;Energietraeger;\
Hauptbrennstoff;Waermeauskopplung_KWK;Nettonennleistung_MW;Technologie_Stromerzeugung
Einzelanlage;GT;11111;2010;;InBetrieb;Erdgas;HeizoelLeicht;Ja;280;GasturbinenmitAbhitzekessel
Einzelanlage;DT;11111;2010;;InBetrieb;Waerme;Dampf;Ja;140;KondensationsmaschinemitEntnahme
Einzelanlage;Spitze;22222;1990;;InBetrieb;Erdgas;ErdgasErdoelgas;Nein;90;GasturbinenohneAbhitzekessel
Einzelanlage;Kohle;33333;1985;;Netzreserve aufgrund von KVBG;Steinkohle;;Nein;500;KondensationsmaschineohneEntnahme
Einzelanlage;Reserve;44444;1975;;Kapazitätsreserve;Erdgas;;Nein;350;
Einzelanlage;Pause;44444;1975;;vorläufig Stillgelegt;Erdgas;;Nein;350;
stillgelegte Anlagen;Alt;55555;1970;2022;endgültig stillgelegt nach KVBG;Braunkohle;;Nein;300;
Kleinanlagen_aggregiert;;;;;InBetrieb;Erdgas;;;800;
"""
        )
    )
    assert units["design"].fillna("").to_dict() == {
        "GT": "ccgt",
        "DT": "ccgt",
        "Spitze": "ocgt",
        "Kohle": "steam",
        "Alt": "",
    }
    assert units.loc["DT", ["technology", "heat_led"]].tolist() == ["gas", True]
    assert units["second_fuel"].dropna().to_dict() == {"GT": "oil"}
    assert units["retired"].dropna().to_dict() == {
        "Kohle": pd.Timestamp("2024-04-01"),
        "Alt": pd.Timestamp("2022-04-01"),
    }


def test_jrc_units_and_their_performance(load):
    units = by_name(
        load(
            """eic_g,name_g,capacity_g,type_g,country,status_g,year_commissioned,year_decommissioned
A,Runs,400,Fossil Gas,Belgium,,2001,
A,Twice,400,Fossil Gas,Belgium,,2001,
B,Closed,300,Fossil Hard coal,Belgium,DECOMMISSIONED,1970,2016
C,Undated,300,Fossil Hard coal,Belgium,DECOMMISSIONED,,
D,Asleep,300,Fossil Gas,Belgium,MOTHBALLED,,
"""
        )
    )
    assert units["retired"].dt.year.fillna(0).to_dict() == {"Runs": 0, "Closed": 2017}
    text = (
        "eic_g,min_load,ramp_up,minimum_up_time,minimum_down_time,eff\nA,0.3,0.02,180,90,0.5\n,0.3,0.02,1,1,\nB,,,,,\n"
    )
    assert load(text)["unit_performance"].to_numpy().tolist() == [["A", 0.5, 0.3, 0.02, 3, 1.5]]


def test_hydro_lists(load):
    columns = ["source", "zone", "technology", "capacity_mw", "pump_mw", "storage_mwh"]
    sites = load(
        "name,installed_capacity_MW,pumping_MW,type,country_code,storage_capacity_MWh\nLac,900,800,HPHS,CH,7000\n"
    )
    assert sites["units"][columns].to_numpy().tolist() == [["jrc_hydro", "CH", "pumped_storage", 900, 800, 7000]]
    totals = load(
        """zone,type,variable,value
LUV1,Pump Storage - Closed Loop,Total pumping capacity (MW),-1000
LUV1,Pump Storage - Closed Loop,Total turbining capacity (MW),1200
LUV1,Pump Storage - Closed Loop,Cumulated reservoir capacity (GWh),4.5
LUV1,Reservoir,Total turbining capacity (MW),0
"""
    )
    assert totals["units"][columns].to_numpy().tolist() == [["pecd", "DE_LU", "pumped_storage", 1200, 1000, 4500]]
