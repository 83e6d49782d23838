"""What every client offers."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from datetime import date

from pipeline.ingest.clients.http import Service
from pipeline.ingest.clients.need import Need
from pipeline.ingest.parsing.reading import Tables


class Source(ABC):
    title: str
    # Whether the service allows so few requests that none can be spared for what is not due yet.
    rationed = False

    def __init__(self, service: Service) -> None:
        self.service = service
        self.notices = service.notices

    @abstractmethod
    def serves(self, need: Need) -> bool: ...

    @abstractmethod
    def fetch(self, need: Need, days: list[date]) -> Iterator[Tables | None]:
        """What each reply holds, the newest days first. `days` is sorted and may have gaps."""

    def sample(self, need: Need) -> Tables | None:
        """One small reply, which shows whether the service works."""
        return next(self.fetch(need, need.days), None)


def stretches(days: list[date], longest: int) -> list[tuple[date, date]]:
    """The fewest ranges of at most `longest` days that cover the days, newest first."""
    ranges: list[tuple[date, date]] = []
    for day in reversed(days):
        if ranges and (ranges[-1][1] - day).days < longest:
            ranges[-1] = (day, ranges[-1][1])
        else:
            ranges.append((day, day))
    return ranges
