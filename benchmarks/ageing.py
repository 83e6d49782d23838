"""Making a store look as if it had been in daily use for years."""

import itertools
import json
import os
import shutil
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from datetime import date, timedelta

import duckdb
import pandas as pd

from pipeline.common import market_time
from pipeline.common.periods import delivery_days
from pipeline.publish.database import STORAGE_VERSION
from pipeline.settings import load_settings
from pipeline.store.home import Home
from pipeline.store.inputs.datasets import DATASETS
from pipeline.store.inputs.snapshot import Snapshot

_FUELS = {"gas_eur_mwh": 34.0, "gas_day_ahead_eur_mwh": 34.0, "co2_eur_t": 72.0}
_FILINGS_PER_DAY = 150


def add_daily_downloads(home: Home, last: date, days: int, series: Mapping[str, pd.DataFrame]) -> None:
    """Seven batches a day, as a morning with a key and an afternoon leave: three of fuel prices and four of series.

    Days that `series` does not cover get no series, since no forecast reads that far back.
    """
    by_day = {name: dict(list(rows.groupby(delivery_days(rows["time"])))) for name, rows in series.items()}
    numbers = itertools.count(1 + Snapshot(home).last_batch)

    # Not `add_batch`, which flushes and lists every folder each time: too slow for 25,000 batches.
    def add(day: date, tables: dict[str, pd.DataFrame], *datasets: str) -> None:
        folder = home.inputs / f"{next(numbers):08d}"
        folder.mkdir(parents=True)
        span = [market_time.day_start(day).isoformat(), market_time.day_end(day).isoformat()]
        for name in datasets:
            if (rows := by_day.get(name, {}).get(pd.Timestamp(day))) is not None:
                dated = {"published_at": market_time.cut_off(day)} if DATASETS[name].known_through == 0 else {}
                tables[name] = DATASETS[name].conform(rows.assign(**dated))
        spans = {name: span if name in datasets else None for name in tables}
        for name, rows in tables.items():
            rows.to_parquet(folder / f"{name}.parquet", index=False, compression="zstd", write_page_checksum=True)
        (folder / "batch.json").write_text(json.dumps({"source": "benchmark", "stored_at": span[0], "spans": spans}))

    quotes = [
        DATASETS["fuel_prices"].conform(pd.DataFrame({"date": [last], name: price})) for name, price in _FUELS.items()
    ]
    for day in market_time.days_between(last - timedelta(days - 1), last):
        for quote in quotes:
            add(day, {"fuel_prices": quote.assign(date=quote["date"] - (last - day))})
        add(day, {"outages": _filings(day)}, "load_forecast", "generation", "net_position")
        for name in ("renewable_forecast", "flow_based", "prices"):
            add(day, {}, name)


def _filings(day: date) -> pd.DataFrame:
    names = [f"{day} {number}" for number in range(_FILINGS_PER_DAY)]
    unit = {"zone": "FR", "unit_name": "lake", "technology": "hydro_reservoir", "nominal_mw": 100, "available_mw": 0}
    when = {"kind": "planned", "start": market_time.day_start(day), "end": market_time.day_end(day)}
    return DATASETS["outages"].conform(pd.DataFrame({"outage_id": names} | unit | when))


def repeat_backwards(home: Home, day: date, days: int) -> None:
    """Make the store look as if every earlier day had been published, with this day's numbers.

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
    with duckdb.connect() as connection:
        connection.execute(f"ATTACH '{home.database}' AS grown (STORAGE_VERSION '{STORAGE_VERSION}')")
        dated = "SELECT table_name, list(column_name) FROM duckdb_columns() WHERE schema_name = 'stored' GROUP BY ALL"
        tables = {name for (name,) in connection.execute("SELECT table_name FROM duckdb_tables()").fetchall()}
        counts = dict.fromkeys(("offers", "schedule"), min(days, detail_days - 1))
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            jobs = [
                pool.submit(_repeat_table, connection.cursor(), table, columns, day, counts.get(table, days))
                for table, columns in connection.execute(dated).fetchall()
                if table in tables - {"calendar"} and "delivery_day" in columns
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
