import json
import os
import re
import subprocess
import sys
import time
from datetime import date
from pathlib import Path

import pandas as pd
import pytest

from pipeline.common.market_time import day_start
from pipeline.demo.generated_inputs import store_generated_inputs
from pipeline.publish.database import publish
from pipeline.publish.reading import read_database
from pipeline.store.home import Home
from pipeline.store.inputs.batches import add_batch
from tests.support.commands import (
    MONDAY,
    SATURDAY,
    SUNDAY,
    TUESDAY,
    WEDNESDAY,
    add_setting,
    everything,
    finish,
    hullcast,
    query,
    revise,
    start,
)

PROMISED = {
    "price_forecasts": "delivery_day time minutes zone model price_eur_mwh run_id",
    "observed_prices": "delivery_day time minutes zone price_eur_mwh",
    "price_comparison": "delivery_day time minutes zone model price_eur_mwh run_id observed_eur_mwh error_eur_mwh",
    "runs": "run_id delivery_day issued_at status dual_value gap iterations seconds version",
}
MANUAL = (Path(__file__).parents[2] / "docs/database.md").read_text()
PUBLIC = "schema_name = 'main' AND NOT internal"

HOLDER = """
import duckdb, sys
connection = duckdb.connect(sys.argv[1], read_only=sys.argv[2] == "read")
if sys.argv[2] == "write":
    connection.execute("CREATE TABLE notes AS SELECT 1")
while True:
    print(connection.execute("SELECT count(*) FROM runs").fetchone()[0], flush=True)
    if not sys.stdin.readline():
        break
"""
SURVEY = f"""
import duckdb, json, sys
connection = duckdb.connect(sys.argv[1], read_only=True)
connection.execute("SET enable_progress_bar = false")
views = connection.execute("SELECT view_name FROM duckdb_views() WHERE {PUBLIC}").fetchall()
rows = {{view: len(connection.execute(f"FROM {{view}}").fetchall()) for (view,) in views}}
comments = connection.execute("SELECT count(comment) FROM duckdb_columns() WHERE {PUBLIC}").fetchone()
peak = connection.execute("SELECT round(sum(peak_eur_mwh - observed_peak_eur_mwh), 6) FROM daily_prices").fetchone()
print(json.dumps([duckdb.__version__, rows, comments, peak]))
"""


def add_prices(home, start, minutes, values, zone="BE"):
    times = pd.date_range(start, periods=len(values), freq=f"{minutes}min")
    rows = pd.DataFrame({"time": times, "minutes": minutes, "zone": zone, "price_eur_mwh": values})
    add_batch(home, {"prices": rows}, "test")
    publish(home)


def test_an_empty_home_has_the_promised_views(tmp_path):
    home = Home.open(tmp_path / "it's a [home]")
    publish(home)
    for view, columns in PROMISED.items():
        types = {name: kind for name, kind, *_ in query(home, f"DESCRIBE {view}")}
        assert set(columns.split()) <= set(types)
        assert types["delivery_day"] == "DATE"
        assert types.get("time", types.get("issued_at")) == "TIMESTAMP WITH TIME ZONE"


def test_every_view_and_column_has_a_comment_and_every_view_is_in_the_manual(forecast_store):
    bare = f"SELECT table_name, column_name FROM duckdb_columns() WHERE {PUBLIC} AND comment IS NULL"
    assert query(forecast_store, bare) == []
    views = dict(query(forecast_store, f"SELECT view_name, comment FROM duckdb_views() WHERE {PUBLIC}"))
    assert [view for view, comment in views.items() if not comment or f"`{view}`" not in MANUAL] == []


@pytest.mark.parametrize("example", re.findall(r"```sql\n(.*?)```", MANUAL, re.DOTALL), ids=lambda sql: sql[3:40])
def test_the_manuals_examples_return_rows(forecast_store, example):
    assert query(forecast_store, example)


def test_baseload_and_peak_follow_the_brussels_clock_on_a_short_day(forecast_store):
    for day in (SATURDAY, SUNDAY):
        where = "WHERE delivery_day = ? AND zone = 'NL' AND model = 'chp'"
        by_clock = "avg(price_eur_mwh), avg(price_eur_mwh) FILTER (hour(time) BETWEEN 8 AND 19), avg(observed_eur_mwh)"
        [expected] = query(forecast_store, f"SELECT {by_clock} FROM price_comparison {where}", day)
        columns = "baseload_eur_mwh, peak_eur_mwh, observed_baseload_eur_mwh"
        assert query(forecast_store, f"SELECT {columns} FROM daily_prices {where}", day) == [pytest.approx(expected)]


def test_units_and_storage_meet_demand_and_exports(forecast_store):
    [(periods, imbalance_mw)] = query(
        forecast_store,
        """
        SELECT count(*), max(abs(power_mw + shortage_mw - demand_mw - export_mw))
        FROM (
            SELECT time, zone, sum(power_mw) AS power_mw
            FROM (SELECT time, zone, power_mw FROM unit_generation
                  UNION ALL SELECT time, zone, turbine_mw - pump_mw FROM storage)
            GROUP BY ALL
        ) JOIN net_positions USING (time, zone) WHERE modelled
        """,
    )
    assert periods == 2 * 167 and imbalance_mw < 0.5


