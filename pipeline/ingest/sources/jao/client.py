"""JAO's publication tool for the Core region."""

import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import partial
from typing import Any

from pipeline.common.market_time import day_end, day_start, delivery_day
from pipeline.ingest.clients.http import RefusedError, Service
from pipeline.ingest.clients.need import Need
from pipeline.ingest.clients.pace import FeedError
from pipeline.ingest.clients.source import Source
from pipeline.ingest.parsing.markup import malformed_as_input_error
from pipeline.ingest.parsing.reading import Tables
from pipeline.ingest.rows.domain import partial_days
from pipeline.ingest.sources.jao import replies

_FIRST_CORE_DAY = date(2022, 6, 9)
_PAGE_ROWS = 5000
_MOST_PAGES = 100
# The spans to try in turn while the service refuses a request. The first holds any day.
_PIECE_HOURS = (25, 6, 1)
_ITEMS: dict[str, tuple[str, Callable[[replies.Rows], Tables]]] = {
    "transfer_capacity": ("atc", partial(replies.borders, dataset="transfer_capacity")),
    "long_term_allocation": ("lta", partial(replies.borders, dataset="long_term_allocation")),
    "allocation_constraint": ("allocationConstraint", replies.allocation_constraints),
    "core_net_position": ("netPos", replies.net_positions),
}


@dataclass(frozen=True)
class _RowPage:
    rows: replies.Rows
    total: int | None


class Jao(Source):
    title = "JAO"
    computation = "finalComputation"

    def __init__(self, service: Service) -> None:
        super().__init__(service)
        self._piece_hours: dict[str, int] = {}

    def serves(self, need: Need) -> bool:
        return not need.subject and need.last >= _FIRST_CORE_DAY

    def fetch(self, need: Need, days: list[date]) -> Iterator[Tables | None]:
        # One day at a time: two can exceed the service's limit at a clock change.
        for day in reversed([day for day in days if day >= _FIRST_CORE_DAY]):
            item, read = _ITEMS.get(need.dataset, (self.computation, replies.domain))
            rows = self._day(item, day)
            with malformed_as_input_error(f"{item} of {day}"):
                tables = read(rows)
            # A day appears hour by hour, and a domain with missing hours is not a domain.
            if "flow_based" not in tables or not partial_days(tables["flow_based"]):
                yield tables

    def sample(self, need: Need) -> Tables | None:
        end = day_end(need.last)
        with malformed_as_input_error(self.computation):
            return replies.domain(self._rows(self.computation, end - timedelta(hours=1), end))

    def _day(self, item: str, day: date) -> replies.Rows:
        """The whole day at once, else in the longest pieces that the service takes."""
        start, end = day_start(day), day_end(day)
        rows: replies.Rows = []
        hours = self._piece_hours.get(item, _PIECE_HOURS[0])
        while start < end:
            until = min(start + timedelta(hours=hours), end)
            try:
                rows += self._rows(item, start, until)
            except RefusedError as error:
                if error.status == 404 or hours == _PIECE_HOURS[-1]:
                    raise
                hours = _PIECE_HOURS[_PIECE_HOURS.index(hours) + 1]
            else:
                if not rows:
                    # A day appears from its first hour on, so the later pieces would be empty too.
                    break
                start = until
        self._piece_hours[item] = hours
        return rows

    def _rows(self, item: str, start: datetime, end: datetime) -> replies.Rows:
        query = {name: f"{instant:%Y-%m-%dT%H:%M:%S}.000Z" for name, instant in (("FromUtc", start), ("ToUtc", end))}
        query |= {"Filter": '{"Presolved":true}'} if item == self.computation else {}
        rows: replies.Rows = []
        totals = set()
        for _ in range(_MOST_PAGES):
            page = self.service.get(item, query | {"Skip": len(rows), "Take": _PAGE_ROWS}, _read) or _RowPage([], None)
            rows += page.rows
            totals.add(page.total)
            if not page.rows or (len(rows) >= page.total if page.total is not None else len(page.rows) < _PAGE_ROWS):
                break
        distinct = len({row.get("id", position) for position, row in enumerate(rows)})
        if distinct != len(rows) or totals - {None, len(rows)}:
            day = delivery_day(start)
            raise FeedError(f"the pages of {item} for {day} do not add up; it may still be being published")
        return rows


class JaoPreFinal(Jao):
    """Published at 08:00, before long-term nominations. It stands in when the final domain is late."""

    title = "JAO pre-final"
    computation = "preFinalComputation"

    def serves(self, need: Need) -> bool:
        return need.dataset == "flow_based" and super().serves(need)


def _read(content: bytes) -> _RowPage:
    reply: dict[str, Any] = json.loads(content)
    if reply.get("rejected"):
        raise ValueError(f"rejected: {reply.get('messages')}")
    total = reply.get("totalRowsWithFilter")
    return _RowPage([dict(row) for row in reply["data"]], None if total is None else int(total))
