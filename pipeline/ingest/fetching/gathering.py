"""Meeting the needs side by side, each by asking its sources in turn until no day is left open."""

import logging
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from datetime import date, datetime

import pandas as pd

from pipeline.common import market_time
from pipeline.common.errors import InputError
from pipeline.common.periods import delivery_days
from pipeline.ingest.clients.need import Need
from pipeline.ingest.clients.pace import FeedError, Pace
from pipeline.ingest.clients.source import Source
from pipeline.ingest.fetching.coverage import lacking_in
from pipeline.ingest.fetching.roster import Roster
from pipeline.ingest.fetching.screening import Screening, suspect_lines
from pipeline.ingest.rows.soundness import sound_rows
from pipeline.store.inputs.precedence import merged

_FAILURES_TO_GO_LAST = 2
_log = logging.getLogger(__name__)

Wanted = list[tuple[Need, list[date]]]


@dataclass
class Gathered:
    need: Need
    open_days: list[date]
    # Best source first.
    rows: dict[str, pd.DataFrame] = field(default_factory=dict)
    # Pairs of a source and what went wrong with it.
    troubles: list[tuple[str, str]] = field(default_factory=list)
    failed_sources: list[str] = field(default_factory=list)
    answered: bool = False
    # Days that a source had, but with implausible values.
    implausible_days: set[date] = field(default_factory=set)
    # When the last of its rows came.
    arrived_at: datetime | None = None


def gather(need: Need, days: list[date], sources: list[Source], screening: Screening | None = None) -> Gathered:
    outcome = Gathered(need, days, answered=not sources)
    for source in sources:
        parts, finished = _ask(source, outcome)
        outcome.answered |= finished
        if not finished:
            outcome.failed_sources.append(source.title)
        if parts:
            _take(merged(need.dataset, parts), source.title, outcome, screening)
        if not outcome.open_days or (finished and not _is_worth_another_source(outcome)):
            break
    return outcome


def _take(rows: pd.DataFrame, title: str, outcome: Gathered, screening: Screening | None) -> None:
    need = outcome.need
    rows, suspects = screening.without_implausible(need, rows, list(outcome.rows.values())) if screening else (rows, [])
    # Old implausible days come again with every fetch, so only recent ones are reported.
    suspects = [suspect for suspect in suspects if suspect.day >= need.recent.first]
    outcome.troubles += [(title, line) for line in suspect_lines(suspects)]
    implausible = {suspect.day for suspect in suspects}
    outcome.implausible_days |= implausible
    if len(rows):
        outcome.rows[title], outcome.arrived_at = rows, market_time.now()
        outcome.open_days = sorted({*lacking_in(rows, need, outcome.open_days), *implausible})


def _is_worth_another_source(outcome: Gathered) -> bool:
    """All sources copy the same TSOs, so another helps only with recent days that are due, or with a draft domain."""
    need = outcome.need
    if need.dataset == "reservoir":
        # The last week is never out yet, and two publishers' levels may differ.
        return not outcome.rows
    due = outcome.open_days if need.dataset == "flow_based" else need.due_among(outcome.open_days)
    return any(day >= need.recent.first for day in due) or bool(outcome.implausible_days & set(outcome.open_days))


def _ask(source: Source, outcome: Gathered) -> tuple[list[pd.DataFrame], bool]:
    need, parts = outcome.need, []
    try:
        for tables in source.fetch(need, outcome.open_days):
            if tables and need.dataset in tables:
                rows, dropped = sound_rows(need.dataset, _asked_for(tables[need.dataset], need, outcome.open_days))
                outcome.troubles += [(source.title, f"{need.dataset}: {line}") for line in dropped]
                parts += [rows] if len(rows) else []
    except (FeedError, InputError) as error:
        outcome.troubles.append((source.title, str(error)))
    except Exception as error:
        # No surprise in one reply may stop the other sources, or the morning's forecast.
        _log.debug("%s failed on %s", source.title, need, exc_info=True)
        outcome.troubles.append((source.title, f"unexpected {type(error).__name__}: {error}"))
    else:
        return parts, True
    return parts, False


def _asked_for(rows: pd.DataFrame, need: Need, days: list[date]) -> pd.DataFrame:
    """Services send whole weeks and years. What was not asked for must not replace what is held."""
    if need.is_yearly:
        return rows[rows["year"].isin({day.year for day in days})]
    if need.dataset == "fuel_prices":
        return rows[rows["date"] <= pd.Timestamp(need.last)]
    if "time" not in rows or need.dataset == "reservoir":
        return rows
    if len(need.subject) == 2:
        rows = rows[(rows["from_zone"] == need.subject[0]) & (rows["to_zone"] == need.subject[1])]
    return rows[delivery_days(rows["time"]).isin(pd.to_datetime(days))]


def _retried(outcome: Gathered, roster: Roster, screening: Screening) -> Gathered:
    again = (
        gather(outcome.need, outcome.open_days, roster.serving(outcome.need), screening)
        if outcome.open_days
        else outcome
    )
    if not again.answered:
        return outcome
    for title, rows in outcome.rows.items():
        again.rows[title] = merged(again.need.dataset, [rows, again.rows[title]]) if title in again.rows else rows
    again.arrived_at = again.arrived_at or outcome.arrived_at
    return again


def gather_all(
    wanted: Wanted, roster: Roster, screening: Screening, pace: Pace, advance: Callable[[Gathered], object]
) -> list[Gathered]:
    """Each dataset has a thread, so that a slow or rationed service holds up only what it alone can give."""
    lanes: dict[str, Wanted] = {}
    for need, days in wanted:
        lanes.setdefault(need.dataset, []).append((need, days))

    def run(lane: Wanted) -> list[Gathered]:
        outcomes = []
        failures: Counter[str] = Counter()
        for need, days in lane:
            # A source that keeps failing on this dataset must not use up the time before the others are asked.
            sources = sorted(roster.serving(need), key=lambda source: failures[source.title] >= _FAILURES_TO_GO_LAST)
            outcomes.append(gather(need, days, sources, screening))
            failures.update(outcomes[-1].failed_sources)
            advance(outcomes[-1])
        # A passing fault may be over by the end of the lane. A service that was given up on refuses at once.
        return [outcome if outcome.answered else _retried(outcome, roster, screening) for outcome in outcomes]

    with ThreadPoolExecutor(max(len(lanes), 1)) as pool:
        try:
            return [outcome for lane in pool.map(run, lanes.values()) for outcome in lane]
        except KeyboardInterrupt:
            pace.stop()
            raise
