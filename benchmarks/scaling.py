"""How backfills and publication grow with the number of days. Prints Markdown; takes about three minutes.

    python benchmarks/scaling.py [--days 4] [--years 10]

It needs about 3 GB in the temporary folder.
"""

import argparse
import json
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from datetime import date, timedelta
from pathlib import Path

import duckdb

from pipeline import market_time
from pipeline.demo.inputs import generate_inputs, store_generated_inputs
from pipeline.publish.database import STORAGE_VERSION, publish
from pipeline.runs.forecast import forecast
from pipeline.settings import load_settings
from pipeline.store.durable import flush
from pipeline.store.home import Home
from pipeline.store.inputs import add_batch

_TWO_ZONES = """\
[market.zones]
AT.enabled = false
CH.enabled = false
DE_LU.enabled = false
FR.enabled = false
[market.neighbours]
DE_LU.slope_mw_per_eur = 150
FR.slope_mw_per_eur = 150
"""
# Only the size of the published day matters here, not how well it is priced.
_ROUGH_PRICES = "market.solver = { gap = 0.05, time_limit_s = 10 }\nfeeds.enabled = false\n"
_FIRST_HOURLY_DAY, _LAST_QUARTER_HOURLY_DAY = date(2023, 3, 1), date(2035, 10, 3)
_BATCHES_PER_DAY = 2
_REPEATS = 3


def backfill_growth(folder: Path, days: int) -> None:
    print("| Backfill (two generated zones, one job) | Seconds | Ratio | Peak memory, MB | Ratio |")
    print("|---|---|---|---|---|")
    _backfill(folder / "warm-up", 1)
    small, large = _backfill(folder / "small", days), _backfill(folder / "large", 10 * days)
    for count, (seconds, megabytes) in ((days, small), (10 * days, large)):
        time_ratio, memory_ratio = seconds / small[0], megabytes / small[1]
        print(f"| {count} days | {seconds:.1f} | {time_ratio:.1f} | {megabytes:.0f} | {memory_ratio:.2f} |")


def _backfill(folder: Path, days: int) -> tuple[float, float]:
    home, last = Home.open(folder), _FIRST_HOURLY_DAY + timedelta(days - 1)
    home.settings_file.write_text(_TWO_ZONES)
    store_generated_inputs(home, _FIRST_HOURLY_DAY, last, load_settings(home).market)
    publish(home)
    words = ["backfill", str(_FIRST_HOURLY_DAY), str(last), "--jobs", "1", "--home", str(folder)]
    started = time.perf_counter()
    process = subprocess.Popen([Path(sys.executable).with_name("hullcast"), *words], stdout=sys.stderr)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit("the backfill failed")
    return time.perf_counter() - started, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def publication_growth(folder: Path, years: float) -> None:
    home, day, days = Home.open(folder), _LAST_QUARTER_HOURLY_DAY, round(365.25 * years)
    home.settings_file.write_text(_ROUGH_PRICES)
    store_generated_inputs(home, day, day)
    forecast(home, load_settings(home), day)
    run_bytes = sum(path.stat().st_size for path in home.runs.rglob("*") if path.is_file())
    timings = {"nothing else stored": _publish_again(home, day, 0)}
    timings[f"{days} days of quarter-hours stored"] = _publish_again(home, day, days)
    copy_s = _seconds(lambda: flush(shutil.copyfile(home.database, folder / "copy")))

    print("\n| Publishing one full-size day | Seconds | Ratio | Database, MB |\n|---|---|---|---|")
    baseline_s = timings["nothing else stored"][0]
    for label, (seconds, megabytes) in timings.items():
        print(f"| {label} | {seconds:.2f} | {seconds / baseline_s:.1f} | {megabytes:.0f} |")
    print(f"\nCopying the large database alone takes {copy_s:.2f} s. The day's stored run is {run_bytes / 1e6:.2f} MB.")


