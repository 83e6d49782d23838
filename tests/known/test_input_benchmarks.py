"""The benchmarks about inputs run on tiny generated data. Their figures mean nothing here."""

import pandas as pd

from pipeline.store.inputs.snapshot import Snapshot
from tests.test_benchmarks import LAST


def test_spoiling_inputs(run_benchmark, small_home):
    only = "gas times 2.5 for 1 ", "`reservoir`", "`flow_based`: all times 10"
    printed = run_benchmark(
        "bad_inputs", "-", "--home", small_home.root, "--days", LAST, "--learn", 0, "--every", 30, "--only", *only
    )
    assert "for 1 days | poor |" in printed and "FAILS" not in printed and "Poor with an alarm: none" in printed


def test_the_length_of_history(run_benchmark, small_store):
    assert "| 20 days |" in run_benchmark(
        "history", "-", "--home", small_store.root, "--starts", LAST, "--lengths", 20, "--days", 1
    )


def test_our_own_forecasts(run_benchmark, small_store, tmp_path):
    [batch] = Snapshot(small_store).having("load_forecast")
    for name in ("load_forecast", "load_actual", "renewable_forecast"):
        batch.read(name).to_parquet(tmp_path / f"{name}.parquet")
    hours = pd.DataFrame({"time": pd.date_range("2024-02-01", "2024-04-02", freq="h", tz="UTC"), "zone": "BE"})
    weather = [hours.assign(variable=it, value=hours.index % 24) for it in ("shortwave_radiation", "temperature_2m")]
    pd.concat(weather).to_parquet(file := tmp_path / "weather.parquet")
    assert "| BE | Solar, ours" in run_benchmark("own_forecasts", file, tmp_path, "--first", LAST, "--last", LAST)
