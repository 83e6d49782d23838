"""Publishing the weekend and the week. They join several days' runs, which may be issued in any order."""

from collections.abc import Collection, Mapping
from datetime import date

import pyarrow as pa
from duckdb import DuckDBPyConnection

from pipeline.common.errors import InputError
from pipeline.products.stored import block_runs, joint_paths
from pipeline.products.traded import blocks_with, summarised
from pipeline.publish.load import insert
from pipeline.store.home import Home
from pipeline.store.results.stored_runs import Run, readable

_DELETE = """
    DELETE FROM stored.products WHERE last_day > delivery_day
    AND (delivery_day, product) IN (SELECT (unnest(?::DATE[]), unnest(?::VARCHAR[])))
"""


def update_blocks(
    home: Home, connection: DuckDBPyConnection, held: Mapping[date, list[Run]], changed: Collection[date]
) -> None:
    if not (blocks := list(dict.fromkeys(block for day in sorted(changed) for block in blocks_with(day)))):
        return
    connection.execute(_DELETE, [[block.first_day for block in blocks], [block.product for block in blocks]])
    for block in blocks:
        if not (runs := block_runs(block, lambda day: readable(home, held.get(day, [])))):
            continue
        try:
            days = joint_paths(runs)
        except InputError as error:
            home.report_damage(f"{error}. It was skipped")
            continue
        values = {(zone, block.product): row for zone, row in zip(days[0].zones, block.values(days), strict=True)}
        labels = {"run_id": runs[0].run_id, "delivery_day": block.first_day, "last_day": block.last_day}
        insert(connection, "products", pa.Table.from_pandas(summarised(values, ["zone", "product"]).assign(**labels)))
