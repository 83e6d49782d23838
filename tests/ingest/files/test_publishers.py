"""Workbooks, dumps and portals' exports, with invented numbers in the publishers' layouts."""

import pytest

from tests.ingest.files.small_tables import first_values, firsts, timed, workbook

BRUSSELS = "%Y-%m-%dT%H:%M+02:00"
BARE = "%Y-%m-%d %H:%M:%S"
LIBRARY = "DateTime(UTC),ResolutionCode,AreaCode,AreaTypeCode,"
BORDER = "DateTime(UTC),ResolutionCode,OutMapCode,OutAreaTypeCode,InMapCode,InAreaTypeCode,"
GERMANY, AUSTRIA = "10Y1001A1001A82H,BZN", "10YAT-APG------L,BZN/CTA/CTY"
NEW_SITE = "MTU (UTC),Area,Day-ahead (MW),Intraday (MW)\n03/06/2024 10:00:00 - 03/06/2024 10:15:00,CTA|BE,7,8"
ELIA_WIND = "Datetime;Resolution code;Offshore/onshore;Region;Measured & Upscaled;Decremental bid Indicator"
# The file's name, its content, and the first period of each series.
FILES = {
    "GUI_WIND_SOLAR_GENERATION_FORECAST_OFFSHORE_2024.csv": (
        NEW_SITE,
        {"renewable_forecast BE wind_offshore tso": ("10:00", 15, 7)},
    ),
    "old_site_in_2024.csv": (
        "MTU (CET/CEST),Area,Sequence,Day-ahead (EUR/MWh)\n03.06.2024 12:00 - 03.06.2024 13:00,BZN|FR,,5",
        {"prices FR": ("10:00", 60, 5)},
    ),
    "2024_06_EnergyPrices.csv": (
        timed(
            LIBRARY + "ContractType,Sequence,Price[Currency/MWh],Currency",
            f"PT60M,{GERMANY},Day-ahead,1,5,EUR",
            f"PT15M,{GERMANY},Day-ahead,2,6,EUR",
            f"PT60M,{GERMANY},Intraday,1,7,EUR",
            "PT60M,10YGB----------A,BZN,Day-ahead,,8,GBP",
            form=BARE,
        ),
        {"prices DE_LU": ("10:00", 60, 5), "early_prices DE_LU exaa": ("10:00", 15, 6)},
    ),
    "2024_06_DayAheadTotalLoadForecast.csv": (
        timed(LIBRARY + "TotalLoad[MW]", "PT60M,10Y1001A1001A83F,CTY,500", f"PT60M,{GERMANY},510", form=BARE),
        {"load_forecast DE_LU tso": ("10:00", 60, 510)},
    ),
    "2024_06_AggregatedGenerationPerType.csv": (
        timed(
            LIBRARY + "ProductionType,ActualGenerationOutput[MW],ActualConsumption[MW]",
            *(f"PT60M,{AUSTRIA},{cells}" for cells in ("Waste,1,9", "Other,2,", "Hydro Pumped Storage,,4")),
            form=BARE,
        ),
        {"generation AT other": ("10:00", 60, 3), "generation AT pumped_storage_consumption": ("10:00", 60, 4)},
    ),
    "library_with_columns_dropped.csv": (
        timed("date_time,area_type_code,map_code,price", "BZN,NL,5", form=BARE),
        {"prices NL": ("10:00", 60, 5)},
    ),
    "2024_06_ForecastedTransferCapacities.csv": (
        timed(
            BORDER + "ContractType,ForecastTransferCapacity[MW]",
            "PT60M,FR,BZN,CH,BZN,Day-ahead,5",
            "PT60M,FR,CTY,CH,CTY,Day-ahead,6",
            "P1D,FR,BZN,CH,BZN,Month-ahead,7",
            form=BARE,
        ),
        {"transfer_capacity FR CH": ("10:00", 60, 5)},
    ),
    "2024_06_CommercialSchedules.csv": (
        timed(BORDER + "DayAheadCapacity[MW],TotalCapacity[MW]", "PT60M,NL,BZN,BE,BZN,5,6", form=BARE),
        {"scheduled_exchange NL BE": ("10:00", 60, 5)},
    ),
    "2024_06_PhysicalFlows.csv": (
        timed(
            BORDER + "Flow[MW]", "PT60M,NL,BZN,BE,BZN,5", "PT60M,BE,BZN,NL,BZN,2", "PT60M,BE,BZN,FR,BZN,9", form=BARE
        ),
        {"physical_flow BE NL": ("10:00", 60, -3)},
    ),
    "2024_06_ImplicitAllocationsNetPositions.csv": (
        timed(
            LIBRARY + "ContractType,NetPosition[MW],Direction",
            *(f"PT60M,{AUSTRIA},{cells}" for cells in ("Daily,5,Import", "Daily,0,Export", "Intraday,6,Export")),
            form=BARE,
        ),
        {"net_position AT": ("10:00", 60, -5)},
    ),
    "AggregatedFillingRate.csv": (
        f"Year,Week,ResolutionCode,AreaCode,AreaTypeCode,TimeZone,StoredEnergy[MWh]\n2024,13,P7D,{AUSTRIA},CET,5",
        {"reservoir AT": ("23:00", 167 * 60, 5)},
    ),
    "opsd_stacked.csv": (
        timed(
            "utc_timestamp,region,variable,attribute,data",
            "DK_1,price,day_ahead,5",
            "FR,solar,generation_actual,7",
            "FR,solar,capacity,9",
            ",,,3",
        ),
        {"prices DK_1": ("10:00", 60, 5), "generation FR solar": ("10:00", 60, 7)},
    ),
    "energy-charts_Belgium.csv": (
        timed(
            'Date (GMT+2),Solar,"Solar forecast (Day-ahead, D-1 18:00)",Solar (Intraday),Day-ahead load forecast'
            + "\n"
            + ",Power (MW)" * 4,
            "5,6,7,800",
            form=BRUSSELS,
        ),
        {
            "generation BE solar": ("08:00", 60, 5),
            "renewable_forecast BE solar tso": ("08:00", 60, 6),
            "load_forecast BE tso": ("08:00", 60, 800),
        },
    ),
    "energy-charts_Prognose_Belgien.csv": (
        timed("Datum (MESZ),Wind Onshore,Last\n,Leistung (MW),Leistung (MW)", "5,800", form=BRUSSELS),
        {"renewable_forecast BE wind_onshore tso": ("08:00", 60, 5), "load_forecast BE tso": ("08:00", 60, 800)},
    ),
    "smard_with_hours_among_quarters.csv": (
        "Datum;Anfang;Ende;Belgien [€/MWh] Originalauflösungen\n"
        + "".join(
            f"03.06.2024;{12 + at // 4}:{at % 4 * 15:02};{12 + (at + 1) // 4}:{(at + 1) % 4 * 15:02};"
            f"{'-' if at % 4 else '5,5'}\n"
            for at in range(8)
        ),
        {"prices BE": ("10:00", 60, 5.5)},
    ),
    "smard_oldest.csv": (
        timed("Datum;Uhrzeit;Deutschland/Luxemburg[€/MWh]", "5,5", form="%d.%m.%Y;%H:%M", separator=";"),
        {"prices DE_LU": ("08:00", 60, 5.5)},
    ),
    "opsd.csv": (
        timed(
            "utc_timestamp,DK_1_price_day_ahead,GB_GBN_price_day_ahead,DE_load_forecast_entsoe_transparency,"
            "DE_50hertz_load_actual_entsoe_transparency,DE_wind_generation_actual,DE_wind_onshore_generation_actual",
            "5,6,500,100,9,7",
        ),
        {
            "prices DK_1": ("10:00", 60, 5),
            "load_forecast DE_LU tso": ("10:00", 60, 500),
            "generation DE_LU wind_onshore": ("10:00", 60, 7),
        },
    ),
    "opsd_multiindex.csv": (
        timed(
            "region,FR,FR\nvariable,load,price\nattribute,actual_entsoe_transparency,day_ahead\n"
            "source,a,b\nweb,c,d\nunit,MW,EUR\nutc_timestamp,,",
            "500,5",
        ),
        {"prices FR": ("10:00", 60, 5), "load_actual FR": ("10:00", 60, 500)},
    ),
    "ember.csv": (
        timed("Datetime (UTC),Country,ISO3 Code,Price (EUR/MWhe)", "Czechia,CZE,5", "Italy,ITA,6", form=BARE),
        {"prices CZ": ("10:00", 60, 5)},
    ),
    "energy-charts.csv": (
        timed(
            "Datum (MESZ),Last,Kernenergie,Day Ahead Auktion (CH)\n,Leistung (GW),Leistung (GW),Preis (EUR/MWh)",
            "7,3,5",
            form=BRUSSELS,
        ),
        {
            "prices CH": ("08:00", 60, 5),
            "load_actual CH": ("08:00", 60, 7000),
            "generation CH nuclear": ("08:00", 60, 3000),
        },
    ),
    "eCO2mix.xls": (
        "Périmètre\tNature\tDate\tHeures\tConsommation\tPrévision J-1\tPompage\n"
        + "".join(
            f"France\tDonnées\t2024-06-03\t12:{at * 15:02}\t" + ("\t510\t\t\n" if at % 2 else "500\t510\t-7\t\n")
            for at in range(4)
        )
        + "Une mention légale\n",
        {
            "load_actual FR": ("10:00", 30, 500),
            "load_forecast FR tso": ("10:00", 15, 510),
            "generation FR pumped_storage_consumption": ("10:00", 30, 7),
        },
    ),
    "ods031.csv": (
        timed(ELIA_WIND, "PT15M;Onshore;Flanders;1;0", "PT15M;Onshore;Wallonia;2;1", step="15min", separator=";"),
        {"generation BE wind_onshore": ("10:00", 15, 3)},
    ),
}


