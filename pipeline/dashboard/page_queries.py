"""What several pages ask of the database."""

from datetime import date
from typing import Any

import pandas as pd
from duckdb import DuckDBPyConnection

from pipeline.dashboard.formats import words
from pipeline.demo.generated_inputs import SOURCE


def rows(connection: DuckDBPyConnection, query: str, *parameters: object) -> pd.DataFrame:
    return connection.execute(query, parameters).df()


def holds_generated_data(connection: DuckDBPyConnection) -> bool:
    return not rows(connection, "SELECT 1 FROM input_batches WHERE source = ? LIMIT 1", SOURCE).empty


def current_run(connection: DuckDBPyConnection, day: date) -> dict[str, Any]:
    return rows(connection, "FROM runs WHERE is_current AND delivery_day = ?", day).to_dict("records")[0]


def fallbacks(connection: DuckDBPyConnection, run_ids: list[str], routine: bool = True) -> dict[str, tuple[str, ...]]:
    """The gravest first. `routine` includes the gaps that are always there."""
    query = "FROM run_fallbacks WHERE run_id IN (SELECT unnest(?)) AND (? OR NOT routine)"
    found = rows(connection, f"{query} ORDER BY doubt DESC, routine, input, zone", run_ids, routine)
    lines: dict[str, tuple[str, ...]] = {}
    for row in found.itertuples():
        place = "" if pd.isna(row.zone) else f" in {row.zone}"
        lines[row.run_id] = (*lines.get(row.run_id, ()), f"{words(row.input)}{place}: {row.detail}")
    return lines
