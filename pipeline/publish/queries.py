"""What the schedules, the demo and the module `hullcast` ask of the published database."""

from collections.abc import Sequence
from datetime import date
from typing import Any

import pandas as pd

from pipeline.common.errors import InputError
from pipeline.publish.reading import read_database
from pipeline.store.home import Home


def live_forecast(home: Home, day: date) -> dict[str, Any] | None:
    """The row in `runs` of the day's current run, if that was issued live on the day before."""
    rows = _ask(home, "FROM runs WHERE delivery_day = ? AND is_current AND kind = 'live' AND lead_days = 1", day)
    return next(iter(rows.to_dict("records")), None)


def has_live_run(home: Home, day: date, lead_days: int) -> bool:
    query = "FROM runs WHERE delivery_day = ? AND kind = 'live' AND lead_days = ?"
    return not _ask(home, query, day, lead_days).empty


def published_days(home: Home, first: date, last: date) -> set[date]:
    """Those with a run from the day before. One made further ahead does not make up for a missed morning."""
    query = "SELECT DISTINCT delivery_day FROM runs WHERE lead_days <= 1 AND delivery_day BETWEEN ? AND ?"
    rows = _ask(home, query, first, last)
    return {day.date() for day in rows.get("delivery_day", ())}


def errors_by_zone(home: Home, first: date, last: date) -> pd.DataFrame:
    """For each zone and model: periods, those of them that have an auction price, and the mean absolute error."""
    return _ask(
        home,
        "SELECT zone, model, bool_or(modelled_as = 'plant') AS modelled, count(*) AS periods, "
        "count(error_eur_mwh) AS observed, "
        "sum(abs(error_eur_mwh) * minutes) / sum(minutes) FILTER (error_eur_mwh IS NOT NULL) AS mae_eur_mwh "
        "FROM price_comparison JOIN run_zones USING (run_id, delivery_day, zone) "
        "WHERE delivery_day BETWEEN ? AND ? GROUP BY ALL ORDER BY ALL",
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
