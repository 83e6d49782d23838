"""Early auctions, publication times, and lists of a given year."""

import pandas as pd
import pytest

from tests.ingest.files.small_tables import first_values, timed

BOTH = {"prices AT": 5, "early_prices AT exaa": 6}
PUBLISHED = "2024-06-02T08:30Z"


@pytest.mark.parametrize(
    ("text", "name", "expected"),
    [
        (timed("time,minutes,zone,auction,price_eur_mwh", "60,GB,n2ex,7"), "a.csv", {"early_prices GB n2ex": 7}),
        (timed("time,zone,exchange,price", "AT,EPEX,5", "AT,EXAA,6"), "a.csv", BOTH),
        (timed("time,zone,price,EXAA price", "AT,5,6"), "a.csv", BOTH),
        (timed("time,zone,price,sequence", "AT,5,1", "AT,6,2"), "a.csv", BOTH),
        (timed("time,zone,price", "AT,6"), "exaa_2024.csv", {"early_prices AT exaa": 6}),
        (
            "MTU (UTC),Area,Sequence,Day-ahead Price (EUR/MWh)\n"
            "03/06/2024 10:00:00 - 03/06/2024 10:15:00,BZN|AT,Sequence 2,6\n"
            "03/06/2024 10:00:00 - 03/06/2024 10:15:00,BZN|AT,Sequence 1,5\n",
            "a.csv",
            BOTH,
        ),
    ],
)
def test_an_early_auction_is_kept_apart(load, text, name, expected):
    assert first_values(load(text, name)) == expected


def test_prices_that_may_be_of_another_auction_are_refused(refusal):
    prices = timed("time,zone,price", "AT,6")
    assert "which early auction" in refusal(prices, "early_prices.csv")
    assert "not the coupled" in refusal(prices, "prices_seq2.csv")
    assert "not the coupled" in refusal(prices, "IntradayPrices.csv")
    assert "known only for DE_LU and AT" in refusal(timed("time,zone,price,sequence", "ES,6,2"))
    quarter_hours = ",0\n2024-06-03 10:00+02:00,5\n2024-06-03 10:15+02:00,6"
    assert "pass --auction exaa" in refusal(quarter_hours, "prices.csv", zone="DE_LU")


def test_the_inputs_known_before_the_auction_import_row_for_row(shared, load):
    path = shared / "europe_before_auction" / "early_prices.parquet"
    [(name, rows)] = load(path).items()
    assert name == "early_prices"
    order = ["zone", "auction", "time"]
    expected = pd.read_parquet(path).sort_values(order, ignore_index=True)
    assert rows.astype(expected.dtypes).sort_values(order, ignore_index=True).equals(expected)


@pytest.mark.parametrize(
    "text",
    [
        "time,minutes,zone,load_forecast_mw\n2024-06-03T10:00Z,60,FR,500",
        "time,minutes,name,ram_mw,ptdf_BE\n2024-06-03T10:00Z,60,line,500,0.1",
        "date,gas_eur_mwh\n2024-06-01,30",
        "date,fuel,price\n2024-06-01,gas,30",
        "Delivery date,Index value (€/MWh)\n01.06.2024,30",
        "name,zone,fuel,mw\nA,FR,gas,100",
        "name,installed_capacity_mw,pumping_mw,type,country_code,storage_capacity_mwh\nA,5,0,HDAM,FR,4",
        "zone,year,technology,capacity_mw\nFR,2024,gas,100",
        "from_country,to_country,capacity_mw\nFR,BE,100",
        "MTU (UTC),Area,Actual Total Load (MW)\n03/06/2024 10:00:00 - 03/06/2024 11:00:00,BZN|FR,500",
    ],
)
def test_any_table_may_say_when_it_was_published(load, text):
    [rows] = load(text.replace("\n", ",published_at\n") + f",{PUBLISHED}").values()
    assert rows["published_at"].tolist() == [pd.Timestamp(PUBLISHED)]
    assert not any("published_at" in note for note in load.report.notes)


def test_versions_are_all_kept_and_a_bare_date_counts_from_its_end(load, refusal):
    header = "time,zone,load_forecast_mw,published_at"
    rows = load(timed(header, f"FR,500,{PUBLISHED}", "FR,600,2024-06-02", "FR,700,"))["load_forecast"]
    published = rows.groupby("load_mw")["published_at"].first().dt.strftime("%d %H:%M").fillna("never")
    assert published.to_dict() == {500: "02 08:30", 600: "02 21:59", 700: "never"}
    assert "line 2, column 'published_at': 'soon' is not a date" in refusal(timed(header, "FR,500,soon"))


def test_the_year_of_a_list_is_not_that_of_building(load):
    header = "name,zone,fuel,mw,year\n"
    assert load(header + "A,FR,gas,100,2023\nA,FR,gas,110,2024")["units"]["year"].tolist() == [2023, 2024]
    assert load(header + "A,FR,gas,100,1975\nB,FR,gas,110,2020")["units"]["year"].isna().all()
    assert "when plant was built" in load.report.notes[0]