@pytest.mark.parametrize("name", FILES)
def test_a_publishers_table(load, name):
    content, expected = FILES[name]
    assert firsts(load(content, name)) == expected


def test_what_a_publishers_table_leaves_open(refusal):
    assert "pass --technology" in refusal(NEW_SITE)
    assert "pass --as load_forecast" in refusal(FILES["2024_06_DayAheadTotalLoadForecast.csv"][0])
    assert "download all regions" in refusal(timed(ELIA_WIND, "PT60M;Onshore;Flanders;1;0", separator=";"))
    assert "is in CHF/MWh" in refusal(FILES["energy-charts.csv"][0].replace("EUR", "CHF"))


def test_elias_forecasts_are_dated_by_their_columns(load):
    header = "Datetime,Resolution code,Region,Measured & Upscaled,Day Ahead 11AM forecast,Day-ahead 6PM forecast"
    rows = load(timed(header, "PT60M,Belgium,5,6,7", "PT60M,Flanders,1,1,1"))["renewable_forecast"]
    published = rows.groupby("power_mw")["published_at"].first().dt.strftime("%d %H:%M")
    assert published.to_dict() == {6: "02 09:15", 7: "02 16:00"}


def test_a_workbook_of_the_old_site_with_a_block_for_each_day(load):
    header = [["Time", "BZN|NL"], [None, "Day-ahead Total Load Forecast", "Actual Total Load"], [None, "[MW]", "[MW]"]]
    days = [row for day in (3, 4) for row in ([f"0{day}.06.2024"], *header, ["12:00 - 13:00", 900 + day, "950"], [])]
    rows = load(workbook(["03.06.2024 00:00 - 05.06.2024 00:00 - CET/CEST"], *days))["load_forecast"]
    assert rows["time"].dt.strftime("%d %H:%M").tolist() == ["03 10:00", "04 10:00"]
    assert rows["load_mw"].tolist() == [903, 904]


