"""What a reader is told, and what it gives back."""

from dataclasses import dataclass, field

import pandas as pd

from pipeline.common.errors import InputError

Tables = dict[str, pd.DataFrame]  # rows by dataset


@dataclass(frozen=True)
class Hints:
    """The user's answers to what a file leaves open. One that a file contradicts is refused."""

    zone: str | None = None
    dataset: str | None = None
    timezone: str | None = None
    date_order: str | None = None  # day-first or month-first
    times_are: str | None = None  # the periods' starts or ends
    decimal: str | None = None  # point or comma
    encoding: str | None = None
    unit: str | None = None
    technology: str | None = None
    auction: str | None = None
    fuel: str | None = None
    to_zone: str | None = None
    forecaster: str | None = None
    published_at: str | None = None
    # Columns, each by its header as the user typed it.
    time_column: str | None = None
    zone_column: str | None = None
    value_columns: tuple[str, ...] = ()
    ignored_columns: tuple[str, ...] = ()


@dataclass
class Reading:
    """Rows by dataset. Where the rows come from a table, their index is the line or row number."""

    kind: str
    tables: Tables
    notes: list[str] = field(default_factory=list)
    # The time zones and units in which the file was read.
    read_as: list[str] = field(default_factory=list)
    units: set[str] = field(default_factory=set)


class Caution(str):
    """A note that is shown as a warning."""


class UnrecognisedError(InputError):
    """The content is of no kind that can be imported. For a table, `sample` is its first row of values."""

    def __init__(self, message: str, header: list[str] | None = None, sample: list[str] | None = None) -> None:
        super().__init__(message)
        self.header, self.sample = header or [], sample or []


class UnusedError(Exception):
    """The content is recognised and sound, but holds nothing that a forecast uses."""


class OtherLayoutError(Exception):
    """The header fitted a layout, but the values are for the next one that claims it."""


def stacked(parts: list[tuple[str, pd.DataFrame]]) -> Tables:
    return {name: pd.concat([rows for found, rows in parts if found == name]) for name in dict(parts)}
