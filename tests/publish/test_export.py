import csv
from datetime import UTC, datetime
from functools import partial

import pandas as pd
import pytest
from openpyxl import load_workbook

from pipeline.publish import export
from pipeline.publish.database import publish
from pipeline.store.home import Home
from pipeline.store.inputs.batches import add_batch
from tests.support.commands import MONDAY, SUNDAY, TUESDAY, hullcast, query

FORMULA = '=SUM(1,2)&"\'; DROP TABLE runs; <script>"'


@pytest.fixture
def awkward_home(tmp_path):
    """Two prices in the autumn hour that comes twice, in a zone named like a formula."""
    home = Home.open(tmp_path / "home")
    times = pd.date_range(datetime(2023, 10, 29, tzinfo=UTC), periods=2, freq="60min")
    rows = pd.DataFrame({"time": times, "minutes": 60, "zone": FORMULA, "price_eur_mwh": [-5.5, 3.0]})
    add_batch(home, {"prices": rows}, "test")
    publish(home)
    return home


@pytest.mark.parametrize(
    ("name", "read"),
    [("it's.csv", pd.read_csv), ("a.parquet", pd.read_parquet), ("a.XLSX", partial(pd.read_excel, engine="openpyxl"))],
)
def test_each_format_holds_the_chosen_days(forecast_store, tmp_path, name, read):
    assert (
        hullcast(forecast_store, "export", "price_quantiles", tmp_path / name, "--first", TUESDAY, "--last", TUESDAY)
        == 0
    )
    expected = "SELECT price_eur_mwh FROM price_quantiles WHERE delivery_day = ? ORDER BY time, zone"
    assert list(read(tmp_path / name)["price_eur_mwh"]) == pytest.approx(
        [price for (price,) in query(forecast_store, expected, TUESDAY)]
    )
    assert [path.name for path in tmp_path.iterdir()] == [name]


def test_excel_keeps_text_as_text_and_tells_the_repeated_hour_apart(awkward_home, tmp_path):
    hullcast(awkward_home, "export", "observed_prices", tmp_path / "out.xlsx")
    header, *rows = load_workbook(tmp_path / "out.xlsx").active.iter_rows()
    first, second = ({name.value: cell for name, cell in zip(header, row, strict=True)} for row in rows)
    assert (first["zone"].value, first["zone"].data_type) == (FORMULA, "s")
    assert first["time"].value == second["time"].value == datetime(2023, 10, 29, 2)
    assert (first["time_utc"].value.hour, second["time_utc"].value.hour) == (0, 1)


def test_csv_disarms_formulas_but_not_negative_numbers(awkward_home, tmp_path):
    hullcast(awkward_home, "export", "observed_prices", tmp_path / "out.csv")
    first, second = csv.DictReader((tmp_path / "out.csv").read_text().splitlines())
    assert (first["zone"], first["price_eur_mwh"]) == ("'" + FORMULA, "-5.5")
    assert (first["time"], second["time"]) == ("2023-10-29 02:00:00+02", "2023-10-29 02:00:00+01")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["runs; DROP VIEW runs", "out.csv"], "choose from"),
        (["runs", "out.txt"], "must end in"),
        (["runs", "nowhere/out.csv"], "does not exist"),
        (["input_batches", "out.csv", "--first", MONDAY], "no delivery_day"),
        (["runs", "out.csv", "--first", SUNDAY, "--last", MONDAY], "before the first"),
        (["runs", "out.xlsx"], "a sheet holds"),
    ],
)
def test_a_refused_export_says_why_and_writes_nothing(forecast_store, tmp_path, monkeypatch, capsys, words, cause):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(export, "_EXCEL_ROWS", 5)
    assert hullcast(forecast_store, "export", *words) == 2
    assert cause in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
