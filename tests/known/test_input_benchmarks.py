"""The benchmarks about inputs run on tiny generated data. Their figures mean nothing here."""

import pandas as pd

from pipeline.store.inputs.snapshot import Snapshot
from tests.test_benchmarks import LAST, run  # noqa: F401


def test_spoiling_inputs(run, small_home):  # noqa: F811
    only = "gas times 2.5 for 1 ", "`reservoir`", "`flow_based`: all times 10"
    printed = run(
        "bad_inputs", "-", "--home", small_home.root, "--days", LAST, "--learn", 0, "--every", 30, "--only", *only
    )
    assert "for 1 days | poor |" in printed and "FAILS" not in printed and "Poor with an alarm: none" in printed


def test_the_length_of_history(run, small_store):  # noqa: F811
    assert "| 20 days |" in run(
        "history", "-", "--home", small_store.root, "--starts", LAST, "--lengths", 20, "--days", 1
    )


def test_our_own_forecasts(run, small_store, tmp_path):  # noqa: F811
    [batch] = Snapshot(small_store).having("load_forecast")
    for name in ("load_forecast", "load_actual", "renewable_forecast"):
        batch.read(name).to_parquet(tmp_path / f"{name}.parquet")
    hours = pd.DataFrame({"time": pd.date_range("2024-02-01", "2024-04-02", freq="h", tz="UTC"), "zone": "BE"})
    weather = [hours.assign(variable=it, value=hours.index % 24) for it in ("shortwave_radiation", "temperature_2m")]
    pd.concat(weather).to_parquet(file := tmp_path / "weather.parquet")
    assert "| BE | Solar, ours" in run("own_forecasts", file, tmp_path, "--first", LAST, "--last", LAST)
