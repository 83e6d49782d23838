"""The options for a table that no reader knows, the call that its refusal suggests, and the dry run."""

import shlex

import pytest

from pipeline.cli import main
from tests.ingest.files.small_tables import first_values, timed

BARE = "%Y-%m-%d %H:%M"


@pytest.mark.parametrize(
    ("text", "name", "series"),
    [
        (
            timed("HourUTC,Omrade,SpotPriceDKK,SpotPriceEUR", "DK1,500.5,67.5", form=BARE),
            "spot prices.csv",
            "DK_1: 2 values, step 60 minutes, 2024-06-03 10:00 to 2024-06-03 12:00 UTC, mean 67.50 EUR/MWh",
        ),
        (timed("Dag,Tijd,Verbruik (GW)", "12.5", form="%Y-%m-%d,%H:%M"), "NL.csv", "10:00 UTC, mean 12,500.00 MW"),
        (timed("Lieferung,Preis 10:15", "5.5"), "exaa_AT.csv", "AT exaa: 2 values"),
        (timed(",NL,BE", "5.5,6.5"), "a.csv", "BE: 2 values"),
    ],
)
def test_the_suggested_call_works_and_a_dry_run_leaves_nothing(refusal, tmp_path, capsys, text, name, series):
    program, *call = shlex.split(refusal(text, name).splitlines()[-1])
    assert program == "hullcast" and main(["--home", str(tmp_path / "unused"), *call]) == 0
    assert series in capsys.readouterr().out
    assert not (tmp_path / "unused").exists()


def test_no_call_is_suggested_that_would_misread(refusal):
    assert "hullcast import" not in refusal(timed("end_time,zone,price", "NL,5"))
    assert "hullcast import" not in refusal(timed(",Long,Short", "5,6"), "imbalance.csv")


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
