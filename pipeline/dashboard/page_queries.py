"""What several pages ask of the database."""

from datetime import date
from typing import Any

import pandas as pd
from duckdb import DuckDBPyConnection

from pipeline.common.market_time import BRUSSELS
from pipeline.dashboard.curves import OTHER_LINE
from pipeline.dashboard.formats import clock_labels, words
from pipeline.demo.generated_inputs import SOURCE
from pipeline.desk.why.explanation import is_unlearnt

_PERIODS = """
    SELECT q.*, f.price_eur_mwh AS chp_eur_mwh
    FROM price_quantiles AS q
    LEFT JOIN (FROM price_forecasts WHERE model = 'chp' AND delivery_day BETWEEN $1 AND $2) AS f
        USING (delivery_day, time, zone)
    WHERE delivery_day BETWEEN $1 AND $2 AND zone = coalesce($3, zone) ORDER BY zone, time
"""
_OTHERS = """
    SELECT zone, time, model AS name, price_eur_mwh FROM price_forecasts
    WHERE model IN ('adjusted', 'blend') AND delivery_day BETWEEN $1 AND $2
    UNION ALL
    SELECT zone, time, forecaster, price_forecast_eur_mwh FROM outside_comparison
    WHERE delivery_day BETWEEN $1 AND $2 AND run_id IN (SELECT run_id FROM runs WHERE is_current)
"""
_FALLBACKS = """
    SELECT run_id, input, detail, routine, string_agg(zone, ', ' ORDER BY zone) AS zones, sum(doubt) AS doubt
    FROM run_fallbacks WHERE run_id IN (SELECT unnest(?)) AND routine = ?
    GROUP BY ALL ORDER BY doubt DESC, routine, input, zones
"""


def rows(connection: DuckDBPyConnection, query: str, *parameters: object) -> pd.DataFrame:
    return connection.execute(query, parameters).df()


def holds_generated_data(connection: DuckDBPyConnection) -> bool:
    return not rows(connection, "SELECT 1 FROM input_batches WHERE source = ? LIMIT 1", SOURCE).empty


def current_runs(connection: DuckDBPyConnection, first: date, last: date) -> dict[date, dict[str, Any]]:
    """`rough` marks one whose correction and bands had nothing to learn from."""
    runs = rows(
        connection, "FROM runs WHERE is_current AND delivery_day BETWEEN ? AND ? ORDER BY delivery_day", first, last
    )
    notes = rows(connection, "FROM run_fallbacks WHERE delivery_day BETWEEN ? AND ?", first, last)
    rough = {it.run_id for it in notes.itertuples() if is_unlearnt(it.input, it.detail)}
    return {run["delivery_day"].date(): run | {"rough": run["run_id"] in rough} for run in runs.to_dict("records")}


def forecast_periods(connection: DuckDBPyConnection, first: date, last: date, zone: str | None = None) -> pd.DataFrame:
    """The rows of `price_quantiles`, with the convex hull price, any other forecasts, the `day` and the `label`."""
    periods = rows(connection, _PERIODS, first, last, zone)
    others = rows(connection, _OTHERS, first, last).pivot_table("price_eur_mwh", ["zone", "time"], "name")
    if not others.empty:
        periods = periods.join(others.add_prefix(OTHER_LINE), ["zone", "time"])
    rough = [run["run_id"] for run in current_runs(connection, first, last).values() if run["rough"]]
    return with_labels(periods.assign(rough=periods["run_id"].isin(rough)))


def with_labels(periods: pd.DataFrame) -> pd.DataFrame:
    days, times = periods["time"].dt.tz_convert(BRUSSELS).dt.date, periods["time"].drop_duplicates()
    labels = pd.Series(times.groupby(days).transform(clock_labels).array, times)
    return periods.assign(day=days, label=periods["time"].map(labels))


def fallbacks(connection: DuckDBPyConnection, run_ids: list[str], routine: bool) -> dict[str, tuple[str, ...]]:
    """The gravest first. `routine` gives instead the gaps that are always there."""
    found = rows(connection, _FALLBACKS, run_ids, routine)
    lines: dict[str, tuple[str, ...]] = {}
    for row in found.itertuples():
        place = "" if pd.isna(row.zones) else f" in {row.zones}"
        lines[row.run_id] = (*lines.get(row.run_id, ()), f"{words(row.input)}{place}: {row.detail}")
    return lines
