"""A kind of table: how its header is told from others, and how it is read."""

from collections.abc import Callable
from dataclasses import dataclass

from pipeline.ingest.parsing.reading import Tables
from pipeline.ingest.parsing.table import Table


@dataclass(frozen=True)
class Layout:
    kind: str
    claims: Callable[[list[str]], bool]
    read: Callable[[Table], Tables]


class Has:
    """A test for a header with all these columns. `a|b` stands for either."""

    def __init__(self, *columns: str) -> None:
        self.columns = columns

    def __call__(self, header: list[str]) -> bool:
        return not self.lacking(header)

    def lacking(self, header: list[str]) -> list[str]:
        return [column.split("|")[0] for column in self.columns if not set(column.split("|")) & set(header)]
