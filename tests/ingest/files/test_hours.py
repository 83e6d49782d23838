"""Times that are not plainly the starts of periods: ends, numbered hours, made-up hours and rows out of order."""

import pandas as pd
import pytest

from tests.ingest.files.small_tables import firsts, timed, workbook

BARE = "%Y-%m-%d %H:%M"
SPRING, ORDINARY, AUTUMN = "2024-03-31", "2024-06-03", "2024-10-27"
BRUSSELS = "Europe/Brussels"


def starts(day, step="h"):
    return pd.date_range(day, pd.Timestamp(day) + pd.Timedelta(days=1), freq=step, tz=BRUSSELS, inclusive="left")


def assert_whole_day(rows, day, step="h"):
    """The prices rise from 100, one a period."""
    assert rows["time"].tolist() == starts(day, step).tolist()
    assert rows["price_eur_mwh"].tolist() == list(range(100, 100 + len(rows)))
    assert set(rows["minutes"]) == {60 if step == "h" else 15}


def table(header, cells):
    return "\n".join([f"{header},price_NL", *(f"{cell},{100 + row}" for row, cell in enumerate(cells))])


@pytest.mark.parametrize("day", [SPRING, ORDINARY, AUTUMN])
def test_ends_on_the_new_clock_and_on_the_old(load, day):
    quarters, quarter = starts(day, "15min"), pd.Timedelta(minutes=15)
    for ends in (quarters + quarter, quarters.tz_localize(None) + quarter):
        cells = [f"{end:{BARE}},{start:%H:%M} - {end:%H:%M}" for start, end in zip(quarters, ends, strict=True)]
        assert_whole_day(load(table("time,period", cells))["prices"], day, "15min")


def test_a_day_that_runs_to_24_00(load):
    assert_whole_day(load(table("date,time", [f"{ORDINARY},{n:02}:00" for n in range(1, 25)]))["prices"], ORDINARY)


def test_ends_that_are_only_likely_are_asked_about(load, refusal):
    text = table("time", (starts(ORDINARY, "15min") + pd.Timedelta(minutes=15)).strftime(BARE))
    assert "pass --times-are ends or starts" in refusal(text)
    assert_whole_day(load(text, times_are="ends")["prices"], ORDINARY, "15min")
    assert firsts(load(text, times_are="starts")) == {"prices NL": ("22:15", 15, 100)}
    load(table("time", (starts(ORDINARY) + pd.Timedelta(hours=1)).strftime(BARE)))
    assert "runs from 01:00 to midnight" in load.report.warnings[0]


def test_a_column_of_starts_beats_a_bare_time(load):
    assert firsts(load(timed("period_start,time,price_NL", "2024-06-03T11:00Z,5")))["prices NL"][0] == "10:00"


def test_an_interval_in_another_zone_is_no_sign_of_ends(load):
    text = "time,period_utc,price_NL\n2024-01-03 00:00,23:00 - 00:00,50\n2024-01-03 01:00,00:00 - 01:00,51"
    assert firsts(load(text)) == {"prices NL": ("23:00", 60, 50)}


@pytest.mark.parametrize(
    ("day", "numbers"),
    [
        (ORDINARY, range(1, 25)),
        (ORDINARY, range(24)),
        (ORDINARY, [f"H{n:02}" for n in range(1, 25)]),
        (ORDINARY, [f"{n:02} - {(n + 1) % 24:02}" for n in range(24)]),
        (ORDINARY, [f"{n:02}:00" for n in range(1, 25)]),
        (ORDINARY, [f"{n:02}:00 - {n + 1:02}:00" for n in range(24)]),
        (SPRING, range(1, 24)),
        (SPRING, [1, 2, *range(4, 25)]),
        (AUTUMN, range(1, 26)),
        (AUTUMN, [1, 2, 3, *range(3, 25)]),
        (AUTUMN, [1, 2, "3A", "3B", *range(4, 25)]),
    ],
)
def test_hours_numbered_in_a_column(load, day, numbers):
    assert_whole_day(load(table("date,hour", [f"{day},{number}" for number in numbers]))["prices"], day)


def test_numbered_quarters_and_a_named_column(load):
    text = table("Data,Periodo", [f"{AUTUMN},{number}" for number in range(1, 101)])
    for column in ("Data", "Periodo"):
        assert_whole_day(load(text, time_column=column)["prices"], AUTUMN, "15min")
    text = table("date,hour,quarter", [f"{SPRING},{hour},{quarter}" for hour in range(1, 24) for quarter in "1234"])
    assert_whole_day(load(text)["prices"], SPRING, "15min")


