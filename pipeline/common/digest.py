"""Short values that change when their content does. Stored runs keep them, so their recipes must not change."""

import hashlib

import pandas as pd


def table_digest(rows: pd.DataFrame) -> int:
    rows = rows.dropna(axis="columns", how="all").sort_index(axis="columns")
    return int(pd.util.hash_pandas_object(rows, index=False).sum()) % 2**64 if len(rows) else 0


def text_digest(*parts: object) -> str:
    return hashlib.sha256("\n".join(map(str, parts)).encode()).hexdigest()[:32]
