"""Opening a database file, and finding out whether it is damaged."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb
import numpy as np
from duckdb import DuckDBPyConnection

# The layout of DuckDB's storage format: three headers, then blocks that each begin with a checksum of their words.
_HEADERS_BYTES, _BLOCK_BYTES = 3 * 4096, 2**18
_CHECKSUM_START, _CHECKSUM_FACTOR = np.uint64(5381), np.uint64(0xBF58476D1CE4E5B9)


@contextmanager
def connected(**config: str) -> Iterator[DuckDBPyConnection]:
    """A fresh instance, because within one process `duckdb.connect(path)` keeps serving a replaced file."""
    with duckdb.connect(config=dict(config)) as connection:
        try:
            yield connection
        except (RuntimeError, duckdb.Error) as error:
            # DuckDB reports Ctrl-C as an error of its own.
            if "Query interrupted" in str(error) or "KeyboardInterrupt" in str(error):
                raise KeyboardInterrupt from None
            raise


def attach(connection: DuckDBPyConnection, path: Path, options: str) -> None:
    literal = str(path).replace("'", "''")
    connection.execute(f"SET enable_progress_bar = false; ATTACH '{literal}' AS hullcast ({options}); USE hullcast")


def checksums_agree(path: Path) -> bool:
    """Far quicker than reading every table. A block that is not in use may fail it too."""
    with path.open("rb") as file:
        file.seek(_HEADERS_BYTES)
        while len(block := file.read(_BLOCK_BYTES)) == _BLOCK_BYTES:
            words = np.frombuffer(block, "<u8")
            if words[0] != _CHECKSUM_START ^ np.bitwise_xor.reduce(words[1:] * _CHECKSUM_FACTOR):
                return False
        return not block


def read_every_block(connection: DuckDBPyConnection) -> None:
    """DuckDB verifies a block only when it reads it, and raises an error if it is damaged."""
    for (table,) in connection.execute(
        "SELECT table_name FROM duckdb_tables() WHERE schema_name = 'stored'"
    ).fetchall():
        connection.execute("SELECT bit_xor(hash(COLUMNS(*))) FROM query_table(?)", [f"stored.{table}"]).fetchall()
