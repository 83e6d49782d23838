"""What a fetch has to tell."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field, fields
from datetime import date

import pandas as pd

from pipeline.ingest.rows.summary import summary

_NAMED = 4
_PREVIEW_ROWS = 5


@dataclass(frozen=True, eq=False)
class Arrival:
    """What came of one dataset. Rows that repeat what is held are counted, but not stored."""

    dataset: str
    sources: str
    fetched_rows: int
    stored_rows: int
    preview: pd.DataFrame


@dataclass
class FetchReport:
    loaded: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    arrivals: list[Arrival] = field(default_factory=list)
    # Pairs of a dataset and why something that was asked for came from none of its sources.
    failures: list[tuple[str, str]] = field(default_factory=list)

    @property
    def failed(self) -> bool:
        return bool(self.failures)

    def add_arrival(self, dataset: str, sources: str, fetched_rows: int, new: pd.DataFrame) -> None:
        newest = new.sort_values("time", kind="stable") if "time" in new else new
        self.arrivals.append(Arrival(dataset, sources, fetched_rows, len(new), newest.tail(_PREVIEW_ROWS)))
        if len(new):
            self.loaded.append(f"{summary(dataset, new)} ({sources})")

    def about(self, datasets: Collection[str]) -> "FetchReport":
        """What came of these datasets, and what failed."""
        return FetchReport(
            arrivals=[arrival for arrival in self.arrivals if arrival.dataset in datasets],
            failures=[failure for failure in self.failures if failure[0] in datasets],
        )

    def __add__(self, other: "FetchReport") -> "FetchReport":
        return FetchReport(*(getattr(self, part.name) + getattr(other, part.name) for part in fields(self)))


def trouble_lines(troubles: Iterable[tuple[str, str, str]]) -> list[str]:
    """One line for each source and cause, from triples of source, cause and what was being fetched."""
    grouped: dict[tuple[str, str], dict[str, None]] = {}
    for source, cause, what in troubles:
        grouped.setdefault((source, cause), {})[what] = None
    return [f"{source}: {cause} ({some(list(affected))})" for (source, cause), affected in grouped.items()]


def some(names: list[str]) -> str:
    return ", ".join(names[:_NAMED]) + (f" and {len(names) - _NAMED} more" if len(names) > _NAMED else "")


def day_list(days: list[date]) -> str:
    if len(days) <= 2:
        return " and ".join(map(str, days))
    return f"{len(days)} days between {days[0]} and {days[-1]}"
