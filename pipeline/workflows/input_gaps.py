"""The gaps in a range of days' inputs, judged as `hullcast status` and the fetcher judge them."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta

from pipeline.ingest.fetching.coverage import lacking_days
from pipeline.ingest.fetching.needs import needs_of_day
from pipeline.settings import Settings
from pipeline.store.inputs.datasets import ORIGINS
from pipeline.store.inputs.snapshot import Snapshot

_DAYS_AT_ONCE = 56


def input_gaps(snapshot: Snapshot, settings: Settings, dataset: str, days: Sequence[date]) -> list[str]:
    """One line for each of these consecutive days whose newest releasable data is incomplete in the modelled zones."""
    lacking: dict[date, list[str]] = {}
    unmodelled = settings.market.all_zones.keys() - settings.market.zones.keys()
    for start in range(0, len(days), _DAYS_AT_ONCE):
        portion = days[start : start + _DAYS_AT_ONCE]
        for need in needs_of_day(settings, portion[-1]):
            elsewhere = need.subject and set(need.subject) <= unmodelled
            if need.dataset == dataset and not elsewhere:
                newest = replace(need, first=need.last - timedelta(len(portion) - 1))
                for day in lacking_days(snapshot, newest, ORIGINS):
                    lacking.setdefault(day + (portion[-1] - need.last), []).append(need.label)
    return [f"{day} lacks {', '.join(labels)}" for day, labels in sorted(lacking.items())]
