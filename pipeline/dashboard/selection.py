"""The day and zone that a page's address asks for."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

from duckdb import DuckDBPyConnection
from flask import g, request

from pipeline.common.errors import InputError
from pipeline.common.market_time import parse_day
from pipeline.common.moment import MOST_LEAD_DAYS
from pipeline.dashboard.notices import day_notices
from pipeline.dashboard.page_queries import current_runs
from pipeline.desk.zone_names import zone_named


class NothingToShowError(InputError):
    """The address is well formed, but the database has nothing for it."""


@dataclass(frozen=True)
class ChosenDay:
    day: date
    previous: date | None
    next: date | None
    is_default: bool


def default_day(connection: DuckDBPyConnection) -> date:
    """Tomorrow, else today, else the last day that was forecast on its eve, else the nearest that has a forecast."""
    query = """
        SELECT delivery_day FROM runs
        ORDER BY delivery_day > $1, delivery_day < $1 - 1 AND lead_days > 1, abs(delivery_day - $1) LIMIT 1
    """
    tomorrow = parse_day("tomorrow")
    return (connection.execute(query, [tomorrow]).fetchone() or (tomorrow,))[0]


def chosen_day(connection: DuckDBPyConnection, arguments: Mapping[str, str]) -> ChosenDay:
    days = [day for (day,) in connection.execute("SELECT DISTINCT delivery_day FROM runs ORDER BY ALL").fetchall()]
    default = default_day(connection)
    day = parse_day(arguments["day"]) if arguments.get("day") else default
    previous, later = (
        max((it for it in days if it < day), default=None),
        min((it for it in days if it > day), default=None),
    )
    g.page["chosen"] = chosen = ChosenDay(day, previous, later, day == default)
    g.understood["day"] = day
    if day not in days:
        raise NothingToShowError(f"{day} has no forecast. To make one, run hullcast forecast {day}")
    return chosen


def zones_between(connection: DuckDBPyConnection, first: date, last: date) -> dict[str, str]:
    """How each is modelled. Those whose plant is come first."""
    query = """
        SELECT zone, min(modelled_as) AS how FROM run_zones JOIN runs USING (run_id, delivery_day)
        WHERE is_current AND delivery_day BETWEEN ? AND ? GROUP BY zone ORDER BY how <> 'plant', zone
    """
    return dict(connection.execute(query, [first, last]).fetchall())


def modelled_among(zones: Mapping[str, str]) -> list[str]:
    return [zone for zone, how in zones.items() if how == "plant"]


def chosen_zone(zones: Mapping[str, str], arguments: Mapping[str, str]) -> str:
    g.page["zones"], usual = zones, "DE_LU" if zones.get("DE_LU") == "plant" else next(iter(zones))
    zone = g.understood["zone"] = zone_named(arguments.get("zone") or usual, list(zones), NothingToShowError)
    return zone


def chosen_days(arguments: Mapping[str, str]) -> int:
    return whole_number(arguments, "days", MOST_LEAD_DAYS) or 1


def whole_number(arguments: Mapping[str, str], name: str, most: int) -> int | None:
    if (text := arguments.get(name, "").strip()) and text not in map(str, range(1, most + 1)):
        raise InputError(f"{name}: {text!r} is not a whole number from 1 to {most}")
    return int(text) if text else None


def is_posted() -> bool:
    return request.method == "POST"


def day_page(connection: DuckDBPyConnection, arguments: Mapping[str, str]) -> dict[str, Any]:
    """What every page about one day shows."""
    chosen = chosen_day(connection, arguments)
    run = current_runs(connection, chosen.day, chosen.day)[chosen.day]
    g.page |= {"run": run, "notices": day_notices(connection, run, chosen.is_default)}
    return dict(g.page)


def day_and_zone(connection: DuckDBPyConnection, arguments: Mapping[str, str]) -> dict[str, Any]:
    day = day_page(connection, arguments)["chosen"].day
    return {"zone": chosen_zone(zones_between(connection, day, day), arguments), **g.page}
