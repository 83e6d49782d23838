"""Time series in the standard layout and in users' own."""

import pandas as pd
import pytest

PRICES = "time,minutes,zone,price_eur_mwh\n2025-06-01T10:00Z,60,FR,40.5\n"


def forecast(*clock_times, header="solar_forecast_mw", day="2025-10-26"):
    return f"time,zone,{header}\n" + "".join(f"{day} {time},BE,{100 + row}\n" for row, time in enumerate(clock_times))


def utc_hours(rows):
    return rows.sort_values("power_mw")["time"].dt.strftime("%H:%M").tolist()


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("2025-06-01T11:00Z,60,XX,1", "'XX' is not a bidding zone"),
        ("2025-06-01T11:00Z,60,ALBE,1", "'ALBE' is not a bidding zone"),
        ("2025-06-01T11:00Z,60,FR,inf", "'inf' is not a number"),
        ("2025-06-01T11:00Z,60,FR,1e999", "not a finite number"),
        ("2025-06-01T11:00Z,60,FR,-99999", "is its unit right?"),
        ("2025-06-01T10:00Z,60,FR,41", "appears twice, with different values"),
        ("2025-06-01T10:30Z,15,FR,41", "starts before the period before it has ended"),
        ("2025-06-01T11:10Z,60,FR,1", "does not start on a quarter-hour"),
        ("2025-06-01T11:00Z,20,FR,1", "not a multiple of 15"),
        ("2025-06-01T11:00Z,0,FR,1", "not a multiple of 15"),
        ("2025-06-31T11:00Z,60,FR,1", "is not a date or time"),
        ("1925-06-01T11:00Z,60,FR,1", "outside the years"),
        ("2025-06-01 11:00,60,FR,1", "has no offset from UTC; pass --timezone"),
    ],
)
def test_a_bad_row_is_named(refusal, row, cause):
    message = refusal(PRICES + row)
    assert "line 3" in message and cause in message


def test_repeats_count_once_and_a_missing_value_is_no_zero(load):
    rows = load(
        PRICES + "2025-06-01 12:00+02:00,60,fr,40.5\n2025-06-01T11:00Z,60,FR,N/A\n2025-06-01T12:00Z,60,FR,(3.5)\n"
    )
    assert rows["prices"]["price_eur_mwh"].tolist() == [40.5, -3.5]
    assert "1 rows have no value" in load.report.notes[0]


@pytest.mark.parametrize(
    ("name", "columns", "cells", "dataset", "origin"),
    [
        ("load_forecast.csv", "zone,load_mw", "FR,50000", "load_forecast", "tso"),
        ("our_load_forecast.csv", "zone,load_mw", "FR,50000", "load_forecast", "own"),
        ("load_forecast.csv", "zone,origin,load_mw", "FR,own,50000", "load_forecast", "own"),
        ("load_actual.csv", "zone,load_mw", "FR,50000", "load_actual", None),
        ("renewable_forecast.csv", "zone,technology,power_mw", "FR,solar,5", "renewable_forecast", "tso"),
        ("generation.csv", "zone,technology,power_mw", "FR,solar,5", "generation", None),
        ("x.csv", "zone,technology,power_mw", "FR,nuclear,5", "generation", None),
        ("x.csv", "zone,export_mw", "FR,-5", "net_position", None),
        ("x.csv", "zone,export_mw", "ALBE,-5", "core_net_position", None),
        ("x.csv", "from_zone,to_zone,capacity_mw", "FR,ES,5", "transfer_capacity", None),
        ("long_term_allocation.csv", "from_zone,to_zone,capacity_mw", "FR,BE,5", "long_term_allocation", None),
        ("x.csv", "from_zone,to_zone,flow_mw", "FR,GB,-5", "physical_flow", None),
        ("scheduled_exchange.csv", "from_zone,to_zone,flow_mw", "FR,GB,5", "scheduled_exchange", None),
        ("x.csv", "zone,direction,limit_mw", "PL,Import,5", "allocation_constraint", None),
        ("x.csv", "zone,stored_mwh", "CH,5", "reservoir", None),
        ("x.csv", "name,ram_mw,ptdf_DE_LU,ptdf_ALBE", "line,500,0.1,0.2", "flow_based", None),
    ],
)
def test_dataset_and_origin(load, name, columns, cells, dataset, origin):
    tables = load(f"time,minutes,{columns}\n2025-06-01T10:00Z,60,{cells}\n", name)
    assert list(tables) == [dataset]
    assert origin is None or tables[dataset]["origin"].tolist() == [origin]


