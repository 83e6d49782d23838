import subprocess
import sys
from datetime import date, timedelta

import pandas as pd

from pipeline.cli import main
from pipeline.common.moment import Moment
from pipeline.demo.demo_inputs import demo_inputs, outlook
from pipeline.demo.generated_inputs import generate_inputs
from pipeline.demo.run import LAST_DAY
from pipeline.settings import load_settings
from pipeline.store.home import Home
from pipeline.store.inputs.batches import add_batch, list_batches
from pipeline.workflows.basis import Basis
from pipeline.workflows.caveats import is_hindsight
from tests.support.commands import MONDAY, SUNDAY, WEDNESDAY, hullcast, query


def test_generated_ranges_agree_where_they_overlap_and_seeds_differ():
    week, day = generate_inputs(MONDAY, SUNDAY), generate_inputs(WEDNESDAY, WEDNESDAY)
    for name in ("prices", "generation", "renewable_forecast", "flow_based", "fuel_prices"):
        assert len(day[name].merge(week[name])) == len(day[name]) > 0
    assert len(generate_inputs(WEDNESDAY, WEDNESDAY, seed=1)["prices"].merge(day["prices"])) < 5


def test_generated_prices_follow_residual_load():
    tables = generate_inputs(date(2023, 5, 1), date(2023, 5, 28))
    load, renewables, prices = (
        tables[name].query("zone == 'DE_LU'").groupby("time")[column].sum()
        for name, column in (
            ("load_forecast", "load_mw"),
            ("renewable_forecast", "power_mw"),
            ("prices", "price_eur_mwh"),
        )
    )
    assert prices.corr(load - renewables) > 0.7 and 40 < prices.mean() < 130


def test_the_demo_keeps_out_of_the_users_home_and_says_that_it_is_generated(small_store, tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HULLCAST_HOME", str(tmp_path / "real"))
    (tmp_path / "assets").mkdir()
    (tmp_path / "assets/__init__.py").write_text("raise SystemExit('the wrong assets')")
    demo = Home.open("hullcast-demo")
    demo.settings_file.write_text(small_store.settings_file.read_text())
    assert main(["demo", "--days", "1"]) == 0
    printed, said = capfd.readouterr()
    # One day alone has nothing to learn from.
    assert "It has warnings on final_forecast." in said
    assert query(demo, "SELECT minutes, network FROM runs") == [(15, "flow_based")]
    [(error,)] = query(demo, "SELECT avg(abs(error_eur_mwh)) FROM price_comparison WHERE zone = 'BE' AND model = 'chp'")
    assert "All data here is generated" in printed and f"{error:.2f}" in printed
    assert (demo.root / "prices.png").read_bytes().startswith(b"\x89PNG")
    assert not (tmp_path / "real").exists()


def test_the_demos_days_further_ahead_are_no_hindsight(small_store, tmp_path):
    home, market, later = Home.open(tmp_path), load_settings(small_store).market, LAST_DAY + timedelta(2)
    for tables in (demo_inputs(LAST_DAY, LAST_DAY, market), outlook(LAST_DAY, later, market)):
        add_batch(home, tables, "demo")
    known = Basis.latest(home, market, Moment.before(LAST_DAY)).known(later)
    assert known.lead_days == 3 and not is_hindsight(known, market)


def test_the_demo_refuses_a_home_with_real_data(tmp_path, capsys):
    home = Home.open(tmp_path)
    add_batch(home, {"fuel_prices": pd.DataFrame({"date": [MONDAY], "gas_eur_mwh": [30.0]})}, "fuel.csv")
    assert hullcast(home, "demo") == 2
    assert "holds real data" in capsys.readouterr().err
    assert len(list_batches(home)) == 1


def test_help_loads_no_heavy_library():
    script = "import atexit, sys; atexit.register(lambda: print(*sys.modules)); from pipeline.cli import main; main()"
    printed = subprocess.check_output([sys.executable, "-c", script, "--help"], text=True)
    assert "backfill" in printed
    assert not {"numpy", "pandas", "duckdb", "dagster", "pydantic", "requests"} & set(printed.splitlines()[-1].split())
