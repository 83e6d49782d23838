"""What a run says about its own knowledge: where it may have known too much, and what it learnt from."""

from collections.abc import Mapping, Sequence
from datetime import date

from pipeline.common import market_time
from pipeline.common.fallbacks import LEFT_OUT, Fallback, Notes
from pipeline.common.market_settings import MarketSettings
from pipeline.common.market_time import day_end, day_start
from pipeline.correction.final import LEAST_SCORED_DAYS
from pipeline.correction.panel import ENOUGH_LIKE_DAYS
from pipeline.known.forecasts import uses_undated
from pipeline.known.gate import Known
from pipeline.known.late_rows import note_late_rows
from pipeline.store.results.stored_runs import Solution
from pipeline.workflows.blame import batches_to_blame
from pipeline.workflows.training_runs import unlike_days


def is_hindsight(known: Known, market: MarketSettings) -> bool:
    """A replay further ahead in which day-ahead forecasts stand in for those that there were."""
    return known.lead_days > 1 and not known.moment.live and uses_undated(known, market)


def caveats(
    known: Known, market: MarketSettings, history: Mapping[date, Solution], of_final: Sequence[Fallback] = ()
) -> list[Fallback]:
    notes = Notes(batches_to_blame(known, (*history[known.day].record.fallbacks, *of_final)))
    batches = known.snapshot.holding("renewable_forecast", day_start(known.day), day_end(known.day))
    fitted = [it.source for it in batches if it.source.startswith("fitted to")]
    if fitted and LEFT_OUT in fitted[-1] and "weather" in history[known.day].record.renewable_origins.values():
        notes.warn("weather", None, fitted[-1].partition("; ")[2])
    note_late_rows(known, notes)
    if is_hindsight(known, market):
        detail = (
            f"hindsight: day-ahead forecasts of load, wind and solar stand in for those of {known.lead_days} days ahead"
        )
        notes.warn("published_at", None, detail)
    elif not known.moment.live and uses_undated(known, market):
        detail = (
            "load, wind or solar has no publication time; the default rule takes it as known, though it may be later"
        )
        notes.note("published_at", None, detail)
    if known.moment.as_of > market_time.now():
        notes.note("published_at", None, "the moment is still to come; the run knows only what is stored now")
    unlike = [history[day].record for day in unlike_days(market, history, known.day)]
    if (like_days := len(history) - 1 - len(unlike)) < ENOUGH_LIKE_DAYS and len(history) > LEAST_SCORED_DAYS:
        own = history[known.day].record.model_version
        if older := [record.model_version for record in unlike if record.model_version != own]:
            versions = ", ".join(sorted(set(older)))
            detail = f"final leans on the errors of the old model (version {versions}) on {len(older)} days"
            notes.note("earlier_runs", None, f"{detail}; a backfill of them, or time, ends that")
        if others := len(unlike) - len(older):
            detail = f"final leans on {others} days seen from another part of the morning, or with other wind and solar"
            notes.note("earlier_runs", None, f"{detail}; {like_days} days are like this one")
    return notes.fallbacks
