"""What several pages ask of the database."""

from datetime import date
from typing import Any

import pandas as pd
from duckdb import DuckDBPyConnection

from pipeline.dashboard.formats import clock_labels, words
from pipeline.demo.generated_inputs import SOURCE

_PERIODS = """
    SELECT q.*, f.price_eur_mwh AS chp_eur_mwh
    FROM price_quantiles AS q
    LEFT JOIN (FROM price_forecasts WHERE model = 'chp' AND delivery_day BETWEEN $1 AND $2) AS f
        USING (delivery_day, time, zone)
    WHERE delivery_day BETWEEN $1 AND $2 AND zone = coalesce($3, zone) ORDER BY zone, time
"""
_FALLBACKS = """
    SELECT run_id, input, detail, routine, string_agg(zone, ', ' ORDER BY zone) AS zones, sum(doubt) AS doubt
    FROM run_fallbacks WHERE run_id IN (SELECT unnest(?)) AND (? OR NOT routine)
    GROUP BY ALL ORDER BY doubt DESC, routine, input, zones
"""


def rows(connection: DuckDBPyConnection, query: str, *parameters: object) -> pd.DataFrame:
    return connection.execute(query, parameters).df()


def holds_generated_data(connection: DuckDBPyConnection) -> bool:
    return not rows(connection, "SELECT 1 FROM input_batches WHERE source = ? LIMIT 1", SOURCE).empty


def current_run(connection: DuckDBPyConnection, day: date) -> dict[str, Any]:
    return rows(connection, "FROM runs WHERE is_current AND delivery_day = ?", day).to_dict("records")[0]


def forecast_periods(connection: DuckDBPyConnection, first: date, last: date, zone: str | None = None) -> pd.DataFrame:
    """The rows of `price_quantiles`, with the convex hull price, the `day` and the period's `label`."""
    periods = rows(connection, _PERIODS, first, last, zone)
    times = periods.drop_duplicates("time").set_index("time", drop=False)
    labels = periods["time"].map(times.groupby("delivery_day")["time"].transform(clock_labels))
    return periods.assign(day=periods["delivery_day"].dt.date, label=labels)


def fallbacks(connection: DuckDBPyConnection, run_ids: list[str], routine: bool = True) -> dict[str, tuple[str, ...]]:
    """The gravest first. `routine` includes the gaps that are always there."""
    found = rows(connection, _FALLBACKS, run_ids, routine)
    lines: dict[str, tuple[str, ...]] = {}
    for row in found.itertuples():
        place = "" if pd.isna(row.zones) else f" in {row.zones}"
        lines[row.run_id] = (*lines.get(row.run_id, ()), f"{words(row.input)}{place}: {row.detail}")
    return lines
