"""Attaching a database file."""

from pathlib import Path

from duckdb import DuckDBPyConnection


def attach(connection: DuckDBPyConnection, path: Path, options: str) -> None:
    literal = str(path).replace("'", "''")
    connection.execute(f"SET enable_progress_bar = false; ATTACH '{literal}' AS hullcast ({options}); USE hullcast")
