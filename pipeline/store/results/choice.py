"""Which of a day's runs counts. The views, the scores, the training of the correction and the checks all ask here."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Generic, TypeVar

from pipeline.common.market_time import CUT_OFF_TIME, auction_time
from pipeline.common.moment import Moment, Timing

# A scheduled run reads its inputs once they are fetched, a little after its time.
_LIVE_DELAY = timedelta(minutes=30)
_Item = TypeVar("_Item")


@dataclass(frozen=True)
class Candidate(Generic[_Item]):
    item: _Item
    day: date
    moment: Moment
    live: bool  # issued before the auction, from what had arrived by then
    sound: bool
    outdated: bool  # a replay of inputs, settings or a model that have since been replaced


def chosen(
    candidates: Iterable[Candidate[_Item]], timing: Timing | None = None, strictly: bool = False
) -> _Item | None:
    """The best of one day's candidates, which come oldest first.

    Without a timing that is the run that readers see. With one, it is a run at that lead, and if possible of that time
    of day; `strictly` accepts no other.
    """

    def rank(it: Candidate[_Item]) -> tuple[int, bool, int, bool, bool, bool, datetime]:
        in_time, lead_days = it.moment.as_of < auction_time(it.day), it.moment.lead_days(it.day)
        return _fit(it, timing), in_time, -lead_days, it.live, it.sound, not it.outdated, it.moment.as_of

    eligible = [it for it in candidates if timing is None or it.moment.lead_days(it.day) == (timing.lead_days or 1)]
    best = max(reversed(eligible), key=rank, default=None)
    return best.item if best and (_fit(best, timing) or not strictly) else None


def _fit(candidate: Candidate[_Item], timing: Timing | None) -> int:
    """3 for a live run of that time, 2 for its replay, 1 for an earlier live run, which still stood, and else 0."""
    if timing is None:
        return 0
    wanted = CUT_OFF_TIME if timing.at is None else timing.at
    delay = datetime.combine(date.min, candidate.moment.clock) - datetime.combine(date.min, wanted)
    if not candidate.live:
        return 2 * (delay == timedelta(0))
    return 3 if timing.at is None or timedelta(0) <= delay < _LIVE_DELAY else int(delay < timedelta(0))
