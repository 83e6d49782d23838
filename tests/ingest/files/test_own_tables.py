"""Users' units, outages and fuel prices, and the reference tables."""

import pandas as pd
import pytest

UNIT = "name,zone,technology,capacity_mw"
OUTAGE = "unit,zone,fuel,from,to,capacity_mw,unavailable_mw\n"


def test_every_detail_of_a_unit(load):
    header = "Plant;Country;Fuel;Type;MW;Efficiency;Minimum MW;CHP;Second fuel;Min up (h);Commissioned;Retired;Owner"
    unit = load(f"{header}\nNA;Luxembourg;Natural gas;CCGT;400;58,5 %;100;yes;oil;4;2005;2030-07-01;Us\n")[
        "units"
    ].iloc[0]
    assert unit.dropna().to_dict() == {
        "source": "own",
        "zone": "DE_LU",
        "technology": "gas",
        "name": "NA",
        "capacity_mw": 400,
        "design": "ccgt",
        "second_fuel": "oil",
        "heat_led": True,
        "efficiency": 0.585,
        "minimum_share": 0.25,
        "minimum_up_hours": 4,
        "commissioned": pd.Timestamp("2005-01-01"),
        "retired": pd.Timestamp("2030-07-01"),
    }
    assert "columns not read: Owner" in load.report.notes[0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"{UNIT}\nA,FR,steam,100", "not a known technology"),
        (f"{UNIT}\nA,FR,gas,0", "is not above zero"),
        (f"{UNIT}\nA,FR,gas,", "one is needed here"),
        (f"{UNIT}\nA,FR,gas,400000", "is it in kW?"),
        (f"{UNIT}\nA,FR,gas,1\nA,FR,gas,2", "line 3, column 'name': 'A' is listed twice"),
        (f"{UNIT},efficiency\nA,FR,gas,100,58", "efficiency 58.0"),
        (f"{UNIT},chp\nA,FR,gas,100,maybe", "is not yes or no"),
        (f"{UNIT},commissioned,retired\nA,FR,gas,100,2020,2010", "before the unit was commissioned"),
        ("name,zone,technology,capacity\nA,FR,gas,100", "does not say that it is in MW"),
        (OUTAGE + "A,FR,gas,2025-06-02,2025-06-01,400,100", "is not after the start"),
        (OUTAGE + "A,FR,gas,2025-06-01,2025-06-02,400,500", "available_mw -100.0"),
        (OUTAGE + "A,FR,gas,2025-10-26 02:30,2025-10-27,400,100", "the hour that repeats"),
        ("unit,zone,start,end,available_mw\nA,FR,2025-06-01,2025-06-02,0", "outages need the columns"),
        ("date,Coal (USD/t)\n2025-06-01,100", "is not in EUR/t"),
        ("date,Coal ($/t)\n2025-06-01,100", "is not in EUR/t"),
        ("date,gas_eur_mwh\n2025-06-01,0", "is its unit right?"),
        ("date,gas_eur_mwh\n2025-06-01,30\n2025-06-01,31", "appears twice"),
        ("date,fuel,price\n2025-06-01,wood,30", "'wood' is not gas"),
        ("date,fuel,price\n2025-06-01,gas,30\n2025-06-01,TTF,31", "a second price of that fuel"),
    ],
)
def test_refusals(refusal, text, cause):
    assert cause in refusal(text)


def test_an_outage_in_local_time(load):
    outage = load(OUTAGE + "Block 1,FR,nuclear,2025-06-01 06:00,2025-06-03,900,300")["outages"].iloc[0]
    assert outage[["kind", "available_mw", "revision", "cancelled"]].tolist() == ["planned", 600, 1, False]
    assert (outage["start"], outage["end"]) == (pd.Timestamp("2025-06-01 04:00Z"), pd.Timestamp("2025-06-02 22:00Z"))
    assert pd.isna(outage["published_at"])


def test_an_outage_with_its_filing_details(load):
    header = (
        "outage_id,revision,zone,unit_name,technology,kind,start,end,nominal_mw,available_mw,published_at,cancelled"
    )
    row = "0012,3,FR,B,gas,Unplanned,2025-06-01T00:00Z,2025-06-02T00:00Z,400,0,2025-05-31T23:00Z,true"
    outage = load(f"{header}\n{row}")["outages"].iloc[0]
    assert outage[["outage_id", "revision", "kind", "cancelled"]].tolist() == ["0012", 3, "forced", True]
    assert outage["published_at"] == pd.Timestamp("2025-05-31 23:00Z")


@pytest.mark.parametrize(
    "text",
    [
        "Date,TTF (€/MWh),Gas day-ahead,API2 EUR/tonne,EUA price (EUR/tCO2)\n"
        "2025-06-02,35,33.5,,70\n2025-06-03,,,95,\n",
        "date,commodity,price,unit\n2025-06-02,gas,35,EUR/MWh\n2025-06-02,TTF spot,33.5,\n2025-06-02,CO2,70,€/t\n"
        "2025-06-03,coal,95,EUR/t\n",
    ],
)
def test_fuel_prices_by_column_or_by_row(load, text):
    rows = load(text)["fuel_prices"].set_index("date")
    assert rows.iloc[0].dropna().to_dict() == {"gas_eur_mwh": 35, "gas_day_ahead_eur_mwh": 33.5, "co2_eur_t": 70}
    assert rows.iloc[1].dropna().to_dict() == {"coal_eur_t": 95}


def test_reference_tables(load):
    capacity = load("zone,year,technology,capacity_mw\nDK1,2024,Wind Onshore,4100\n")["installed_capacity"]
    assert capacity.iloc[0].tolist() == ["DK_1", 2024, "wind_onshore", 4100]
    borders = load("from_country,to_country,capacity_mw\nGB,Belgium,1000\n")["reference_ntc"]
    assert borders.iloc[0].tolist() == ["UK", "BE", 1000]
