"""Everyday accidents that befall a home."""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager

import duckdb

from pipeline.store.home import Home

_HOLDER = "import duckdb, sys; held = duckdb.connect(sys.argv[1]); print(flush=True); sys.stdin.read()"
_HEADERS_BYTES, _BLOCK_BYTES = 3 * 4096, 2**18


@contextmanager
def sql_client(home: Home) -> Iterator[int]:
    """Another process has the database open with DuckDB's default, read-write. Gives its id."""
    command = [sys.executable, "-c", _HOLDER, str(home.database)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as client:
        assert client.stdout and client.stdout.readline()
        yield client.pid


def corrupt_table(home: Home, table: str) -> None:
    """Overwrite a few bytes in a block of the table's prices."""
    with duckdb.connect(home.database, read_only=True) as connection:
        blocks = f"FROM pragma_storage_info('stored.{table}') WHERE column_name = 'price_eur_mwh'"
        [(block,)] = connection.execute(f"SELECT max(block_id) {blocks}").fetchall()
    with home.database.open("r+b") as file:
        file.seek(_HEADERS_BYTES + block * _BLOCK_BYTES + 100)
        file.write(b"rubbish")
