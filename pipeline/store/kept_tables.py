"""Tables that are made after a run, or apart from any: `tables/NAME/KEY.parquet`, one file for each part.

`pipeline/publish/kept/NAME.sql` declares such a table, and every publication then brings it up to date.
"""

from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from pipeline.common.errors import InputError
from pipeline.store.durable import staged_file
from pipeline.store.home import Home


def keep_part(home: Home, table: str, key: str, rows: pd.DataFrame) -> None:
    """Stored whole or not at all, in place of any part with this key. The key must be fit to name a file."""
    home.stamp_format()
    (folder := home.tables / table).mkdir(parents=True, exist_ok=True)
    with staged_file(folder / f"{key}.parquet") as staged:
        rows.to_parquet(staged, index=False, compression="zstd", write_page_checksum=True)


def kept_parts(home: Home, table: str) -> dict[str, Path]:
    """By key, in order."""
    return {path.stem: path for path in sorted((home.tables / table).glob("[!.]*.parquet"))}


def read_part(path: Path) -> pa.Table:
    try:
        with pq.ParquetFile(path, page_checksum_verification=True) as file:
            return file.read(use_threads=False)
    except (OSError, pa.ArrowException) as error:
        raise InputError(
            f"{path}: this stored table is damaged ({error}). Restore it from a backup, or delete it"
        ) from error