def test_an_hour_is_compared_with_the_mean_of_its_four_quarters(forecast_home):
    add_prices(forecast_home, day_start(MONDAY), 15, [10.0, 20.0, 30.0, 60.0])
    first = "WHERE zone = 'BE' AND model = 'chp' AND time = ?"
    [(price, observed, error)] = query(
        forecast_home,
        f"SELECT price_eur_mwh, observed_eur_mwh, error_eur_mwh FROM price_comparison {first}",
        day_start(MONDAY),
    )
    assert (observed, error) == (30.0, price - 30.0)
    assert query(forecast_home, "SELECT count(*) FROM price_comparison") == [((3 * 2 + 3) * 167,)]


def test_quarter_hours_are_compared_with_an_hourly_price_and_say_so(small_home):
    day = date(2025, 10, 8)
    store_generated_inputs(small_home, day, day)
    add_setting(small_home, "market.solver.gap = 0.05")
    hullcast(small_home, "forecast", day)
    add_prices(small_home, day_start(day), 60, [55.0])
    rows = query(
        small_home, "SELECT observed_eur_mwh, observed_minutes FROM price_quantiles WHERE zone = 'BE' ORDER BY time"
    )
    assert len(rows) == 96 and rows[:4] == [(55.0, 60)] * 4 and rows[4][1] == 15


def test_a_later_price_wins_until_its_batch_is_taken_out(tmp_path):
    home = Home.open(tmp_path)
    add_prices(home, day_start(MONDAY), 60, [1.0, 2.0])
    add_prices(home, day_start(MONDAY), 60, [7.0])
    held = "SELECT delivery_day, price_eur_mwh FROM observed_prices ORDER BY time"
    assert query(home, held) == [(MONDAY, 7.0), (MONDAY, 2.0)]
    for path in (home.inputs / "00000002").iterdir():
        path.unlink()
    publish(home)
    assert query(home, held) == [(MONDAY, 1.0), (MONDAY, 2.0)]


def test_unit_detail_covers_the_latest_days_and_returns_when_asked_for(forecast_home, forecast_store, monkeypatch):
    add_setting(forecast_home, "operations.unit_detail_days = 2")
    publish(forecast_home)
    days = query(forecast_home, "SELECT DISTINCT delivery_day FROM unit_generation ORDER BY ALL")
    assert days == [(SATURDAY,), (SUNDAY,)]
    monkeypatch.setenv("HULLCAST_OPERATIONS__UNIT_DETAIL_DAYS", "7")
    publish(forecast_home)
    assert everything(forecast_home) == everything(forecast_store)


@pytest.mark.parametrize("mode", ["read", "write"])
def test_a_process_holding_the_file_neither_blocks_a_run_nor_is_disturbed(forecast_home, mode):
    command = [sys.executable, "-c", HOLDER, str(forecast_home.database), mode]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as holder:
        assert holder.stdout.readline() == "7\n"
        assert hullcast(forecast_home, "forecast", WEDNESDAY) == 0
        assert query(forecast_home, "SELECT count(*) FROM runs") == [(8,)]
        assert holder.communicate("again\n")[0] == "7\n"
    assert query(forecast_home, "SELECT count(*) FROM runs") == [(8,)]


def test_a_reader_always_gets_in_and_sees_one_whole_run_of_the_day(forecast_home):
    revise(forecast_home, "load_forecast", TUESDAY, "load_mw", 1.1)
    views = ("price_forecasts", "price_quantiles", "generation", "unit_generation", "net_positions", "flows")
    parts = [f"SELECT '{view}' AS view, run_id FROM {view} WHERE delivery_day = '{TUESDAY}'" for view in views]
    census = f"SELECT view, run_id, count(*) FROM ({' UNION ALL '.join(parts)}) GROUP BY ALL ORDER BY ALL"
    seen = [query(forecast_home, census)]
    writer = start(forecast_home, "forecast", TUESDAY)
    while writer.poll() is None:
        seen.append(query(forecast_home, census))
        time.sleep(0.1)
    assert finish(writer)[0] == 0
    with read_database(forecast_home):
        seen.append(query(forecast_home, census))
    assert seen[0] != seen[-1] and all(state in (seen[0], seen[-1]) for state in seen)
    assert len({run_id for _, run_id, _ in seen[-1]}) == 1 and len(seen[-1]) == len(views)


def test_duckdb_1_1_reads_every_view_and_comment(forecast_home):
    old_duckdb = os.environ.get("OLD_DUCKDB_PATH", "")
    if not (old_duckdb and Path(old_duckdb, "duckdb").is_dir()):
        pytest.skip("OLD_DUCKDB_PATH does not hold DuckDB 1.1; make test installs it")
    hullcast(forecast_home, "forecast", SUNDAY)
    command = [sys.executable, "-c", SURVEY, str(forecast_home.database)]
    current = json.loads(subprocess.check_output(command))
    old = json.loads(subprocess.check_output(command, env=os.environ | {"PYTHONPATH": old_duckdb}))
    assert old[0].startswith("1.1.") and old[1:] == current[1:]