def test_a_workbook_whose_zip_dates_disagree(load):
    content = workbook(["time", "price_BE"], ["2024-06-03T10:00Z", 5], ["2024-06-03T11:00Z", 6])
    members = content.split(b"PK\x03\x04")
    altered = b"PK\x03\x04".join([members[0], *(member[:6] + b"\0\0\0\0" + member[10:] for member in members[1:])])
    assert first_values(load(altered)) == {"prices BE": 5}


def test_investing_names_the_contract_in_the_files_name(load, refusal):
    text = 'Date,Price,Open,High,Low,Vol.,Change %\n"03/17/2026","34.391",1,2,1,1.20K,0.50%'
    assert load(text, "Dutch TTF Natural Gas Futures.csv")["fuel_prices"]["gas_eur_mwh"].tolist() == [34.391]
    assert load(text, fuel="co2_eur_t")["fuel_prices"]["co2_eur_t"].tolist() == [34.391]
    assert "dollars or pounds" in refusal(text, "Natural Gas Futures.csv")
    assert "pass --fuel" in refusal(text)


def test_the_file_librarys_capacities_and_outages(load, refusal):
    header = "Year,ResolutionCode,AreaCode,AreaTypeCode,ProductionType,AggregatedInstalledCapacity[MW]"
    rows = load(f"{header}\n2024,P1Y,{AUSTRIA},Waste,1\n2024,P1Y,{AUSTRIA},Other,2")["installed_capacity"]
    assert rows.to_numpy().tolist() == [["AT", 2024, "other", 3]]
    header = "StartTS,EndTS,TimeZone,MRID,Type,Status,AreaCode,AreaTypeCode,UnitName,ProductionType,InstalledCapacity"
    filing = "2024-06-03 10:00:00.000,2024-06-04 10:00:00.000,CET,x,Forced,Active,10YBE----------2,{},A,Nuclear,900,5,2"
    lines = [filing.format(kind) + ",2024-06-01 08:00:00" for kind in ("BZN", "CTA")]
    text = "\n".join([f"{header},AvailableCapacity,Version,UpdateTime", *lines])
    [row] = load(text)["outages"].itertuples()
    assert (row.zone, row.kind, row.start.hour, row.available_mw, row.published_at.hour) == ("BE", "forced", 10, 5, 8)
    assert "lack the units' capacity" in refusal(text.replace("InstalledCapacity", "Comment"))


