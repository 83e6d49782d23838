import csv
from datetime import UTC, datetime
from functools import partial

import pandas as pd
import pytest
from openpyxl import load_workbook

from pipeline.publish import excel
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
        (["runs", "out.csv", "--zone", "BE"], "runs has no zones"),
        (["price_quantiles", "out.csv", "--zone", "XX"], "there is no zone 'XX'"),
        (["daily_prices", "out.csv", "--hourly"], "has no periods"),
        (["price_quantiles", "out.csv", "--wide", "--column", "q99"], "choose from price_eur_mwh"),
        (["runs", "out.xlsx"], "a sheet holds"),
    ],
)
def test_a_refused_export_says_why_and_writes_nothing(forecast_store, tmp_path, monkeypatch, capsys, words, cause):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(excel, "_MOST_ROWS", 5)
    assert hullcast(forecast_store, "export", *words) == 2
    assert cause in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_a_wide_table_has_the_chosen_zones_in_their_order(forecast_store, tmp_path):
    words = ("--zone", "nl,BE", "--wide", "--column", "q90", "--first", SUNDAY)
    assert hullcast(forecast_store, "export", "price_quantiles", tmp_path / "out.csv", *words) == 0
    found = pd.read_csv(tmp_path / "out.csv")
    assert list(found) == ["delivery_day", "time", "minutes", "NL", "BE"]
    expected = "SELECT q90 FROM price_quantiles WHERE zone = 'NL' AND delivery_day = ? ORDER BY time"
    assert list(found["NL"]) == pytest.approx([price for (price,) in query(forecast_store, expected, SUNDAY)])


def test_hourly_means_keep_the_repeated_hour_apart_and_need_all_quarters(tmp_path):
    home = Home.open(tmp_path / "home")
    times = pd.date_range(datetime(2025, 10, 26, tzinfo=UTC), periods=11, freq="15min")
    rows = pd.DataFrame({"time": times, "minutes": 15, "zone": FORMULA, "price_eur_mwh": map(float, range(11))})
    add_batch(home, {"prices": rows}, "test")
    publish(home)
    for name in ("out.csv", "out.xlsx"):
        assert hullcast(home, "export", "observed_prices", tmp_path / name, "--hourly", "--wide") == 0
    found = [(row["time"][11:], row["'" + FORMULA]) for row in csv.DictReader((tmp_path / "out.csv").open())]
    assert found == [("02:00:00+02", "1.5"), ("02:00:00+01", "5.5"), ("03:00:00+01", "")]
    assert {cell.data_type for cell in load_workbook(tmp_path / "out.xlsx").active[1]} == {"s"}


def test_one_workbook_holds_a_days_curves_products_and_bands(forecast_store, tmp_path):
    assert hullcast(forecast_store, "workbook", SUNDAY, tmp_path / "day.xlsx", "--zone", "BE") == 0
    sheets = pd.read_excel(tmp_path / "day.xlsx", sheet_name=None, engine="openpyxl")
    assert list(sheets) == ["products", "median", "mean", "hourly", "bands", "borders", "run"]
    assert list(sheets["median"]["BE"]) == list(sheets["bands"]["q50"]) == pytest.approx(list(sheets["hourly"]["BE"]))
    base = sheets["products"].set_index("product").loc["base"]
    assert len(sheets["mean"]) == 23 and base["mean_eur_mwh"] == pytest.approx(sheets["mean"]["BE"].mean(), abs=0.01)
    assert hullcast(forecast_store, "workbook", "2020-01-01", tmp_path / "day.xlsx") == 2
