"""Options that a file contradicts, values that are not what they seem, and held values that an import replaces."""

import json

import pandas as pd
import pytest

from pipeline.cli import main
from pipeline.ingest.files.importer import import_paths
from pipeline.ingest.parsing.reading import Hints
from pipeline.ingest.rows.soundness import sound_rows
from tests.ingest.files.small_tables import first_values, timed

REPLY = json.dumps({"unix_seconds": [1717408800, 1717412400], "price": [50, 51], "unit": "No Unit"})
SPEED = {"value_columns": ("Wind (km/h)",), "dataset": "generation", "technology": "wind_total", "unit": "mw"}
FUELS = "time,coal,gas\n" + "".join(f"2024-06-03T{hour:02}:00Z,104,31\n" for hour in range(24))


@pytest.mark.parametrize(
    ("text", "name", "hints", "cause"),
    [
        (timed("time,price_FR", 50), "a.csv", {"zone": "NL"}, "--zone NL does not fit this file, which holds FR"),
        (timed("time,FR net position MW", 5), "a.csv", {"dataset": "prices"}, "--as prices does not fit"),
        (timed("time,FR load actual GW", 50), "a.csv", {"unit": "mw"}, "--unit MW does not fit"),
        (timed("time,FR solar actual MW", 5), "a.csv", {"technology": "gas"}, "--technology gas does not fit"),
        (REPLY, "FR.json", {"dataset": "load_actual"}, "which holds prices"),
        (REPLY, "FR.json", {"unit": "eur_kwh"}, "which holds EUR/MWh"),
        ("date,gas_eur_mwh\n2024-06-03,30", "a.csv", {"fuel": "coal_eur_t"}, "which holds gas_eur_mwh"),
        (timed("time,price", 500), "a.csv", {"value_columns": ("price",), "dataset": "load_actual"}, "does not fit"),
        (timed("time,Wind (km/h)", 5), "a.csv", SPEED, "neither power, energy nor a price"),
        (
            timed("time,PLN/MWh fix", 5),
            "a.csv",
            {"value_columns": ("PLN/MWh fix",), "dataset": "prices", "zone": "PL"},
            "in PLN",
        ),
        (FUELS, "a.csv", {"value_columns": ("gas",)}, "looks like fuel prices"),
        (timed("time,price_FI", 50), "prices_incl_VAT.csv", {}, "include tax"),
        (timed("time,price_CZ", 900), "prices_CZK.csv", {}, "is in CZK"),
        (timed(",0", 200).replace("2024", "2020"), "prices.csv", {"zone": "RO"}, "lei"),
        (timed("time,price_GB", 50), "a.csv", {}, "pounds"),
        (FUELS, "a.csv", {"zone": "NL"}, "looks like fuel prices"),
        (timed("time,gas,oil", "30,80"), "fuel_prices.csv", {"zone": "NL"}, "looks like fuel prices"),
        (timed("time,price,actual price", "5,6"), "a.csv", {"zone": "ES"}, "'price' and 'actual price' differ"),
        (timed("time,FR_import,FR_export", "5,6"), "trade.csv", {}, "no net position"),
        (timed("time,ALBE,ALDE,BE", "50,60,70"), "a.csv", {}, "--as prices or --as core_net_position"),
        (timed("time,ALBE,ALDE,BE", "50,-50,70"), "a.csv", {"dataset": "prices"}, "net positions and not prices"),
        (timed("mtu,border_BE_FR", 300), "a.csv", {}, "border tables look alike"),
        (timed("time,from,to,ntc_mw", "FR,CH,5"), "ntc_week_ahead.csv", {}, "not the day-ahead ones"),
        (
            "Date,Open,High,Close\n" + "".join(f"2024-06-{d:02},1,2,30\n" for d in (2, 9, 16)),
            "a.csv",
            {"fuel": "gas_eur_mwh"},
            "weekly",
        ),
        ("date,price_usd_bbl\n2024-06-03,80", "a.csv", {"fuel": "oil_eur_bbl"}, "but in USD/bbl"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value and len(value) < 40 else "",
)
def test_what_is_refused(refusal, text, name, hints, cause):
    assert cause in refusal(text, name, **hints)


@pytest.mark.parametrize(
    ("text", "name", "hints", "expected"),
    [
        (REPLY, "FR.json", {"unit": "eur_mwh"}, {"prices FR": 50}),
        (timed("time,FR load actual MWh", 500), "a.csv", {"unit": "mw"}, {"load_actual FR": 500}),
        (timed("time,price_FI", 50), "prices_excl_vat.csv", {}, {"prices FI": 50}),
        (timed("time,FI price [c/kWh]", 5), "a.csv", {"unit": "ct_kwh"}, {"prices FI": 50}),
        (timed("time;price_BE", "€ € -5,5", separator=";"), "a.csv", {}, {"prices BE": -5.5}),
        (timed("time,price_GB", 50), "a.csv", {"unit": "eur_mwh"}, {"prices GB": 50}),
        (timed("time,price_PL", 50), "a.csv", {}, {"prices PL": 50}),
        (timed("time,GER Price (EUR)", 50), "a.csv", {}, {"prices DE_LU": 50}),
        (timed("time,actual price,day-ahead price", "5,6"), "a.csv", {"zone": "ES"}, {"prices ES": 6}),
        (
            FUELS,
            "a.csv",
            {"zone": "NL", "dataset": "generation"},
            {"generation NL hard_coal": 104, "generation NL gas": 31},
        ),
        (timed("time,ALBE,ALDE,BE", "50,60,70"), "prices.csv", {}, {"prices BE": 70}),
        (timed("mtu,ALBE,ALDE", "5,-5"), "a.csv", {}, {"core_net_position ALBE": 5, "core_net_position ALDE": -5}),
        (
            timed("mtu,PL_import,PL_export", "-5,6"),
            "a.csv",
            {},
            {"allocation_constraint PL import": 5, "allocation_constraint PL export": 6},
        ),
        (
            timed("time,PL_export", 6),
            "a.csv",
            {"dataset": "allocation_constraint"},
            {"allocation_constraint PL export": 6},
        ),
        (
            timed("mtu,BE>FR,DE>DK1", "3,4"),
            "scheduled_exchanges.csv",
            {},
            {"scheduled_exchange BE FR": 3, "scheduled_exchange DE_LU DK_1": 4},
        ),
    ],
    ids=range(15),
)
def test_what_is_read(load, text, name, hints, expected):
    assert first_values(load(text, name, **hints)) == expected


def test_an_option_for_one_of_several_files_warns_of_the_others(home, write):
    paths = [write(timed("time,price", 50), "open.csv"), write(timed("time,price_FR", 60), "stated.csv")]
    [warning] = import_paths(home, paths, Hints(zone="NL")).warnings
    assert "stated.csv: --zone NL does not fit this file, which holds FR" in warning


def test_an_unread_column_of_a_zone_is_a_warning(load):
    load(timed("time,price_FR,NL Kurs,updated_at,volume", "50,60,2024-06-01,7"))
    assert load.report.warnings[0].endswith("columns of known zones were not read: NL Kurs")
    assert load.report.notes[0].endswith("columns not read: updated_at, volume")


def test_coal_and_oil_per_mwh_and_one_named_fuel(load):
    row = load("date,coal_eur_mwh_th,Brent (EUR/MWh)\n2024-06-03,10,50")["fuel_prices"].iloc[0]
    assert [row["coal_eur_t"], row["oil_eur_bbl"]] == pytest.approx([69.8, 80])
    rows = load("date,fuel,price,unit\n2024-06-03,coal,10,EUR/MWh\n2024-06-04,coal,70,EUR/MWh")["fuel_prices"]
    assert rows["coal_eur_t"].tolist() == pytest.approx([69.8, 488.6])
    for header in ("Settlement (EUR/t)", "EUR/t", "price"):
        assert load(f"date,{header}\n2024-06-03,70", fuel="co2_eur_t")["fuel_prices"]["co2_eur_t"].tolist() == [70]


def test_hourly_prices_given_four_times(load):
    time = pd.date_range("2025-11-03", periods=96, freq="15min", tz="Europe/Brussels")
    rows = pd.DataFrame({"time": time, "minutes": 15, "zone": "FR", "price_eur_mwh": time.hour + 50.0})
    stored = load(rows.to_csv(index=False))["prices"]
    assert stored["price_eur_mwh"].tolist() == list(range(50, 74)) and set(stored["minutes"]) == {60}
    assert "FR on 2025-11-03 have four equal quarters" in load.report.warnings[0]
    # A fetch drops the day, so that the next source is asked. Switzerland still trades hours.
    assert sound_rows("prices", rows)[0].empty
    assert len(sound_rows("prices", rows.assign(zone="CH"))[0]) == 96
    assert len(sound_rows("prices", rows.assign(price_eur_mwh=[1, *rows["price_eur_mwh"][1:]]))[0]) == 96


def test_an_import_counts_the_held_values_that_it_replaces(load, home, write, capsys):
    load(timed("time,price_FR,FR load actual MW", "50,500"))
    load(timed("time,price_FR,price_BE", "50,60"))
    assert not load.report.warnings
    changed = write(timed("time,price_FR,FR load actual MW", "51,501", step="15min"))
    assert main(["--home", str(home.root), "import", str(changed), "--dry-run"]) == 0
    said = capsys.readouterr().err
    assert "warning: this import replaces 1 held value of prices with others" in said
    assert "note: this import replaces 1 held value of load_actual with others" in said


@pytest.mark.parametrize(
    ("text", "dataset"),
    [
        ("date,gas_eur_mwh,coal_eur_t\n2024-06-03,77,90\n2024-06-04,77,90", "fuel_prices"),
        ("name,zone,fuel,mw\nA,FR,gas,77\nB,FR,gas,77\nC,FR,gas,90", "units"),
        (timed("time,name,ram_mw,ptdf_FR", "a,77,0.1", "b,90,0.2"), "flow_based"),
        (
            "name,zone,fuel,start,end,mw,available_mw\n"
            + "".join(f"{n},FR,gas,2024-06-03,2024-06-04,90,77\n" for n in "AB"),
            "outages",
        ),
    ],
    ids=range(4),
)
def test_replacements_in_other_tables(load, text, dataset):
    load(text)
    load(text)
    assert not any("replaces" in note for note in load.report.notes)
    load(text.replace("77", "78"))
    assert f"this import replaces 2 held values of {dataset} with others" in load.report.notes
