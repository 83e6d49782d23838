"""Putting rows into the database's tables."""

from collections.abc import Iterable
from datetime import date

import pyarrow as pa
from duckdb import DuckDBPyConnection

# Rounded numbers compress to a third, and the file is copied at each publication. Model prices are never rounded.
_ROUNDED_MW = (
    "power_mw available_mw reserve_mw demand_mw export_mw shortage_mw turbine_mw pump_mw level_mwh flow_mw capacity_mw"
)
_DECIMALS = dict.fromkeys(_ROUNDED_MW.split(), 2) | {"commitment": 6, "marginal_cost_eur_mwh": 6}
# These arrive in order of time, but compress far better one series after another.
_SERIES = {
    "generation": "zone, technology",
    "observed_generation": "zone, technology",
    "load_forecasts": "zone, origin",
    "renewable_forecasts": "zone, technology, origin",
    "used_forecasts": "zone",
    "observed_prices": "zone",
    "observed_net_positions": "zone",
}


def insert(connection: DuckDBPyConnection, table: str, rows: pa.Table) -> None:
    """Columns are matched by name, and those that the table lacks are left out."""
    if not rows.num_rows:
        return
    wanted = connection.sql(f"FROM stored.{table}").columns
    # These can be imported again, and must then be the same.
    decimals = {} if table in ("units", "fleet") else _DECIMALS
    values = {
        name: f"round({name}, {decimals[name]}) + 0.0 AS {name}" if name in decimals else f'"{name}"'
        for name in wanted
        if name in rows.column_names
    }
    if "quarter" in wanted:
        values["time"] = "epoch_ms(time) // 900000 AS quarter"
    order = f"ORDER BY delivery_day, {_SERIES[table]}, time" if table in _SERIES else ""
    connection.register("incoming", rows)
    connection.execute(f"INSERT INTO stored.{table} BY NAME SELECT {', '.join(values.values())} FROM incoming {order}")
    connection.unregister("incoming")


def delete_days(connection: DuckDBPyConnection, tables: Iterable[str], days: Iterable[date]) -> None:
    if days := sorted(days):
        for table in tables:
            # The range lets DuckDB skip nearly all of a table.
            connection.execute(
                f"DELETE FROM stored.{table} "
                "WHERE delivery_day BETWEEN $1 AND $2 AND delivery_day IN (SELECT unnest($3::DATE[]))",
                [days[0], days[-1], days],
            )
