"""Each benchmark runs once on tiny generated data, so that none rots. Their figures mean nothing here."""

import json
import runpy
import sys
from pathlib import Path

import pytest

from tests.conftest import GENERATED_DAYS
from tests.models.random_cases import market_document

FOLDER = Path(__file__).parents[1] / "benchmarks"
LAST = str(GENERATED_DAYS[1])
TWO_DAYS = "--span", "2024-03-30", LAST


@pytest.fixture(scope="module")
def data(small_store, tmp_path_factory):
    """One scratch folder for all, as the docs have it."""
    return small_store.root, "--home", tmp_path_factory.mktemp("scratch"), "--jobs", 1


def test_the_error_of_eleven_is_the_same_before_and_after_other_moments_are_replayed(run_benchmark, data, tmp_path):
    (baseline := tmp_path / "lightgbm.csv").write_text(run_benchmark("lightgbm_baseline", *data, *TWO_DAYS))
    assert baseline.read_text().startswith("zone,lightgbm_mae_eur_mwh\nBE,")
    words = *data, "--span", LAST, LAST, "--earlier-days", 0
    before = run_benchmark("accuracy", *words, "--baseline", baseline)
    assert "| GB |" in before
    assert "| 11:30, with early auctions |" in run_benchmark("moments", *words)
    assert run_benchmark("accuracy", *words, "--baseline", baseline) == before


@pytest.mark.parametrize(
    ("name", "words", "printed"),
    [
        ("week", (*TWO_DAYS, "--earlier-weeks", 0), "\n| 2 | "),
        ("ingredients", ("--span", LAST, LAST), "| commitment |"),
        ("processors", ("--span", LAST, LAST), "| final |"),
    ],
)
def test_a_benchmark_on_a_data_folder(run_benchmark, data, name, words, printed):
    assert printed in run_benchmark(name, *data, *words)


@pytest.mark.parametrize(
    ("name", "words", "printed"),
    [
        ("response", ("--question", LAST, "BE", "nuclear", "--step-mw", 1000), "| BE nuclear |"),
        ("products", ("--earlier-days", 0, "--least-days", 3), "plain shuffle"),
    ],
)
def test_a_benchmark_on_a_backfilled_home(run_benchmark, forecast_home, name, words, printed):
    assert printed in run_benchmark(
        name, "unread", "--home", forecast_home.root, "--jobs", 1, "--span", *GENERATED_DAYS, *words
    )


def test_growth_with_the_days_stored(run_benchmark, small_store):
    printed = run_benchmark(
        "scaling", "--days", 1, "--times", 2, "--years", 0.005, "--repeats", 1, "--settings", small_store.settings_file
    )
    assert all(f"| 2 days{row} |" in printed for row in ("", " of quarter-hours stored", " of downloads"))


def test_the_kernels_can_be_fitted(run_benchmark, data, tmp_path):
    words = "--span", "2024-03-29", LAST, "--kernel", "demand", "--kernel", "recent_prices", "--steps", 2
    assert "| demand |" in run_benchmark(
        "fit_constants", *data, *words, "--output", output := tmp_path / "constants.json"
    )
    assert "2024-03-29 to 2024-03-31" in output.read_text()


def test_the_cost_of_a_command(run_benchmark, data):
    if not (FOLDER.parent / ".git").exists():
        pytest.skip("it compares with a commit, and this is no checkout")
    assert "| --help |" in run_benchmark("day_cost", *data, "--release", "HEAD", "--warm-up=--help", "--command=--help")


def test_the_pricers_benchmark(monkeypatch, capsys, tmp_path):
    (tmp_path / "tiny").mkdir()
    (tmp_path / "tiny/belgian.json").write_text(json.dumps(market_document(1, periods=3, units=2)))
    cases = [
        word for name in ("method-case", "growth-cases", "uplift-case") for word in (f"--{name}", "tiny/belgian.json")
    ]
    words = (
        tmp_path,
        *cases,
        "--release",
        FOLDER.parent,
        "--method-seconds",
        0.05,
        "--uplift-seconds",
        1,
        "--figure",
        tmp_path / "race.png",
    )
    monkeypatch.chdir(FOLDER.parent)
    monkeypatch.setattr(sys, "argv", ["pricing", *map(str, words)])
    runpy.run_module("benchmarks.pricing", run_name="__main__")
    printed = capsys.readouterr().out
    titles = (
        "Warm and cold",
        "earlier release",
        "`box-step`",
        "LP relaxation",
        "one HiGHS MILP",
        "Ten times",
        "Uplift on",
    )
    assert [title for title in titles if title not in printed] == []
    assert (tmp_path / "race.png").exists()
