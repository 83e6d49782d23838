"""Bringing the tables of `pipeline.store.kept_tables` up to date in the database."""

import pyarrow as pa
from duckdb import DuckDBPyConnection

from pipeline.common.errors import InputError
from pipeline.publish.load import insert
from pipeline.publish.schema import kept_table_files
from pipeline.store.home import Home
from pipeline.store.kept_tables import kept_parts, read_part

_PARTS_AT_ONCE = 64


def update_kept_tables(home: Home, connection: DuckDBPyConnection) -> None:
    for table in (file.stem for file in kept_table_files()):
        # The time tells a part from one that it has replaced.
        held = {f"{key} {path.stat().st_mtime_ns}": path for key, path in kept_parts(home, table).items()}
        published = {part for (part,) in connection.execute(f"SELECT DISTINCT part FROM stored.{table}").fetchall()}
        if gone := published - held.keys():
            connection.execute(f"DELETE FROM stored.{table} WHERE part IN (SELECT unnest(?))", [list(gone)])
        new = sorted(held.keys() - published)
        for start in range(0, len(new), _PARTS_AT_ONCE):
            parts = []
            for part in new[start : start + _PARTS_AT_ONCE]:
                try:
                    rows = read_part(held[part]).replace_schema_metadata()
                    parts.append(rows.append_column("part", pa.repeat(part, rows.num_rows)))
                except InputError as error:
                    home.report_damage(f"{error}. It was skipped")
            if parts:
                insert(connection, table, pa.concat_tables(parts, promote_options="permissive"))
