"""What the schedules and the demo ask of the published database."""

from datetime import date

import pandas as pd

from pipeline.common import market_time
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


def _ask(home: Home, query: str, *parameters: object) -> pd.DataFrame:
    if not home.database.exists():
        return pd.DataFrame()
    with read_database(home) as connection:
        return connection.execute(query, parameters).df()
