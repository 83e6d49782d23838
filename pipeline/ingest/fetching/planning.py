"""Which days of each need to ask for, given what is held and when it was last answered."""

import json
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime, timedelta

from pipeline.common import market_time
from pipeline.ingest.clients.need import Need
from pipeline.ingest.fetching.coverage import lacking_days
from pipeline.ingest.fetching.gathering import Gathered, Wanted
from pipeline.ingest.fetching.keeping.dating import FORECASTS
from pipeline.ingest.fetching.screening import Screening
from pipeline.ingest.sources.jao.client import JaoPreFinal
from pipeline.store.durable import write_file
from pipeline.store.home import Home
from pipeline.store.inputs.datasets import DATASETS

_KEPT = timedelta(days=8)


class AnswerTimes:
    """When each need was last answered, so that a rerun does not ask again. Losing the file costs only time."""

    def __init__(self, home: Home, keyed: bool) -> None:
        self._path = home.downloads / "answered.json"
        self._keyed = keyed
        now = market_time.now()
        try:
            times = {key: datetime.fromisoformat(text) for key, text in json.loads(self._path.read_bytes()).items()}
            self._times = {key: time for key, time in times.items() if now - _KEPT < time <= now}
        except (OSError, ValueError, TypeError, AttributeError):
            self._times = {}

    def was_answered(self, need: Need) -> bool:
        return self._key(need) in self._times

    def is_fresh(self, need: Need, lacking: bool = False) -> bool:
        return self.was_answered(need) and market_time.now() - self._times[self._key(need)] < need.fresh_for(lacking)

    def record(self, needs: list[Need], unsettled: Sequence[Need] = ()) -> None:
        """`unsettled` needs are asked for at the next fetch, whenever they were answered."""
        if needs or unsettled:
            self._times |= dict.fromkeys(map(self._key, needs), market_time.now())
            for need in unsettled:
                self._times.pop(self._key(need), None)
            write_file(self._path, json.dumps({key: time.isoformat() for key, time in self._times.items()}).encode())

    def _key(self, need: Need) -> str:
        span = need.last.year if need.is_yearly else f"{need.first} {need.last}"
        return f"{need.dataset} {need.label} {span} {'keyed' if self._keyed else 'keyless'}"


def wanted_days(needs: list[Need], screening: Screening, answer_times: AnswerTimes) -> Wanted:
    planned = (_planned(need, screening, answer_times) for need in needs)
    return [(need, days) for need, days in planned if days]


def _planned(need: Need, screening: Screening, answer_times: AnswerTimes) -> tuple[Need, list[date]]:
    if need.outright:
        return need, need.days
    bad = screening.bad_days(need)
    lacking = sorted({*lacking_days(screening.snapshot, need), *bad})
    recent = [day for day in lacking if day >= need.recent.first]
    overdue = need.due_among(recent)
    if not answer_times.is_fresh(need, lacking=bool(overdue)):
        stale = [day for day in need.days if need.stale_from and day >= need.stale_from]
        sparing = need.sparing or (answer_times.was_answered(need) and not overdue and not need.is_yearly)
        return replace(need, sparing=sparing), sorted({*lacking, *stale})
    if bad or (need.urgent and overdue):
        return replace(need, repeated=True), recent
    # The delivery day's figures come out through the morning, so they are asked for again at each fetch.
    awaited = DATASETS[need.dataset].known_through == 0 and need.last in lacking
    return replace(need, repeated=True, sparing=True), [need.last] if awaited else []


def record_answers(outcomes: list[Gathered], answer_times: AnswerTimes) -> None:
    """Asking again for a few days of a need does not count as an answer for all its days."""
    provisional = [outcome.need for outcome in outcomes if _is_provisional(outcome)]
    settled = [outcome.need for outcome in outcomes if outcome.answered and not outcome.need.repeated]
    answer_times.record(settled, unsettled=provisional)


def _is_provisional(outcome: Gathered) -> bool:
    need = outcome.need
    # An empty reply about weeks of forecasts is a fault of the service, and without them there is no morning.
    is_blank = (
        need.dataset in FORECASTS and not (outcome.rows or need.optional) and need.recent.first in outcome.open_days
    )
    return is_blank or JaoPreFinal.title in outcome.rows or bool(outcome.troubles and outcome.open_days)
