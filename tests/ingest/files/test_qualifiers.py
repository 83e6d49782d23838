"""What changes the meaning of a value is heeded or refused, and never passed over."""

import pytest

from tests.ingest.files.small_tables import first_values, firsts, timed

BARE = "%Y-%m-%d %H:%M"


def quarters(*cells):
    lines = (f"2024-06-03T{at // 4:02}:{at % 4 * 15:02}Z,{cell},9" for at, cell in enumerate(cells))
    return "\n".join(["time,FR load actual (MWh),price_NL", *lines])


def test_a_series_has_its_own_step_which_may_change(load):
    rows = load(quarters(*[500, "", "", ""] * 3, *[200] * 4))["load_actual"]
    assert rows[["minutes", "load_mw"]].to_numpy().tolist() == [[60, 500]] * 3 + [[15, 800]] * 4
    assert not any("stay missing" in note for note in load.report.notes)


def test_a_gap_does_not_stretch_the_value_before_it(load):
    assert set(load(quarters(*[200] * 5, "", "", "", *[200] * 4))["load_actual"]["minutes"]) == {15}
    assert any("3 rows have no value" in note for note in load.report.notes)


@pytest.mark.parametrize(
    ("columns", "rows", "expected"),
    [
        ("load_actual,unit", ["12,GW"], {"load_actual NL": 12_000}),
        ("price,currency_unit_name,price_measure_unit_name", ["5,EUR,MWH"], {"prices NL": 5}),
        ("price_eur_mwh,unit,resolution,horizon", ["5,MWh,0.25deg,1"], {"prices NL": 5}),
        ("price,market", ["5,Day-ahead", "6,intraday"], {"prices NL": 5}),
        ("load_mw,type", ["500,forecast", "600,actual"], {"load_forecast NL own": 500, "load_actual NL": 600}),
        ("load_mw,is_forecast", ["500,yes", "600,no"], {"load_forecast NL own": 500, "load_actual NL": 600}),
        ("variable,value,unit", ["price,5,EUR/MWh", "actual load,1,GW"], {"prices NL": 5, "load_actual NL": 1000}),
        ("price,MapCode", ["5,FR", "6,NL"], {"prices FR": 5, "prices NL": 6}),
        ("load_actual_mwh,duration_minutes", ["100,15"], {"load_actual NL": 400}),
        ("price,temperature_unit,weekend_indicator,published", ["5,°C,0,yes"], {"prices NL": 5}),
    ],
)
def test_a_column_that_is_heeded(load, columns, rows, expected):
    assert first_values(load(timed(f"time,{columns}", *rows), zone="NL")) == expected


@pytest.mark.parametrize(
    ("columns", "rows", "cause"),
    [
        ("price,currency", ["5,PLN"], "is in PLN"),
        ("price,anything", ["5,CZK/MWh"], "is in CZK/MWh"),
        ("price,currency_code", ["5,XYZ"], "'XYZ' is not a known unit or currency"),
        ("price_eur_mwh,currency", ["5,PLN"], "both in EUR/MWh and in PLN"),
        ("price,unit", ["5,ct/kWh"], "pass --unit ct/kWh"),
        ("price,unit", ["5,kWh"], "is in EUR/kWh"),
        ("price,unit", ["5,MW"], "does not fit prices"),
        ("price,market", ["5,real-time"], "'real-time' is not a known auction"),
        ("price,incl_vat", ["5,true"], "--ignore-column incl_vat"),
        ("load_actual_mw,multiplier", ["500,1000"], "--ignore-column multiplier"),
        ("load_actual_mw,status", ["500,forecast"], "marked as forecast"),
        ("load_forecast_mw,scenario", ["500,low", "600,high"], "--ignore-column scenario"),
    ],
)
def test_a_column_that_stops_the_import(refusal, columns, rows, cause):
    assert cause in refusal(timed(f"time,{columns}", *rows), zone="NL")


def test_the_user_answers_for_a_unit_or_a_column(load):
    assert first_values(load(timed("time,price_NL,unit", "5,ct/kWh"), unit="ct_kwh")) == {"prices NL": 50}
    assert first_values(load(timed("time,price_NL,incl_vat", "5,yes"), ignored_columns=("incl_vat",))) == {
        "prices NL": 5
    }
    load(timed("time,price_NL", "0.12"))
    assert "read as EUR/MWh; its values look like --unit EUR/kWh" in load.report.warnings[0]


def test_fuel_prices_heed_their_units(load, refusal):
    assert load("date,TTF (EUR/MWh_th)\n2026-03-10,38")["fuel_prices"]["gas_eur_mwh"].tolist() == [38]
    assert "not in EUR/t but in USD" in refusal("date,coal,currency\n2026-03-10,98,USD")
    assert "not in EUR/t but in EUR/MWh" in refusal("date,co2_eur_mwh\n2026-03-10,14")


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Datetime (UTC)", ("2024-06-03 07:00", "2024-06-03 08:00")),
        ("HourUTC", ("2024-06-03 07:00", "2024-06-03 08:00")),
        ("epoch", (1717398000, 1717401600)),
        ("tz", ("Europe/Helsinki",) * 2),
        ("utc_offset", ("+03:00",) * 2),
    ],
)
def test_utc_or_a_stated_zone_beats_brussels_time(load, header, cells):
    text = "time,price_FI,{}\n2024-06-03 10:00,5,{}\n2024-06-03 11:00,6,{}".format(header, *cells)
    assert firsts(load(text)) == {"prices FI": ("07:00", 60, 5)}


def test_other_times_in_utc_are_not_taken_for_the_start(load):
    text = "time,price_BE,end_utc\n2024-06-03 10:00,5,2024-06-03 09:00\n2024-06-03 11:00,6,2024-06-03 10:00"
    assert firsts(load(text)) == {"prices BE": ("08:00", 60, 5)}


def test_an_end_with_another_offset_gives_the_length(load):
    assert firsts(load("start,end,price_BE\n2024-06-03T12:00+02:00,2024-06-03T10:30Z,5")) == {
        "prices BE": ("10:00", 30, 5)
    }


def test_a_title_above_one_column_is_no_part_of_its_name(load):
    assert first_values(load(",,Our export\n" + timed("time,price_BE,price_NL", "4,5"))) == {
        "prices BE": 4,
        "prices NL": 5,
    }


def test_bare_times_that_may_be_utc(refusal):
    assert "pass --timezone UTC" in refusal("time,price_BE\n2024-03-31 01:00,1\n2024-03-31 02:00,2")
    assert "pass --timezone UTC" in refusal(timed("time,price_BE", 5, form=BARE), "prices_utc.csv")
    assert "other than Brussels" in refusal(timed("local time,price_FI", 5, form=BARE))
