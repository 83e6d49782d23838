"""Which days of each need to ask for, given what is held and when it was last answered."""

from dataclasses import replace
from datetime import date

from pipeline.ingest.clients.need import Need
from pipeline.ingest.fetching.coverage import lacking_days
from pipeline.ingest.fetching.gathering import Gathered, Wanted
from pipeline.ingest.fetching.ledger import Ledger
from pipeline.ingest.fetching.sifting import Sieve
from pipeline.ingest.sources.jao.client import JaoPreFinal
from pipeline.store.inputs.datasets import DATASETS


def wanted_days(needs: list[Need], sieve: Sieve, ledger: Ledger) -> Wanted:
    planned = (_planned(need, sieve, ledger) for need in needs)
    return [(need, days) for need, days in planned if days]


def _planned(need: Need, sieve: Sieve, ledger: Ledger) -> tuple[Need, list[date]]:
    if need.outright:
        return need, need.days
    bad = sieve.bad_days(need)
    lacking = sorted({*lacking_days(sieve.snapshot, need), *bad})
    recent = [day for day in lacking if day >= need.recent.first]
    overdue = need.due_among(recent)
    if not ledger.is_fresh(need, lacking=bool(overdue)):
        stale = [day for day in need.days if need.stale_from and day >= need.stale_from]
        sparing = need.sparing or (ledger.was_answered(need) and not overdue and not need.is_yearly)
        return replace(need, sparing=sparing), sorted({*lacking, *stale})
    if bad or (need.urgent and overdue):
        return replace(need, repeated=True), recent
    # The delivery day's figures come out through the morning, so an empty answer says little about the next.
    awaited = DATASETS[need.dataset].known_through == 0 and need.last in lacking
    return replace(need, repeated=True, sparing=True), [need.last] if awaited else []


def record_answers(outcomes: list[Gathered], ledger: Ledger) -> None:
    """A repeated look at a few days of a need does not prolong the rest of its other days."""
    provisional = [outcome.need for outcome in outcomes if _is_provisional(outcome)]
    settled = [outcome.need for outcome in outcomes if outcome.answered and not outcome.need.repeated]
    ledger.record(settled, unsettled=provisional)


def _is_provisional(outcome: Gathered) -> bool:
    return JaoPreFinal.title in outcome.rows or bool(outcome.troubles and outcome.open_days)
