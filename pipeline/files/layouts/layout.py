"""A kind of table: how its header is told from others, and how it is read."""

from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

from pipeline.files.table import Table

Tables = dict[str, pd.DataFrame]


@dataclass(frozen=True)
class Layout:
    kind: str
    claims: Callable[[list[str]], bool]
    read: Callable[[Table], Tables]


def has(*columns: str) -> Callable[[list[str]], bool]:
    """A test for a header with all these columns. `a|b` stands for either."""
    return lambda header: all(set(column.split("|")) & set(header) for column in columns)


def stacked(parts: list[tuple[str, pd.DataFrame]]) -> Tables:
    return {name: pd.concat([rows for found, rows in parts if found == name]) for name in dict(parts)}
