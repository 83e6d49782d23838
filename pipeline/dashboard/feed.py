"""The published forecasts as JSON or CSV, for programs that have no database driver."""

import json
from collections.abc import Mapping
from datetime import date, timedelta

import pandas as pd
from duckdb import DuckDBPyConnection
from flask import Response

from pipeline.common.errors import InputError
from pipeline.common.market_time import parse_day
from pipeline.common.moment import MOST_LEAD_DAYS
from pipeline.dashboard.selection import default_day
from pipeline.desk.zone_names import zone_named
from pipeline.publish.export import safe_for_spreadsheets

MOST_DAYS = 366
_PARAMETERS = ("zone", "first", "last", "format")
_ROWS = """
    SELECT q.*, r.as_of, r.lead_days, r.quality
    FROM price_quantiles AS q JOIN runs AS r USING (delivery_day, run_id)
    WHERE delivery_day BETWEEN ? AND ? AND zone IN (SELECT unnest(?::VARCHAR[]))
"""


def forecast_feed(connection: DuckDBPyConnection, arguments: Mapping[str, list[str]]) -> Response:
    if unknown := [name for name in arguments if name not in _PARAMETERS]:
        raise InputError(f"{unknown[0]}: there is no such parameter; choose from {', '.join(_PARAMETERS)}")
    if (layout := _single(arguments, "format").lower() or "json") not in ("json", "csv"):
        raise InputError(f"format: must be json or csv, not {layout!r}")
    selected = connection.sql(_ROWS, params=[*_days(connection, arguments), _zones(connection, arguments)])
    selected = selected.order("time, zone")
    if layout == "csv":
        text = _with_iso_times(safe_for_spreadsheets(selected).df()).to_csv(index=False)
        return Response(text, mimetype="text/csv", headers={"Content-Disposition": "inline; filename=forecast.csv"})
    # pandas writes null for whatever is not a finite number.
    records = _with_iso_times(selected.df()).to_json(orient="records")
    return Response(f'{{"rows": {records}}}', mimetype="application/json")


def feed_error(problem: object, status: int) -> Response:
    return Response(json.dumps({"error": str(problem)}), status, mimetype="application/json")


def _single(arguments: Mapping[str, list[str]], name: str) -> str:
    value, *more = arguments.get(name, [""])
    if more:
        raise InputError(f"{name}: give it only once")
    return value.strip()


def _day(arguments: Mapping[str, list[str]], name: str) -> date | None:
    text = _single(arguments, name)
    try:
        return parse_day(text) if text else None
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _days(connection: DuckDBPyConnection, arguments: Mapping[str, list[str]]) -> tuple[date, date]:
    """One day alone means that day. With neither, the week that the dashboard opens on."""
    first, last = _day(arguments, "first"), _day(arguments, "last")
    if not (first := first or last):
        first = default_day(connection)
        return first, first + timedelta(MOST_LEAD_DAYS - 1)
    last = last or first
    if last < first:
        raise InputError(f"last: {last} is before first, {first}")
    if (days := (last - first).days + 1) > MOST_DAYS:
        raise InputError(f"first, last: a request may span at most {MOST_DAYS} days, not {days}")
    return first, last


def _zones(connection: DuckDBPyConnection, arguments: Mapping[str, list[str]]) -> list[str]:
    held = [zone for (zone,) in connection.execute("SELECT DISTINCT zone FROM stored.final ORDER BY 1").fetchall()]
    asked = [name for text in arguments.get("zone", ()) for name in text.split(",") if name.strip()]
    return [zone_named(name, held, lambda cause: InputError(f"zone: {cause}")) for name in asked if held] or held


def _with_iso_times(rows: pd.DataFrame) -> pd.DataFrame:
    """With their offset, which tells autumn's two 02:00 hours apart."""
    texts = {
        name: rows[name].map({instant: instant.isoformat(timespec="seconds") for instant in rows[name].unique()})
        for name in rows.select_dtypes("datetimetz")
    }
    return rows.assign(**texts, delivery_day=rows["delivery_day"].dt.strftime("%Y-%m-%d"))
