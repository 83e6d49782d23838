"""The day and zone that a page's address asks for."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

from duckdb import DuckDBPyConnection

from pipeline.common.errors import InputError
from pipeline.common.market_time import parse_day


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
    if day not in days:
        raise NothingToShowError(f"{day} has no forecast. To make one, run hullcast forecast {day}")
    previous = max((other for other in days if other < day), default=None)
    return ChosenDay(day, previous, min((other for other in days if other > day), default=None), day == default)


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
    zone = arguments.get("zone") or ("DE_LU" if zones.get("DE_LU") == "plant" else next(iter(zones)))
    if zone not in zones:
        raise NothingToShowError(f"There is no forecast for the zone {zone} here. Choose from {', '.join(zones)}")
    return zone
