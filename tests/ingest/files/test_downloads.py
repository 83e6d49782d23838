"""Files that people download from the services, with invented numbers in their layouts."""

import json

import pandas as pd
import pytest

from tests.ingest.fetching import replies

NEW_SITE = '"MTU (CET/CEST)","Area","Sequence","Day-ahead Price (EUR/MWh)"\n'
OLD_SITE = '"MTU (CET)","Day-ahead Price [EUR/MWh]","BZN|{}"\n'
HOURS = [{"dateTimeUtc": f"2026-04-01T0{hour}:00:00Z"} for hour in range(2)]


def periods(rows):
    return [(f"{time:%H:%M}", minutes) for time, minutes in zip(rows["time"], rows["minutes"], strict=True)]


def test_the_new_entsoe_site_across_the_autumn_change(load):
    rows = load(
        NEW_SITE + "26/10/2025 02:45:00 (CEST) - 26/10/2025 02:00:00 (CET),BZN|DE-LU,Sequence 1,5.5\n"
        "26/10/2025 02:45:00 (CEST) - 26/10/2025 02:00:00 (CET),BZN|DE-LU,Sequence 2,99\n"
        "26/10/2025 02:00:00 (CET) - 26/10/2025 02:15:00 (CET),BZN|DE-LU,Sequence 1,6.5\n"
    )["prices"]
    assert periods(rows) == [("00:45", 15), ("01:00", 15)]
    assert rows["price_eur_mwh"].tolist() == [5.5, 6.5]


def test_the_new_site_has_the_day_first_and_may_be_in_utc(load):
    rows = load(NEW_SITE.replace("CET/CEST", "UTC") + "03/04/2025 10:00:00 - 03/04/2025 11:00:00,BZN|FR,,5\n")["prices"]
    assert rows["time"][0] == pd.Timestamp("2025-04-03 10:00Z")


def test_the_old_site_across_both_changes(load, refusal):
    def hours(day, *cells):
        return OLD_SITE.format("FR") + "".join(
            f"{day} 0{hour}:00 - {day} 0{hour + 1}:00,{price}\n" for hour, price in cells
        )

    assert periods(load(hours("28.03.2021", (1, 5), (2, ""), (3, 6)))["prices"]) == [("00:00", 60), ("01:00", 60)]
    assert periods(load(hours("31.10.2021", (2, "N/A"), (2, 7), (3, 8)))["prices"]) == [("01:00", 60), ("02:00", 60)]
    assert "not in EUR/MWh" in refusal(hours("28.03.2021", (1, 5)).replace("EUR", "GBP"))
    assert list(load(OLD_SITE.format("DE-LU") + "01.02.2022 00:00 - 01.02.2022 00:15,5\n")) == ["early_prices"]


def test_generation_load_and_forecasts_from_the_entsoe_site(load):
    when = "01.02.2022 00:00 - 01.02.2022 01:00"
    kinds = ["Waste  - Actual Aggregated", "Other  - Actual Aggregated", "Hydro Pumped Storage  - Actual Consumption"]
    header = ",".join(["Area", "MTU", *(f"{kind} [MW]" for kind in kinds), "Solar  - Actual Aggregated [MW]"])
    rows = load(f"{header}\nBZN|IT-North,{when} (CET),10,20,7,n/e\n")["generation"]
    assert rows.set_index("technology")["power_mw"].to_dict() == {"other": 30, "pumped_storage_consumption": 7}
    rows = load(
        f"MTU (CET/CEST),Area,Production Type,Generation (MW)\n{when},BZN|FR,Nuclear,9\n{when},BZN|FR,Solar,1\n"
    )
    assert rows["generation"]["technology"].tolist() == ["nuclear", "solar"]
    tables = load(
        f"Time (CET/CEST),Day-ahead Total Load Forecast [MW] - BZN|BE,Actual Total Load [MW] - BZN|BE\n{when},900,950\n"
    )
    assert tables["load_forecast"].iloc[0].tolist()[2:] == ["BE", "tso", 900]
    assert tables["load_actual"]["load_mw"][0] == 950
    tables = load(
        f"MTU (CET/CEST),Generation - Solar  [MW] Day Ahead/ BZN|NL,"
        f"Generation - Solar  [MW] Intraday / BZN|NL\n{when},3,4\n"
    )
    assert tables["renewable_forecast"].iloc[0].tolist()[2:] == ["NL", "solar", "tso", 3]