def _publish_again(home: Home, day: date, earlier_days: int) -> tuple[float, float]:
    """Median seconds to publish the day's run and the auction before it, and the database's size in MB."""
    if earlier_days:
        repeat_backwards(home, day, earlier_days)
    eve, stored, aside = day - timedelta(1), home.runs / str(day), home.root / "aside"
    seconds = []
    for _ in range(_REPEATS):
        stored.rename(aside)
        publish(home)
        aside.rename(stored)
        add_batch(home, generate_inputs(eve, eve), "benchmark")
        seconds.append(_seconds(lambda: publish(home)))
    return statistics.median(seconds), home.database.stat().st_size / 1e6


def repeat_backwards(home: Home, day: date, days: int) -> None:
    """Make the store look as if every earlier day had been fetched and published, with this day's numbers.

    Solving them would take hours. Publication only lists the folders of days it holds, so theirs stay empty,
    except for those whose unit detail comes back when this day is set aside.
    """
    detail_days = load_settings(home).operations.unit_detail_days
    [real_run] = (home.runs / str(day)).glob("run-*")
    for back in range(1, days + 1):
        past = day - timedelta(back)
        if back == detail_days:
            shutil.copytree(real_run.parent, home.runs / str(past))
            record = home.runs / str(past) / real_run.name / "record.json"
            record.write_text(record.read_text().replace(str(day), str(past)))
        else:
            (home.runs / str(past) / real_run.name).mkdir(parents=True)
    _add_batch_records(home, day, days)
    with duckdb.connect() as connection:
        connection.execute(f"ATTACH '{home.database}' AS grown (STORAGE_VERSION '{STORAGE_VERSION}')")
        dated = "SELECT table_name, list(column_name) FROM duckdb_columns() WHERE schema_name = 'stored' GROUP BY ALL"
        tables = {name for (name,) in connection.execute("SELECT table_name FROM duckdb_tables()").fetchall()}
        counts = dict.fromkeys(("offers", "schedule"), min(days, detail_days - 1))
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            jobs = [
                pool.submit(_repeat_table, connection.cursor(), table, columns, day, counts.get(table, days))
                for table, columns in connection.execute(dated).fetchall()
                if table in tables and "delivery_day" in columns
            ]
        for job in jobs:
            job.result()


def _repeat_table(connection: duckdb.DuckDBPyConnection, table: str, columns: list[str], day: date, days: int) -> None:
    shifted = {
        "delivery_day": "delivery_day - back",
        "time": "to_timestamp(epoch_ms(time) // 1000 - back * 86400)",
        "quarter": "quarter - back * 96",
        "run_id": "(delivery_day - back)::VARCHAR || run_id[11:]",
    }
    columns = [column for column in columns if column != "time" or "quarter" not in columns]
    values = ", ".join(shifted.get(column, f'"{column}"') for column in columns)
    connection.execute("USE grown; SET enable_progress_bar = false")
    connection.execute(f"CREATE TEMP TABLE one AS FROM stored.{table} WHERE delivery_day = ?", [day])
    connection.execute(f"DELETE FROM stored.{table} WHERE delivery_day < ?", [day])
    # Unnesting keeps each day's rows together and in order, as publication leaves them, so they compress alike.
    connection.execute(
        f"INSERT INTO stored.{table} ({', '.join(columns)}) SELECT {values} FROM ("
        f"SELECT back::INTEGER AS back, unnest(rows, recursive := true) "
        f"FROM range({days}, 0, -1) AS backs (back), (SELECT list(one) AS rows FROM one))"
    )


def _add_batch_records(home: Home, day: date, days: int) -> None:
    first_number = 1 + max(int(folder.name) for folder in home.inputs.glob("[0-9]*"))
    for index in range(days * _BATCHES_PER_DAY):
        past = day - timedelta(days - index // _BATCHES_PER_DAY)
        span = [market_time.day_start(past).isoformat(), market_time.day_end(past).isoformat()]
        folder = home.inputs / f"{first_number + index:08d}"
        folder.mkdir()
        record = {"source": "benchmark", "stored_at": span[0], "spans": {"load_forecast": span}}
        (folder / "batch.json").write_text(json.dumps(record))


def _seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--days", type=int, default=4, help="length of the shorter backfill; 0 skips both")
    parser.add_argument("--years", type=float, default=10, help="years stored before the published day; 0 skips it")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        if options.days:
            backfill_growth(Path(scratch), options.days)
        if options.years:
            publication_growth(Path(scratch, "publication"), options.years)
