"""What the schedules, the demo and the module `hullcast` ask of the published database."""

from collections.abc import Sequence
from datetime import date

import pandas as pd

from pipeline.common import market_time
from pipeline.common.errors import InputError
from pipeline.publish.connection import read_database
from pipeline.store.home import Home


def morning_forecast_problem(home: Home, day: date) -> str | None:
    """Why the desk does not have the day's scheduled forecast, or None if it has."""
    rows = _ask(home, "SELECT status, issued_at FROM runs WHERE delivery_day = ? AND is_current AND kind = 'live'", day)
    if rows.empty or rows["issued_at"][0] < market_time.cut_off(day):
        return f"no forecast for {day} has been published between 11:00 and the auction"
    if (status := rows["status"][0]) != "optimal":
        return f"the forecast for {day} did not converge ({status})"
    return None


def published_days(home: Home, first: date, last: date) -> set[date]:
    rows = _ask(home, "SELECT DISTINCT delivery_day FROM runs WHERE delivery_day BETWEEN ? AND ?", first, last)
    return {day.date() for day in rows.get("delivery_day", ())}


def errors_by_zone(home: Home, first: date, last: date) -> pd.DataFrame:
    """For each zone and model: periods, those of them that have an auction price, and the mean absolute error."""
    return _ask(
        home,
        "SELECT zone, model, count(*) AS periods, count(error_eur_mwh) AS observed, "
        "sum(abs(error_eur_mwh) * minutes) / sum(minutes) FILTER (error_eur_mwh IS NOT NULL) AS mae_eur_mwh "
        "FROM price_comparison WHERE delivery_day BETWEEN ? AND ? GROUP BY ALL ORDER BY ALL",
        first,
        last,
    )


def run_quantiles(home: Home, run_ids: Sequence[str]) -> pd.DataFrame:
    """The rows that `price_quantiles` would show if these runs were current."""
    query = "SELECT * EXCLUDE (is_current) FROM stored.all_quantiles WHERE run_id IN (SELECT unnest(?))"
    return _ask(home, f"{query} ORDER BY time, zone", list(run_ids))


def current_quantiles(home: Home, first: date, last: date, zones: Sequence[str] | None) -> pd.DataFrame:
    with read_database(home) as connection:
        held = [zone for (zone,) in connection.execute("SELECT DISTINCT zone FROM stored.final ORDER BY 1").fetchall()]
        if unknown := [zone for zone in zones or () if held and zone not in held]:
            raise InputError(f"there is no forecast for the zone {unknown[0]!r}; choose from {', '.join(held)}")
        query = "FROM price_quantiles WHERE delivery_day BETWEEN ? AND ? AND zone IN (SELECT unnest(?::VARCHAR[]))"
        return connection.execute(f"{query} ORDER BY time, zone", [first, last, list(zones or held)]).df()


def _ask(home: Home, query: str, *parameters: object) -> pd.DataFrame:
    if not home.database.exists():
        return pd.DataFrame()
    with read_database(home) as connection:
        return connection.execute(query, parameters).df()
