"""The attempts that failed or were refused, and the days that they left without a forecast."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from itertools import pairwise

from pipeline.common.market_time import delivery_day
from pipeline.store.failures import Failure, failures_since
from pipeline.store.home import Home

_EVER = datetime(2000, 1, 1, tzinfo=UTC)


@dataclass(frozen=True)
class Gap:
    first: date
    last: date
    failure: Failure | None  # the last that concerns its first day


def failed_attempts(home: Home) -> list[Failure]:
    """Newest first."""
    return failures_since(home, _EVER)[::-1]


def gaps(days: list[date], failures: list[Failure]) -> list[Gap]:
    """Between days that have a forecast, newest first."""
    spans = [(before + timedelta(1), after - timedelta(1)) for before, after in pairwise(days)]
    return [
        Gap(first, last, next((it for it in failures if _concerns(it, first)), None))
        for first, last in reversed(spans)
        if first <= last
    ]


def _concerns(failure: Failure, day: date) -> bool:
    """A scheduled run is named by its time, and forecasts the next day."""
    return str(day) in failure.attempt or (
        "morning" in failure.attempt and delivery_day(failure.at) == day - timedelta(1)
    )