def test_smard_in_german_across_the_spring_change(load):
    header = "Datum von;Datum bis;Braunkohle [MWh] Originalauflösungen;Kernenergie [MWh] Originalauflösungen\n"
    rows = load(header + "31.03.2024 01:45;30.03.2024 03:00;1.000,25;-\n31.03.2024 03:00;31.03.2024 03:15;900,00;-\n")
    assert periods(rows["generation"]) == [("00:45", 15), ("01:00", 15)]
    assert rows["generation"]["power_mw"].tolist() == [4001, 3600]


def test_smard_in_english(load, refusal):
    def table(*columns, end="Oct 1, 2024 1:00 PM"):
        header = ";".join(f"{column} Calculated resolutions" for column in columns)
        return f"Start date;End date;{header}\nOct 1, 2024 12:00 PM;{end};1,200.50;30.25\n"

    prices = load(table("Northern Italy [€/MWh]", "∅ DE/LU neighbours [€/MWh]"))["prices"]
    assert prices.to_numpy().tolist() == [[pd.Timestamp("2024-10-01 10:00Z"), 60, "IT_NORD", 1200.5]]
    consumption = table("grid load [MWh]", "Residual load [MWh]")
    assert list(load(consumption)) == ["load_actual"] and "--as load_forecast" in load.report.notes[0]
    assert list(load(consumption, "Forecasted_consumption.csv")) == ["load_forecast"]
    forecast = load(table("Photovoltaics and wind [MWh]", "Photovoltaics [MWh]"))["renewable_forecast"]
    assert forecast.iloc[0].tolist()[3:] == ["solar", "tso", 30.25]
    assert "too coarse" in refusal(table("grid load [MWh]", "Residual load [MWh]", end="Oct 2, 2024 12:00 PM"))


def test_jao_tables(load):
    domain = load(
        "DateTimeUtc;CneName;ContName;Presolved;Ram;Ptdf_DE;Ptdf_CH;Ptdf_NL_NO2_NorNed\n"
        '2026/08/17 22:00:00;"A; B ";C;True;700;0.1;0.2;-0.03\n2026/08/17 22:00:00;D;;False;900;0.1;0.2;0.3\n'
    )["flow_based"]
    assert domain.iloc[:, 1:].to_dict("records") == [
        {"minutes": 60, "name": "A; B / C", "ram_mw": 700, "ptdf_DE_LU": 0.1, "ptdf_NL_NO2_NorNed": -0.03}
    ]
    assert "covers only part of 2026-08-18" in load.report.notes[-1]
    positions = load("DateTime,ALBE,ALDE,DE\n2022-09-01 00:00:00,-5,5,70\n")["core_net_position"]
    assert positions.set_index("zone")["export_mw"].to_dict() == {"ALBE": -5, "ALDE": 5, "DE_LU": 70}
    tables = load("timestep,from,to,lta,exchange\n2022-09-01T00:00Z,DE,FR,600,250\n")
    assert (tables["long_term_allocation"]["capacity_mw"][0], tables["scheduled_exchange"]["flow_mw"][0]) == (600, 250)


@pytest.mark.parametrize(
    ("fields", "name", "dataset"),
    [
        ({"border_ES_FR": 5}, "a.json", "transfer_capacity"),
        ({"border_BE_FR": 5}, "lta.json", "long_term_allocation"),
        ({"border_BE_FR": 5}, "core_scheduledExchanges.json", "scheduled_exchange"),
        ({"hub_ALBE": 5}, "a.json", "core_net_position"),
        ({"limitUp_PL": 5}, "a.json", "allocation_constraint"),
        ({"ram": 5, "ptdf_BE": 0.1}, "a.json", "flow_based"),
    ],
)
def test_saved_jao_replies(load, fields, name, dataset):
    assert len(load(replies.jao_page([hour | fields for hour in HOURS]), name)[dataset]) == 2


