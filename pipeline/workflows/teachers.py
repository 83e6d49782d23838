"""Which solution of each earlier day a forecast learns from: the one that knew most nearly what it knows."""

from collections.abc import Mapping
from datetime import date, timedelta

from pipeline.common.fallbacks import Quality, graded
from pipeline.common.market_settings import MarketSettings
from pipeline.common.market_time import days_between
from pipeline.common.moment import Moment
from pipeline.correction import RUN_HISTORY_DAYS
from pipeline.store.home import Home
from pipeline.store.results.records import Kind, SolutionRecord
from pipeline.store.results.stored_runs import Solution, runs_of, solutions_of

# Two runs are still alike if their wind and solar differ in origin in zones with this share of the load.
_OTHER_ORIGIN_SHARE = 0.25
_SAME_CLOCK_MINUTES = 20


def teachers(home: Home, market: MarketSettings, own: Solution, moment: Moment) -> dict[date, Solution]:
    """The day's own solution comes last. Another lead has other errors altogether, so it teaches nothing."""
    day, found = own.record.delivery_day, {}
    for past in days_between(day - timedelta(RUN_HISTORY_DAYS), day - timedelta(1)):
        held = [it for it in solutions_of(home, past) if it.record.moment.lead_days(past) == moment.lead_days(day)]
        if held:
            found[past] = _best(home, market, own.record, moment, held) if len(held) > 1 else held[0]
    return found | {day: own}


def unlike_days(market: MarketSettings, history: Mapping[date, Solution], day: date) -> frozenset[date]:
    own = history[day].record
    return frozenset(past for past, found in history.items() if not all(_likeness(market, own, found.record)))


def _best(home: Home, market: MarketSettings, own: SolutionRecord, moment: Moment, held: list[Solution]) -> Solution:
    """A live solution is kept before a backfill's, which may have known more."""
    runs = runs_of(home, held[0].record.delivery_day)
    live = {run.solution for run in runs if run.record.kind is Kind.LIVE}

    def rank(solution: Solution) -> tuple[int, ...]:
        record = solution.record
        minutes_apart = abs(_minute(record.moment) - _minute(moment))
        sound = graded(record.fallbacks, record.converged) is not Quality.POOR
        return sound, *_likeness(market, own, record), solution in live, -(minutes_apart // _SAME_CLOCK_MINUTES)

    return max(reversed(held), key=rank)


def _likeness(market: MarketSettings, own: SolutionRecord, other: SolutionRecord) -> tuple[bool, bool, bool]:
    """Whether they share the origin of wind and solar, the part of the morning, and the model."""
    apart_mw = sum(
        market.zones[zone].mean_load_mw
        for zone, origin in own.renewable_origins.items()
        if other.renewable_origins.get(zone, origin) != origin
    )
    return (
        apart_mw <= _OTHER_ORIGIN_SHARE * market.mean_load_mw,
        own.moment.phase == other.moment.phase,
        own.model_version == other.model_version,
    )


def _minute(moment: Moment) -> int:
    return 60 * moment.clock.hour + moment.clock.minute
