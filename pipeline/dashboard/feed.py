"""The published forecasts as JSON, CSV or a workbook, for programs that have no database driver."""

import json
from collections.abc import Mapping
from datetime import date, timedelta

from duckdb import DuckDBPyConnection
from flask import Response

from pipeline.common.errors import InputError
from pipeline.common.market_time import parse_day
from pipeline.common.moment import MOST_LEAD_DAYS
from pipeline.dashboard.selection import default_day
from pipeline.desk.workbook import day_sheets
from pipeline.desk.zone_names import zone_named
from pipeline.publish.arrangement import Arrangement
from pipeline.publish.excel import workbook_bytes
from pipeline.publish.export import safe_for_spreadsheets, with_iso_times

MOST_DAYS = 366
_PARAMETERS = ("zone", "first", "last", "format", "hourly", "wide", "column")
_FLAGS = {"": False, "0": False, "false": False, "1": True, "true": True}
_WORKBOOK_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_ROWS = """
    SELECT q.*, r.as_of, r.lead_days, r.quality
    FROM price_quantiles AS q JOIN runs AS r USING (delivery_day, run_id)
    WHERE delivery_day BETWEEN ? AND ?
"""


def forecast_feed(connection: DuckDBPyConnection, arguments: Mapping[str, list[str]]) -> Response:
    _check_names(arguments, _PARAMETERS)
    if (layout := _single(arguments, "format").lower() or "json") not in ("json", "csv"):
        raise InputError(f"format: must be json or csv, not {layout!r}")
    days, zones = _days(connection, arguments), _zones(connection, arguments)
    how = Arrangement(zones, _flag(arguments, "hourly"), _flag(arguments, "wide"), _single(arguments, "column"))
    selected = how.of(connection.sql(_ROWS, params=days), "the forecast")
    if layout == "csv":
        text = with_iso_times(safe_for_spreadsheets(selected).df()).to_csv(index=False)
        return Response(text, mimetype="text/csv", headers={"Content-Disposition": "inline; filename=forecast.csv"})
    # pandas writes null for whatever is not a finite number.
    records = with_iso_times(selected.df()).to_json(orient="records")
    return Response(f'{{"rows": {records}}}', mimetype="application/json")


def workbook_feed(connection: DuckDBPyConnection, arguments: Mapping[str, list[str]]) -> Response:
    _check_names(arguments, ("day", "zone"))
    day = _day(arguments, "day") or default_day(connection)
    content = workbook_bytes(day_sheets(connection, day, _zones(connection, arguments)))
    headers = {"Content-Disposition": f"attachment; filename=hullcast-{day}.xlsx"}
    return Response(content, mimetype=_WORKBOOK_TYPE, headers=headers)


def feed_error(problem: object, status: int) -> Response:
    return Response(json.dumps({"error": str(problem)}), status, mimetype="application/json")


def _check_names(arguments: Mapping[str, list[str]], names: tuple[str, ...]) -> None:
    if unknown := [name for name in arguments if name not in names]:
        raise InputError(f"{unknown[0]}: there is no such parameter; choose from {', '.join(names)}")


def _flag(arguments: Mapping[str, list[str]], name: str) -> bool:
    if (text := _single(arguments, name).lower()) not in _FLAGS:
        raise InputError(f"{name}: must be true or false, not {text!r}")
    return _FLAGS[text]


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
    return [zone_named(name, held, lambda cause: InputError(f"zone: {cause}")) for name in asked if held]
