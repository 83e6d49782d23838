"""Bringing the published runs up to date with the stored ones. A day whose runs differ is replaced as a whole."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date

import pyarrow as pa
from duckdb import DuckDBPyConnection

from pipeline.publish.load import delete_days, insert
from pipeline.store.results.stored_runs import Run, current_run

_RECORD_TABLES = ("runs", "sources", "renewable_origins", "run_zones", "fallbacks")
_DAY_TABLES = ("zones", "generation", "storage", "flows", "constraints")
_UNIT_TABLES = ("offers", "schedule")
_DAYS_AT_ONCE = 32


def update_results(connection: DuckDBPyConnection, held: Mapping[date, list[Run]], unit_detail_days: int) -> None:
    """`held` has every stored run, in order of day."""
    published = dict(connection.execute("SELECT delivery_day, list(run_id) FROM stored.runs GROUP BY ALL").fetchall())
    changed = {
        day
        for day in held.keys() | published.keys()
        if {run.run_id for run in held.get(day, ())} != set(published.get(day, ()))
    }
    delete_days(connection, (*_RECORD_TABLES, "prices", "final", "drivers", *_DAY_TABLES), changed & published.keys())
    for runs, current in _in_portions(held, changed & held.keys()):
        _insert_runs(connection, runs, current)
        _insert_solutions(connection, _DAY_TABLES, current)

    wanted = set(list(held)[-unit_detail_days:])
    detailed = {day for (day,) in connection.execute("SELECT DISTINCT delivery_day FROM stored.offers").fetchall()}
    kept = (wanted & detailed) - changed
    delete_days(connection, _UNIT_TABLES, detailed - kept)
    for _, current in _in_portions(held, wanted - kept):
        _insert_solutions(connection, _UNIT_TABLES, current)


def _in_portions(held: Mapping[date, list[Run]], days: set[date]) -> Iterator[tuple[list[Run], list[Run]]]:
    """All runs and the current ones, for a few days at a time, so that memory stays flat."""
    ordered = sorted(days)
    for start in range(0, len(ordered), _DAYS_AT_ONCE):
        portion = [held[day] for day in ordered[start : start + _DAYS_AT_ONCE]]
        yield [run for runs in portion for run in runs], [run for runs in portion if (run := current_run(runs))]


def _insert_runs(connection: DuckDBPyConnection, runs: Sequence[Run], current: Sequence[Run]) -> None:
    labels = {
        run: _labels(run)
        | {"is_current": run in current, "hindsight": run.record.hindsight, "lead_days": run.record.lead_days}
        for run in runs
    }
    described = {run: _described(run) for run in runs}
    for table in _RECORD_TABLES:
        rows = [labels[run] | row for run in runs for row in described[run][table]]
        insert(connection, table, pa.Table.from_pylist(rows))
    _insert_labelled(connection, "prices", [(run.solution.arrow("prices"), labels[run]) for run in runs])
    _insert_labelled(connection, "final", [(run.arrow("final"), labels[run]) for run in runs])
    if drivers := [(found, labels[run]) for run in runs if (found := run.drivers())]:
        _insert_labelled(connection, "drivers", drivers)


def _insert_solutions(connection: DuckDBPyConnection, tables: Sequence[str], runs: Sequence[Run]) -> None:
    for table in tables:
        _insert_labelled(connection, table, [(run.solution.arrow(table), _labels(run)) for run in runs])


def _labels(run: Run) -> dict[str, object]:
    return {"run_id": run.run_id, "delivery_day": run.record.delivery_day}


def _described(run: Run) -> dict[str, list[dict[str, object]]]:
    record, solved = run.record, run.solution.record
    return {
        "runs": [
            solved.model_dump(include={"status", "dual_value", "gap", "iterations", "seconds", "minutes", "network"})
            | record.model_dump(include={"issued_at", "kind", "version", "model_version", "last_batch"})
            | {"as_of": record.moment.as_of, "quality": str(run.quality)}
        ],
        "sources": [{"dataset": name, "source": source} for name, found in record.sources.items() for source in found],
        "renewable_origins": [{"zone": zone, "origin": origin} for zone, origin in solved.renewable_origins.items()],
        "run_zones": [{"zone": zone, "modelled_as": how} for zone, how in run.zones.items()],
        "fallbacks": [vars(fallback) for fallback in run.fallbacks],
    }


def _insert_labelled(
    connection: DuckDBPyConnection, table: str, parts: Sequence[tuple[pa.Table, Mapping[str, object]]]
) -> None:
    labelled = []
    for rows, labels in parts:
        for name, value in labels.items():
            rows = rows.append_column(name, pa.repeat(value, rows.num_rows))
        labelled.append(rows.replace_schema_metadata())
    insert(connection, table, pa.concat_tables(labelled, promote_options="permissive"))