def test_forecast_or_actual_is_asked_for(load, refusal):
    text = "Timestamp (UTC),Load [GW],DE-LU wind (MW)\n2025-06-01 10:00,50.5,7\n2025-06-01 11:00,51,8\n"
    assert "could be a forecast or what really happened" in refusal(text, zone="FR")
    assert "names no zone" in refusal(text, dataset="load_forecast")
    tables = load(text, zone="FR", dataset="load_forecast")
    assert tables["load_forecast"].iloc[0].tolist() == [pd.Timestamp("2025-06-01 10:00Z"), 60, "FR", "own", 50500]
    assert tables["renewable_forecast"].iloc[1].tolist()[2:] == ["DE_LU", "wind_total", "own", 8]


def test_mw_or_mwh(load, refusal):
    quarters = ("10:00", "10:15")
    assert "could be in MW or in MWh" in refusal(forecast(*quarters, header="solar_forecast"))
    assert load(forecast(*quarters, header="solar_forecast_mwh"))["renewable_forecast"]["power_mw"].tolist() == [
        400,
        404,
    ]
    assert load(forecast("10:00", "11:00", header="solar_forecast"))["renewable_forecast"]["power_mw"].tolist() == [
        100,
        101,
    ]
    assert "is it in GW?" in refusal(forecast(*quarters, header="load_forecast_mw").replace(",10", ",1"))
    assert "not in EUR/MWh" in refusal(PRICES.replace("eur_mwh", "ct_kwh"))


def test_the_repeated_hour_is_settled_by_order_label_or_offset(load):
    expected = ["23:00", "00:00", "01:00", "02:00"]
    assert utc_hours(load(forecast("01:00", "02:00", "02:00", "03:00"))["renewable_forecast"]) == expected
    assert "read as Europe/Brussels" in load.report.notes[0]
    assert utc_hours(load(forecast("03:00", "02:00", "02:00", "01:00"))["renewable_forecast"]) == expected[::-1]
    assert utc_hours(load(forecast("02:00 CET", "02:00 CEST"))["renewable_forecast"]) == ["01:00", "00:00"]
    assert utc_hours(load(forecast("02:00+01:00", "03:00"))["renewable_forecast"]) == ["01:00", "02:00"]
    assert utc_hours(load(forecast("02:00", "03:00"), timezone="UTC")["renewable_forecast"]) == ["02:00", "03:00"]


@pytest.mark.parametrize("clock_times", [("01:00", "02:00", "03:00"), ("01:45", "02:00", "02:00", "02:15", "02:15")])
def test_the_repeated_hour_is_never_guessed(refusal, clock_times):
    assert "line 3, column 'time': '2025-10-26 02:00' is in the hour that repeats" in refusal(forecast(*clock_times))


def test_the_skipped_hour_and_odd_steps_are_refused(refusal):
    assert "the clocks skip that hour" in refusal(forecast("01:00", "02:00", day="2025-03-30"))
    assert "add a column `minutes`" in refusal(forecast("10:00", "16:00"))


def test_date_and_time_in_two_columns_and_a_change_of_resolution(load):
    lines = ["30.09.2025;22:00;1", "30.09.2025;23:00;2", "01.10.2025;0:00;3", "01.10.2025;0:15;4"]
    rows = load("\n".join(["Date;Time;BE (€/MWh)", *lines]))["prices"]
    assert rows["minutes"].tolist() == [60, 60, 15, 15]
    assert rows["time"][0] == pd.Timestamp("2025-09-30 20:00Z")


def test_a_parquet_file_indexed_by_time(load):
    index = pd.date_range("2025-06-01", periods=2, freq="h", tz="Europe/Brussels")
    content = pd.DataFrame({"zone": pd.Categorical(["NL"] * 2), "solar_forecast_mw": [1, None]}, index).to_parquet()
    assert utc_hours(load(content)["renewable_forecast"]) == ["22:00"]
