"""What a fetch has to tell."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date

_NAMED = 4


@dataclass
class FetchReport:
    loaded: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    # Whether something that was asked for got an answer from none of its sources.
    failed: bool = False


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
