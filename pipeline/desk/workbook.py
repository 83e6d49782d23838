"""One workbook with a day's curves, products and bands."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path

import pandas as pd
from duckdb import DuckDBPyConnection, DuckDBPyRelation

from pipeline.common.errors import InputError
from pipeline.desk.zone_names import zone_named
from pipeline.publish.arrangement import Arrangement
from pipeline.publish.excel import workbook_bytes
from pipeline.publish.export import selection, writing
from pipeline.publish.queries import held_zones
from pipeline.publish.reading import again_if_rebuilt, read_database
from pipeline.store.home import Home


def day_sheets(connection: DuckDBPyConnection, day: date, zone_names: Sequence[str]) -> dict[str, DuckDBPyRelation]:
    if not len(run := selection(connection, "runs", day, day, Arrangement()).filter("is_current")):
        raise InputError(f"{day} has no forecast yet: run hullcast forecast {day}")
    zones = [zone_named(name, held_zones(connection)) for name in zone_names]
    sheets = {
        "products": ("product_forecasts", Arrangement(zones)),
        "median": ("price_quantiles", Arrangement(zones, wide=True)),
        "mean": ("price_quantiles", Arrangement(zones, wide=True, column="mean_eur_mwh")),
        "hourly": ("price_quantiles", Arrangement(zones, hourly=True, wide=True)),
        "bands": ("price_quantiles", Arrangement(zones)),
        "borders": ("border_values", Arrangement(zones)),
    }
    return {name: selection(connection, view, day, day, how) for name, (view, how) in sheets.items()} | {"run": run}


@again_if_rebuilt
def write_workbook(home: Home, day: date, target: Path, zone_names: Sequence[str]) -> pd.DataFrame:
    """Returns each `sheet` with the number of its `rows`."""
    if target.suffix.lower() != ".xlsx":
        raise InputError(f"{target}: the name must end in .xlsx")
    with read_database(home) as connection:
        sheets = day_sheets(connection, day, zone_names)
        with writing(target) as staged:
            staged.write_bytes(workbook_bytes(sheets))
        return pd.DataFrame({"sheet": list(sheets), "rows": list(map(len, sheets.values()))})
