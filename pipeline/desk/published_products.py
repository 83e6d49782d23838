"""The rows of `product_forecasts` or `border_values` for some days and zones."""

from collections.abc import Sequence
from datetime import date, timedelta

import pandas as pd
from duckdb import DuckDBPyConnection

from pipeline.common.errors import InputError
from pipeline.desk.zone_names import zone_named
from pipeline.products.traded import PRODUCTS
from pipeline.publish.reading import again_if_rebuilt, read_database
from pipeline.store.home import Home

_MOST_DAYS = 3660
_DOUBTFUL = """
    SELECT 'run ' || run_id || CASE WHEN quality = 'poor' THEN ' is poor' ELSE ' is hindsight' END
    FROM runs WHERE run_id IN (SELECT unnest(?::VARCHAR[])) AND (quality = 'poor' OR hindsight) ORDER BY run_id
"""


def product_rows(connection: DuckDBPyConnection, first: date, last: date, borders: bool = False) -> pd.DataFrame:
    """Those whose delivery begins from one day to another."""
    view, order = (
        ("border_values", "to_zone") if borders else ("product_forecasts", f"list_position({[*PRODUCTS]}, product)")
    )
    query = f"FROM {view} WHERE first_day BETWEEN ? AND ? ORDER BY first_day, zone, {order}"
    return connection.execute(query, [first, last]).df()


@again_if_rebuilt
def published_products(
    home: Home, day: date, days: int, zones: Sequence[str], borders: bool
) -> tuple[pd.DataFrame, list[str]]:
    """The rows, and warnings about their runs. A zone's borders come in both directions."""
    if not 1 <= days <= _MOST_DAYS:
        raise InputError(f"--days must be from 1 to {_MOST_DAYS}, not {days}")
    with read_database(home) as connection:
        if (rows := product_rows(connection, day, day + timedelta(days - 1), borders)).empty:
            raise InputError(f"{day} has no {'border values' if borders else 'products'}: run hullcast forecast {day}")
        if zones:
            ends, held = rows.filter(["zone", "to_zone"]), sorted(set(rows["zone"]))
            rows = rows[ends.isin([zone_named(zone, held) for zone in zones]).any(axis="columns")]
        warnings = [line for (line,) in connection.execute(_DOUBTFUL, [list(set(rows["run_id"]))]).fetchall()]
    if missing := days - rows["first_day"].nunique():
        warnings.append(f"{missing} of the days have no products and are left out")
    return rows.reset_index(drop=True), warnings
