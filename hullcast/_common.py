"""The arguments and the warning that the module's functions share."""

import os
import warnings
from collections.abc import Sequence
from datetime import date, time

from pipeline.common.market_time import days_between, parse_day

Day = date | str
Clock = time | str | None
Folder = str | os.PathLike[str] | None
Zones = str | Sequence[str] | None


class ForecastWarning(UserWarning):
    """The result stands, but something about it should be known before it is trusted."""


def zone_list(zone: Zones) -> list[str]:
    return [zone] if isinstance(zone, str) else list(zone or ())


def span(first: Day | None, last: Day | None) -> tuple[date, date]:
    if first is None:
        return date.min, date.max if last is None else parse_day(last)
    days = days_between(parse_day(first), parse_day(first if last is None else last))
    return days[0], days[-1]


def warn(lines: Sequence[str], stacklevel: int = 3) -> None:
    if lines:
        warnings.warn("\n".join(lines), ForecastWarning, stacklevel=stacklevel)
