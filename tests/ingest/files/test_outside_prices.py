"""Futures, forwards and other forecasters' prices, and that none passes for the auction."""

import pandas as pd
import pytest

HOURS = "2025-03-04 18:00,{0},95.5\n2025-03-04 19:00,{0},90\n"


def utc(text):
    return pd.Timestamp(text, tz="UTC")


def test_a_vendors_file_takes_its_forecaster_and_publication_from_the_options(load, refusal):
    content, options = "Zeit,zone,Preisprognose\n" + HOURS.format("DE"), {"dataset": "outside_forecasts"}
    options |= {"value_columns": ("Preisprognose",)}
    assert "--published-at" in refusal(content, **options)
    assert "--forecaster" in refusal(content, **options, published_at="2025-03-03 09:00")
    [(name, rows)] = load(content, **options, published_at="2025-03-03 09:00", forecaster="Acme").items()
    assert name == "outside_forecasts"
    assert rows.iloc[0].tolist() == [utc("2025-03-04 17:00"), 60, "DE_LU", "Acme", 95.5, utc("2025-03-03 08:00")]


def test_futures_by_their_days_of_delivery_count_from_the_end_of_the_day_of_trade(load, refusal):
    content = "zone;product;first_day;last_day;Settlement (EUR/MWh);trade_date\n"
    content += "DE;Month;01.03.2025;31.03.2025;91,5;27.02.2025\n"
    assert load(content)["futures"].iloc[0].tolist() == [
        *(utc("2025-02-28 23:00"), 31 * 1440 - 60, "DE_LU", "month", 91.5, utc("2025-02-27 22:59:59"))
    ]
    assert "not in EUR/MWh" in refusal(content.replace("EUR", "GBP"))


def test_fuel_forwards_keep_every_publication(load, refusal):
    header, row = "first_day,last_day,gas_eur_mwh,published_at\n", "2025-04-01,2025-04-30,{},2025-03-0{}T18:00Z\n"
    assert load(header + row.format(41, 3) + row.format(43, 4))["fuel_forwards"]["gas_eur_mwh"].tolist() == [41, 43]
    assert "before the first day" in refusal(header + row.format(41, 3).replace("04-30", "03-30"))
    assert "no time of publication" in refusal(header + row.format(41, 3) + "2025-05-01,2025-05-31,40,\n")


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("vendor_forecast.csv", "time,zone,price_eur_mwh\n" + HOURS.format("BE")),
        ("table.csv", "time,zone,price_forecast_eur_mwh\n" + HOURS.format("BE")),
        ("table.csv", "Start,zone,predicted price FR\n" + HOURS.format("FR")),
        ("table.csv", "Zeitpunkt,zone,Preisprognose\n" + HOURS.format("DE")),
        ("table.csv", "time,zone,published_at,price\n" + HOURS.format("BE,2025-03-02 09:00")),
        ("table.csv", "time,minutes,zone,price\n2025-03-04 00:00+01:00,1440,BE,90\n"),
        ("table.csv", "time,minutes,zone,product,price\n2025-03-04 00:00+01:00,1440,BE,day,90\n"),
    ],
)
def test_an_expected_price_is_never_the_auctions_nor_said_to_be(refusal, name, content):
    message = refusal(content, name)
    assert "--as prices" not in message and ("--forecaster" in message or "--published-at" in message)


def test_an_auctions_hours_may_be_called_products(load):
    assert list(load("time,zone,product,published_at,price\n" + HOURS.format("BE,hour,2025-03-03 13:00"))) == ["prices"]