def test_hours_numbered_across_the_header(load, refusal):
    content = workbook(["Date", *range(1, 26), "Mean"], [pd.Timestamp(SPRING), *range(100, 123), None, None, 7])
    assert_whole_day(load(content, "prices.xlsx", zone="NL")["prices"], SPRING)
    header = "Delivery day," + ",".join(f"Hour {hour} Q{quarter}" for hour in range(1, 25) for quarter in range(1, 5))
    text = f"{header}\n{ORDINARY}," + ",".join(map(str, range(100, 196)))
    assert_whole_day(load(text, zone="NL", dataset="prices")["prices"], ORDINARY, "15min")
    assert refusal(text, zone="NL").endswith("pass --as")
    assert refusal(text.replace("Delivery day", "Tag")).endswith("--time-column")
    assert "line 2, column 'value': 'x'" in refusal(text.replace("150", "x"), "prices.csv", zone="NL")


def test_numbers_that_leave_a_doubt(load, refusal):
    text = table("date,hour", [f"{ORDINARY},{number}" for number in (1, 2)])
    assert "--times-are" in refusal(text)
    assert firsts(load(text, times_are="ends")) == {"prices NL": ("22:00", 60, 100)}
    assert "past the end of its day" in refusal(table("date,hour", [f"{ORDINARY},{n}" for n in range(1, 26)]))


def days_of_24_hours(day, third):
    prices = [30, 41, third, 55, *range(60, 80)]
    return "time,price_NL\n" + "".join(f"{day} {hour:02}:00,{price}\n" for hour, price in enumerate(prices))


def test_days_that_always_have_24_hours(load, refusal):
    spring = days_of_24_hours(SPRING, 48)
    assert "--timezone Europe/Brussels" in refusal(spring) and "UTC" not in refusal(spring)
    rows = load(spring, timezone=BRUSSELS)["prices"]
    assert rows["time"].tolist() == starts(SPRING).tolist() and 48 not in rows["price_eur_mwh"].tolist()
    load(spring, timezone="UTC")
    assert "seems filled in" in load.report.warnings[0]
    assert "the clocks skip" in refusal(days_of_24_hours(SPRING, 20), timezone=BRUSSELS)
    rows = load(days_of_24_hours(AUTUMN, 20), timezone=BRUSSELS)["prices"]
    assert rows["time"].tolist() == starts(AUTUMN).delete([2, 3]).tolist() and set(rows["minutes"]) == {60}


def test_rows_out_of_order_on_another_day(load):
    header, *lines = table("time", starts(AUTUMN).strftime(BARE)).splitlines()
    text = "\n".join([header, "2024-10-28 00:00,1", *lines, "2024-10-26 23:00,1"])
    assert_whole_day(load(text)["prices"][1:-1], AUTUMN)


def test_the_ends_tell_the_two_autumn_hours_apart(load):
    lines = [f"27/10/2024 02:00:00 - 27/10/2024 0{end}:00:00,BZN|HU,{price}" for end, price in ((3, 2), (2, 1))]
    rows = load("\n".join(["MTU (CET/CEST),Area,Day-ahead (EUR/MWh)", *lines]))["prices"]
    assert dict(zip(rows["time"].dt.hour, rows["price_eur_mwh"], strict=True)) == {0: 1, 1: 2}


def test_a_column_of_seconds_shows_an_eastern_clock(load, refusal):
    text = "Sekundes,Laiks,Cena\n1717398000,2024-06-03 10:00,50\n1717401600,2024-06-03 11:00,51"
    options = {"time_column": "Laiks", "value_columns": ("Cena",), "dataset": "prices", "zone": "LV"}
    assert firsts(load(text, **options)) == {"prices LV": ("07:00", 60, 50)}
    assert "is not in Europe/Brussels" in refusal(text, **options, timezone=BRUSSELS)
    load(timed("time,price_LV", 50, form=BARE))
    assert "other than Brussels" in load.report.warnings[0]


@pytest.mark.parametrize("header", ["init_time,valid_time", "run,time", "reference_time,target_time"])
def test_a_models_runs_are_versions(load, header):
    lines = [f"2024-06-02T{run:02}:00Z,2024-06-03T{hour}:00Z,{run}" for run in (6, 18) for hour in (10, 11)]
    rows = load("\n".join([f"{header},BE solar forecast MW", *lines]))["renewable_forecast"]
    assert rows["time"].dt.hour.tolist() == [10, 10, 11, 11]
    assert rows["published_at"].dt.hour.tolist() == rows["power_mw"].tolist()
