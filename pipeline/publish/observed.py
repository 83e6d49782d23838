"""Bringing the published observations up to date with the stored inputs."""

from collections.abc import Collection, Iterator
from datetime import date, timedelta

import pyarrow as pa
from duckdb import DuckDBPyConnection

from pipeline.common import market_time
from pipeline.common.periods import delivery_days
from pipeline.publish.load import delete_days, insert
from pipeline.store.inputs.batch_files import Batch, read_batches
from pipeline.store.inputs.datasets import OUTSIDE_PRICES
from pipeline.store.inputs.snapshot import Snapshot

_TABLES = {"prices": "observed_prices", "generation": "observed_generation", "net_position": "observed_net_positions"}
_TABLES |= {"load_forecast": "load_forecasts", "renewable_forecast": "renewable_forecasts"}
# Of these, every version is appended. The small tables are replaced whole.
_VERSIONED, _SMALL = (*OUTSIDE_PRICES, "outages"), ("fuel_prices", "units")
_DAYS_AT_ONCE = 112


def update_observed(connection: DuckDBPyConnection, snapshot: Snapshot, zones: Collection[str]) -> set[date]:
    """Prices are published for every zone, quantities for `zones`. Returns days whose prices changed."""
    published = set(connection.execute("SELECT batch, epoch_us(stored_at), withdrawn FROM stored.batches").fetchall())
    held = {(it.number, round(it.stored_at.timestamp() * 1e6), _withdrawn(it)): it for it in snapshot.batches}
    if is_anew := not published <= held.keys():
        # A batch was withdrawn or taken out of the store, and what it had replaced counts again.
        published.clear()
        for table in ("batches", *_TABLES.values(), *_VERSIONED, *_SMALL):
            connection.execute(f"DELETE FROM stored.{table}")
    new = [batch for identity, batch in held.items() if identity not in published]
    insert(connection, "batches", pa.Table.from_pylist([row for batch in new for row in _contents(batch)]))
    for dataset in (name for name in _SMALL if any(name in batch.spans for batch in new)):
        connection.execute(f"DELETE FROM stored.{dataset}")
        insert(connection, dataset, pa.Table.from_pandas(snapshot.table(dataset), preserve_index=False))
    for dataset in _VERSIONED:
        rows, numbers = read_batches(snapshot.home, [batch for batch in new if dataset in batch.spans], dataset)
        rows = rows.assign(batch=numbers, **({"delivery_day": delivery_days(rows["time"])} if "time" in rows else {}))
        insert(connection, dataset, pa.Table.from_pandas(rows, preserve_index=False))
    for dataset, table in _TABLES.items():
        touched = _days_touched(new, dataset)
        delete_days(connection, [table], touched)
        for first, last in _stretches(touched):
            rows = snapshot.rows(dataset, market_time.day_start(first), market_time.day_end(last))
            if dataset != "prices":
                rows = rows[rows["zone"].isin(zones)]
            rows = rows.assign(delivery_day=delivery_days(rows["time"]))
            insert(connection, table, pa.Table.from_pandas(rows, preserve_index=False))
    return {date.min} if is_anew else set().union(*(_days_touched(new, name) for name in ("prices", *OUTSIDE_PRICES)))


def _withdrawn(batch: Batch) -> str:
    return "; ".join(map(str, batch.withdrawn))


def _contents(batch: Batch) -> Iterator[dict[str, object]]:
    for dataset, span in batch.spans.items():
        start, end = span or (None, None)
        identity = {"batch": batch.number, "source": batch.source, "stored_at": batch.stored_at}
        yield identity | {"dataset": dataset, "covers_from": start, "covers_until": end, "withdrawn": _withdrawn(batch)}


def _days_touched(batches: list[Batch], dataset: str) -> set[date]:
    spans = [span for batch in batches if (span := batch.spans.get(dataset))]
    return {
        day
        for start, end in spans
        for day in market_time.days_between(
            market_time.delivery_day(start), market_time.delivery_day(end - timedelta(seconds=1))
        )
    }


def _stretches(days: set[date]) -> list[tuple[date, date]]:
    stretches: list[tuple[date, date]] = []
    for day in sorted(days):
        if stretches and (day - stretches[-1][1]).days == 1 and (day - stretches[-1][0]).days < _DAYS_AT_ONCE:
            stretches[-1] = (stretches[-1][0], day)
        else:
            stretches.append((day, day))
    return stretches
