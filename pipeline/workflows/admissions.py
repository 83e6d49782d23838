"""What a run says about its own knowledge: where it may have known too much, and whom it learnt from."""

from collections.abc import Mapping
from datetime import date

from pipeline.common import market_time
from pipeline.common.fallbacks import Fallback, Notes
from pipeline.correction.final import LEAST_SCORED_DAYS
from pipeline.correction.learners import ENOUGH_LIKE_DAYS
from pipeline.known.cleaning import CleanInputs
from pipeline.store.results.stored_runs import Solution
from pipeline.workflows.teachers import unlike_days


def is_hindsight(inputs: CleanInputs) -> bool:
    """A replay further ahead in which day-ahead forecasts stand in for those that there were."""
    return inputs.forecasts.undated and not inputs.known.moment.live and inputs.known.lead_days > 1


def admissions(inputs: CleanInputs, history: Mapping[date, Solution], like_days: int) -> list[Fallback]:
    known, notes = inputs.known, Notes()
    if is_hindsight(inputs):
        detail = (
            f"hindsight: day-ahead forecasts of load, wind and solar stand in for those of {known.lead_days} days ahead"
        )
        notes.warn("published_at", None, detail)
    elif inputs.forecasts.undated and not known.moment.live:
        detail = (
            "load, wind or solar has no publication time; the default rule takes it as known, though it may be later"
        )
        notes.note("published_at", None, detail)
    if known.moment.as_of > market_time.now():
        notes.note("published_at", None, "the moment is still to come; the run knows only what is stored now")
    unlike = [history[day].record for day in unlike_days(inputs.market, history, known.day)]
    if like_days < ENOUGH_LIKE_DAYS and len(history) > LEAST_SCORED_DAYS:
        own = history[known.day].record.model_version
        if older := [record.model_version for record in unlike if record.model_version != own]:
            versions = ", ".join(sorted(set(older)))
            detail = f"final leans on the errors of the old model (version {versions}) on {len(older)} days"
            notes.note("earlier_runs", None, f"{detail}; a backfill of them, or time, ends that")
        if others := len(unlike) - len(older):
            detail = f"final leans on {others} days seen from another part of the morning, or with other wind and solar"
            notes.note("earlier_runs", None, f"{detail}; {like_days} days are like this one")
    return notes.fallbacks
