"""The structure that ENTSO-E's documents share: time series of periods of points."""

import re
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from xml.etree.ElementTree import Element, fromstring

import numpy as np
import pandas as pd

from pipeline.ingest.parsing.reading import UnusedError
from pipeline.ingest.vocabulary.zones import zone_of

_RESOLUTION = re.compile(r"PT(\d+)M|PT(\d+)H|P(\d+)D")
_MOST_POINTS = 1_000_000
_REPEATS_LEFT_OUT = "A03"
# The platform has been known to cut series at this many points without saying so.
POINTS_OF_A_CUT_SERIES = 1000


def parse(text: str) -> Element:
    """Namespaces change with every version, so tags lose them."""
    root = fromstring(re.sub(r"^\s*<\?xml[^>]*>", "", text).strip())
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def optional(element: Element, path: str) -> str | None:
    return (element.findtext(path) or "").strip() or None


def required(element: Element, path: str) -> str:
    if (text := optional(element, path)) is None:
        raise ValueError(f"<{element.tag}> lacks <{path}>")
    return text


def zone(series: Element, tag: str) -> str:
    code = required(series, tag)
    if not (found := zone_of(code)):
        raise UnusedError(f"{code} is not a known bidding zone")
    return found


def instant(text: str) -> datetime:
    moment = datetime.fromisoformat(text)
    return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)


def interval(period: Element) -> tuple[datetime, datetime]:
    start, end = (
        optional(period, f"timeInterval.{side}") or required(period, f"timeInterval/{side}")
        for side in ("start", "end")
    )
    return instant(start), instant(end)


def step(period: Element) -> timedelta:
    resolution = required(period, "resolution")
    found = _RESOLUTION.fullmatch(resolution)
    if not found or not int(found[found.lastindex or 0]):
        raise ValueError(f"the resolution {resolution} is not one of minutes, hours or days")
    minutes, hours, days = (int(part or 0) for part in found.groups())
    return timedelta(days=days, hours=hours, minutes=minutes)


def points(period: Element) -> Iterator[tuple[int, Element]]:
    """In order, counted from 0."""
    found = {int(required(point, "position")) - 1: point for point in period.iter("Point")}
    return iter(sorted(found.items()))


def values(series: Element, tag: str = "quantity") -> pd.DataFrame:
    """`time`, `minutes` and `value`. A point that is left out repeats the one before, to the end of its period."""
    starts, lengths, amounts = [np.empty(0, "int64")], [np.empty(0, "int64")], [np.empty(0)]
    for period in series.iter("Period"):
        (start, end), length = interval(period), step(period)
        count = round((end - start) / length)
        given = {position: float(required(point, tag)) for position, point in points(period)}
        if not given:
            continue
        if count > _MOST_POINTS or min(given) < 0 or max(given) >= count:
            raise ValueError(f"the period from {start:%Y-%m-%d %H:%M} has a point outside it")
        positions = np.array(list(given))
        if len(given) == POINTS_OF_A_CUT_SERIES:
            # What follows was cut off, and is no repeat of the last value.
            count = positions[-1] + 1
        wanted = np.arange(positions[0], count) if optional(series, "curveType") == _REPEATS_LEFT_OUT else positions
        seconds = int(length.total_seconds())
        starts.append(int(start.timestamp()) + wanted * seconds)
        lengths.append(np.full(len(wanted), seconds // 60))
        amounts.append(np.array(list(given.values()))[np.searchsorted(positions, wanted, "right") - 1])
    time = pd.to_datetime(np.concatenate(starts), unit="s", utc=True).as_unit("us")
    return pd.DataFrame({"time": time, "minutes": np.concatenate(lengths), "value": np.concatenate(amounts)})