def test_saved_replies_that_leave_something_open(load, refusal):
    assert "pass --as" in refusal(replies.jao_page([hour | {"border_BE_FR": 5} for hour in HOURS]))
    assert "not used" in refusal(replies.jao_page([hour | {"border_AT_BE": 5} for hour in HOURS]))
    assert "one page, 1 of 2 rows" in refusal(replies.jao_page(HOURS, {"Take": 1}))
    prices = json.dumps({"unix_seconds": [1774994400, 1774998000], "price": [1, 2]})
    assert "pass --zone" in refusal(prices)
    assert set(load(prices, "price_DK1.json")["prices"]["zone"]) == {"DK_1"}
    assert set(load(prices, "price_DK1.json", zone="FR")["prices"]["zone"]) == {"FR"}
    chart = json.dumps({"meta_data": {}, "series": [[1774994400000, 10], [1774995300000, None]]})
    assert "only the name tells" in refusal(chart)
    assert load(chart, "4068_DE_quarterhour_1.json")["generation"]["power_mw"].tolist() == [40]


def test_other_saved_replies(load):
    record = {"datetime": "2026-01-01T00:00:00+00:00", "resolutioncode": "PT15M", "fueltypeentsoe": "Nuclear"}
    elia = load(json.dumps({"total_count": 1, "results": [record | {"generatedpower": 2000}]}))["generation"]
    assert elia.iloc[0].tolist()[1:] == [15, "BE", "nuclear", 2000]
    monthly = [{"timestamp": f"2025-0{month}-01T00:00:00+01:00", "values": {"w": 60 + month}} for month in (1, 2)]
    installed = {"schema_version": "2.0", "endpoint": "installed_power", "country": "de", "data": monthly}
    rows = load(json.dumps(installed | {"series": [{"id": "w", "name": "Wind onshore"}]}))["installed_capacity"]
    assert rows.to_numpy().tolist() == [["DE_LU", 2025, "wind_onshore", 61000]]
    positions = {"from_utc": "2026-01-01T23:00:00Z", "zones": [{"key": "hub_DE", "values": [1, 2]}]}
    assert periods(load(json.dumps(positions))["core_net_position"]) == [("23:00", 60), ("00:00", 60)]


def test_entsoe_documents_alone_or_zipped(load, refusal):
    prices = replies.document("A44", replies.price_series("FR", "2026-04-01T00:00Z", 60, [1, None]))
    assert load(prices.decode().encode("utf-16"))["prices"]["price_eur_mwh"].tolist() == [1, 1]
    filing = replies.outage("one", "2026-04-01T00:00Z", [0], "2026-03-01T00:00:00Z")
    assert list(load(replies.zipped([filing, prices, replies.acknowledgement()]))) == ["outages", "prices"]
    assert "ENTSO-E sent no data" in load.report.skipped[0]
    assert "cut short" in refusal(prices[:-30])
    assert "a point outside it" in refusal(prices.replace(b"<position>1", b"<position>3"))
    assert "prices are in GBP" in refusal(prices.replace(b"EUR", b"GBP"))


def test_an_archived_domain_from_entsoe(load):
    factor = replies.tags({"mRID": "BE", "pTDF_Quantity.quantity": 0.25})
    margin = replies.tags({"flowBasedStudy_Domain.flowBasedMargin_Quantity.quantity": 640})
    element = (
        f"<Monitored_RegisteredResource>{margin}<PTDF_Domain>{factor}</PTDF_Domain></Monitored_RegisteredResource>"
    )
    hour = replies.period("2019-01-01T00:00Z", 60, [f"<mRID>7</mRID>{element}"], "Constraint_TimeSeries")
    rows = load(replies.document("B11", replies.series({}, hour)))["flow_based"]
    assert rows.iloc[0].tolist()[1:] == [60, "7", 640, 0.25]