def test_energy_charts_wrong_offset_in_february(load):
    stamps = ("02:00+01:00", "03:00+00:00", "04:00+01:00")
    text = "Date (GMT+1),Day Ahead Auction (FR)\n" + "".join(f"2023-02-26T{at},{at[1]}\n" for at in stamps)
    rows = load(text)["prices"]
    assert dict(zip(rows["time"].dt.hour, rows["price_eur_mwh"], strict=True)) == {1: 2, 2: 3, 3: 4}


def test_capacities_by_the_day_are_not_the_day_ahead_ones(load, refusal):
    document = """<Publication_MarketDocument><type>A61</type><TimeSeries>
    <in_Domain.mRID>10YCH-SWISSGRIDZ</in_Domain.mRID><out_Domain.mRID>10YFR-RTE------C</out_Domain.mRID>
    <Period><timeInterval><start>2024-06-02T22:00Z</start><end>2024-06-03T22:00Z</end></timeInterval>
    <resolution>{}</resolution><Point><position>1</position><quantity>5</quantity></Point></Period>
    </TimeSeries></Publication_MarketDocument>"""
    assert first_values(load(document.format("PT60M"))) == {"transfer_capacity FR CH": 5}
    for resolution in ("P1D", "P1M"):
        assert "not the day-ahead ones" in refusal(document.format(resolution))
