"""Bringing the published runs up to date with the stored ones. A day whose runs differ is replaced as a whole."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date

import pyarrow as pa
from duckdb import DuckDBPyConnection

from pipeline.common.errors import InputError
from pipeline.products.stored import holds
from pipeline.publish.blocks import update_blocks
from pipeline.publish.load import delete_days, insert
from pipeline.store.home import Home
from pipeline.store.results.stored_runs import Run, Solution, all_runs, current_run, readable

_RECORD_TABLES = ("runs", "sources", "renewable_origins", "run_zones", "fallbacks")
# Solutions before release 0.6.0 lack these.
_ASSUMPTIONS = ("used_forecasts", "used_fuel_prices", "used_outages", "fleet")
_DAY_TABLES = ("zones", "generation", "storage", "flows", "constraints", *_ASSUMPTIONS[:-1])
_PRODUCT_TABLES = ("products", "renewables")
_UNIT_TABLES = ("offers", "schedule", "fleet")
_DAYS_AT_ONCE = 32


def update_results(
    home: Home, connection: DuckDBPyConnection, held: Mapping[date, list[Run]], unit_detail_days: int
) -> set[date]:
    """`held` has every stored run, in order of day. Returns the days whose runs changed."""
    published = dict(connection.execute("SELECT delivery_day, list(run_id) FROM stored.runs GROUP BY ALL").fetchall())
    changed = {
        day
        for day in held.keys() | published.keys()
        if {run.run_id for run in held.get(day, ())} != set(published.get(day, ()))
    }
    tables = (*_RECORD_TABLES, "prices", "final", "drivers", *_DAY_TABLES, *_PRODUCT_TABLES)
    delete_days(connection, tables, changed & published.keys())
    for runs, current in _in_portions(home, held, changed & held.keys()):
        _insert_runs(home, connection, runs, current)
        _insert_solutions(home, connection, _DAY_TABLES, current)
        _insert_products(home, connection, current)
    update_blocks(home, connection, held, changed)

    wanted = set(list(held)[-unit_detail_days:])
    detailed = {day for (day,) in connection.execute("SELECT DISTINCT delivery_day FROM stored.offers").fetchall()}
    kept = (wanted & detailed) - changed
    delete_days(connection, _UNIT_TABLES, detailed - kept)
    for _, current in _in_portions(home, held, wanted - kept):
        _insert_solutions(home, connection, _UNIT_TABLES, current)
    return changed


def update_variants(home: Home, connection: DuckDBPyConnection) -> None:
    """Their runs and final forecasts."""
    held = {name: all_runs(home.in_variant(name)) for name in home.variants_with_runs()}
    found = connection.execute("SELECT variant, delivery_day, list(run_id) FROM stored.variant_runs GROUP BY ALL")
    published = {(name, day): set(run_ids) for name, day, run_ids in found.fetchall()}
    stored = {(name, day): {run.run_id for run in runs} for name, days in held.items() for day, runs in days.items()}
    changed = {key for key in stored.keys() | published.keys() if stored.get(key) != published.get(key)}
    if stale := [run_id for key in changed for run_id in published.get(key, ())]:
        for table in ("variant_runs", "variant_final"):
            connection.execute(f"DELETE FROM stored.{table} WHERE run_id IN (SELECT unnest(?))", [stale])
    for name, days in held.items():
        for runs, current in _in_portions(home, days, {day for day in days if (name, day) in changed}):
            labels = {run: _run_labels(run, current) | {"variant": name} for run in runs}
            rows = [labels[run] | _described(run)["runs"][0] for run in runs]
            insert(connection, "variant_runs", pa.Table.from_pylist(rows))
            _insert_labelled(home, connection, "final", list(labels.items()), into="variant_final")


def _run_labels(run: Run, current: Sequence[Run]) -> dict[str, object]:
    record = run.record
    return _labels(run) | {"is_current": run in current, "hindsight": record.hindsight, "lead_days": record.lead_days}


def _in_portions(home: Home, held: Mapping[date, list[Run]], days: set[date]) -> Iterator[tuple[list[Run], list[Run]]]:
    """All runs and the current ones, for a few days at a time, so that memory stays flat."""
    ordered = sorted(days)
    for start in range(0, len(ordered), _DAYS_AT_ONCE):
        portion = [readable(home, held[day]) for day in ordered[start : start + _DAYS_AT_ONCE]]
        yield [run for runs in portion for run in runs], [run for runs in portion if (run := current_run(runs))]


def _insert_runs(home: Home, connection: DuckDBPyConnection, runs: Sequence[Run], current: Sequence[Run]) -> None:
    labels = {run: _run_labels(run, current) for run in runs}
    described = {run: _described(run) for run in runs}
    for table in _RECORD_TABLES:
        rows = [labels[run] | row for run in runs for row in described[run][table]]
        insert(connection, table, pa.Table.from_pylist(rows))
    _insert_labelled(home, connection, "prices", [(run.solution, labels[run]) for run in runs])
    _insert_labelled(home, connection, "final", [(run, labels[run]) for run in runs])
    _insert_labelled(home, connection, "drivers", [(run, labels[run]) for run in runs if run.has_drivers])


def _insert_solutions(home: Home, connection: DuckDBPyConnection, tables: Sequence[str], runs: Sequence[Run]) -> None:
    for table in tables:
        having = [run for run in runs if table not in _ASSUMPTIONS or run.solution.has(table)]
        _insert_labelled(home, connection, table, [(run.solution, _labels(run)) for run in having])


def _insert_products(home: Home, connection: DuckDBPyConnection, runs: Sequence[Run]) -> None:
    parts = [(run, _labels(run) | {"last_day": run.record.delivery_day}) for run in runs if holds(run, "products")]
    for table in _PRODUCT_TABLES:
        _insert_labelled(home, connection, table, parts)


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
    home: Home,
    connection: DuckDBPyConnection,
    table: str,
    parts: Sequence[tuple[Run | Solution, Mapping[str, object]]],
    into: str = "",
) -> None:
    labelled = []
    for result, labels in parts:
        try:
            rows = result.arrow(table)
        except InputError as error:
            home.report_damage(f"{error}. It was skipped")
            continue
        for name, value in labels.items():
            rows = rows.append_column(name, pa.repeat(value, rows.num_rows))
        labelled.append(rows.replace_schema_metadata())
    if labelled:
        insert(connection, into or table, pa.concat_tables(labelled, promote_options="permissive"))
