"""The options for a table that no reader knows, the call that its refusal suggests, and the dry run."""

import shlex

import pytest

from pipeline.cli import main
from tests.ingest.files.small_tables import first_values, timed

BARE = "%Y-%m-%d %H:%M"


SPOT = "Lieferung,Preis"
# The file, its name, the words that the user is asked to fill in with their answers, and what the call then reads.
SUGGESTIONS = [
    (
        timed("HourUTC,Omrade,SpotPriceDKK,SpotPriceEUR", "DK1,500.5,67.5", form=BARE),
        "spot prices.csv",
        {},
        "DK_1: 2 values, step 60 minutes, 2024-06-03 10:00 to 2024-06-03 12:00 UTC, mean 67.50 EUR/MWh",
    ),
    (
        timed("Dag,Tijd,Verbruik (GW)", "12.5", form="%Y-%m-%d,%H:%M"),
        "NL.csv",
        {"DATASET": "load_actual"},
        "10:00 UTC, mean 12,500.00 MW",
    ),
    (timed("Lieferung,Preis 10:15", "55.5"), "exaa_AT.csv", {}, "AT exaa: 2 values"),
    (timed(",NL,BE", "5.5,6.5"), "a.csv", {"DATASET": "prices"}, "BE: 2 values"),
    (timed(SPOT, "0.125"), "AT.csv", {}, "mean 125.00 EUR/MWh"),
    (timed(SPOT, "12.5"), "AT.csv", {"UNIT": "ct/kWh"}, "mean 125.00 EUR/MWh"),
    (timed(SPOT, "500"), "SE3.csv", {"UNIT": "EUR/MWh"}, "mean 500.00"),
    (timed(SPOT, "50", form=BARE), "LV.csv", {"TIMEZONE": "Europe/Riga"}, "2024-06-03 07:00 to"),
    (timed(SPOT, "50", form="%d/%m/%Y %H:%M"), "AT.csv", {"ORDER": "day-first"}, "2024-06-03 08:00 to"),
    (timed("Lieferung,Preis A,Preis B", "50,60"), "AT.csv", {"HEADER": "Preis B"}, "mean 60.00"),
    (timed("Aika,Wind [m/s],Hinta [snt/kWh]", "5,6"), "FI.csv", {"UNIT": "ct/kWh"}, "mean 60.00 EUR/MWh"),
    (timed("Zeitpunkt,Flow (MW)", "500"), "FR.csv", {"TO_ZONE": "BE"}, "FR BE: 2 values"),
    (timed("end_time,zone,price", "NL,50"), "a.csv", {}, "2024-06-03 09:00 to"),
    ("Sekunden,Preis\n1717408800,50\n1717412400,50", "AT.csv", {}, "2024-06-03 10:00 to"),
    ("Fecha,Hora,Precio\n" + "".join(f"2024-06-03,{n},50\n" for n in range(1, 25)), "ES.csv", {}, "06-02 22:00 to"),
]


@pytest.mark.parametrize(("text", "name", "answers", "series"), SUGGESTIONS, ids=range(len(SUGGESTIONS)))
def test_the_suggested_call_works_and_asks_what_is_in_doubt(refusal, tmp_path, capsys, text, name, answers, series):
    _, *questions, call = refusal(text, name).splitlines()
    assert {question.split()[0] for question in questions} == set(answers)
    program, *words = (answers.get(word, word) for word in shlex.split(call))
    assert program == "hullcast" and main(["--home", str(tmp_path / "unused"), *words]) == 0
    assert series in capsys.readouterr().out
    assert not (tmp_path / "unused").exists()


def test_no_call_is_suggested_that_would_misread_or_fail(refusal):
    assert "hullcast import" not in refusal(timed(",Long,Short", "5,6"), "imbalance.csv")
    assert "hullcast import" not in refusal(timed("Aika,Wind speed", "5"))
    for header, cell, cause in (("Preis inkl. MwSt", 50, "include tax"), ("Cena (zł/MWh)", 400, "not in EUR/MWh")):
        message = refusal(timed(f"Lieferung,{header}", cell))
        assert cause in message and "hullcast import" not in message


def test_named_columns_still_heed_what_the_file_states(load, refusal):
    text = timed("when,where,amount,SpotPriceDKK", "FR,0.5,7")
    options = {"time_column": "when", "zone_column": "where", "value_columns": ("amount",)}
    assert first_values(load(text, **options, dataset="load_actual", unit="gw")) == {"load_actual FR": 500}
    assert "does not fit" in refusal(text, **options, dataset="prices", unit="mw")
    assert "is in DKK" in refusal(text, **options | {"value_columns": ("SpotPriceDKK",)}, dataset="prices")
    assert "it has no column 'sum'" in refusal(text, **options | {"value_columns": ("sum",)})


def test_a_dry_run_names_the_time_zone_and_the_unit_as_read(write, home, capsys):
    path = write(timed("time,FR load actual (GW)", 50, form=BARE))
    assert main(["--home", str(home.root), "import", str(path), "--dry-run"]) == 0
    assert "read 'time' in the time zone Europe/Brussels, values in GW" in capsys.readouterr().out
    assert [path.name for path in home.root.iterdir()] == ["format.json"]
