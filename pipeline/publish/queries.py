"""What the assets and the module `hullcast` ask of the published database."""

from collections.abc import Sequence
from datetime import date

import pandas as pd
from duckdb import DuckDBPyConnection

from pipeline.common.errors import InputError
from pipeline.publish.reading import again_if_rebuilt, read_database
from pipeline.store.home import Home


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
    """The rows that `price_quantiles`, or `variant_forecasts`, would show if these runs were current."""
    view = "stored.all_variant_quantiles" if home.variant else "stored.all_quantiles"
    query = f"SELECT * EXCLUDE (is_current) FROM {view} WHERE run_id IN (SELECT unnest(?))"
    return _ask(home, f"{query} ORDER BY time, zone", list(run_ids))


def held_zones(connection: DuckDBPyConnection) -> list[str]:
    """Those with a forecast or an auction price."""
    query = "SELECT zone FROM run_zones UNION SELECT zone FROM observed_prices ORDER BY zone"
    return [zone for (zone,) in connection.execute(query).fetchall()]


@again_if_rebuilt
def current_quantiles(home: Home, first: date, last: date, zones: Sequence[str] | None) -> pd.DataFrame:
    with read_database(home) as connection:
        held = [zone for (zone,) in connection.execute("SELECT DISTINCT zone FROM stored.final ORDER BY 1").fetchall()]
        if unknown := [zone for zone in zones or () if held and zone not in held]:
            raise InputError(f"there is no forecast for the zone {unknown[0]!r}; choose from {', '.join(held)}")
        query = "FROM price_quantiles WHERE delivery_day BETWEEN ? AND ? AND zone IN (SELECT unnest(?::VARCHAR[]))"
        return connection.execute(f"{query} ORDER BY time, zone", [first, last, list(zones or held)]).df()


@again_if_rebuilt
def _ask(home: Home, query: str, *parameters: object) -> pd.DataFrame:
    if not home.database.exists():
        return pd.DataFrame()
    with read_database(home) as connection:
        return connection.execute(query, parameters).df()
