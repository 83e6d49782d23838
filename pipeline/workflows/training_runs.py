"""Which solution of each earlier day the correction learns from: the one that knew most nearly what today's knows."""

from collections.abc import Mapping
from datetime import date, time, timedelta

from pipeline.common.errors import InputError
from pipeline.common.fallbacks import Quality, graded
from pipeline.common.market_settings import MarketSettings
from pipeline.common.market_time import days_between
from pipeline.common.moment import Moment, Timing
from pipeline.correction import RUN_HISTORY_DAYS
from pipeline.correction.features import HourlyFeatures
from pipeline.store.home import Home
from pipeline.store.results.choice import Candidate, chosen
from pipeline.store.results.records import SolutionRecord
from pipeline.store.results.stored_runs import Solution, outdated_runs, runs_of, solutions_of

# Two runs are still alike if their wind and solar differ in origin in zones with this share of the load.
_OTHER_ORIGIN_SHARE = 0.25


def training_runs(home: Home, market: MarketSettings, own: Solution, moment: Moment) -> dict[date, Solution]:
    """The day's own solution comes last. Another lead has other errors altogether, so it is never among them.

    A variant takes the base's solution of a day for which it has none.
    """
    day, found = own.record.delivery_day, {}
    timing = timing_of(moment, day)
    for past in days_between(day - timedelta(RUN_HISTORY_DAYS), day - timedelta(1)):
        held = [it for it in candidates(home, past) if it.moment.lead_days(past) == timing.lead_days]
        if home.variant and not held:
            held = [it for it in candidates(home.base, past) if it.moment.lead_days(past) == timing.lead_days]
        if len(held) > 1:
            merits = [(it.sound, *_similarity(market, own.record, it.item.record)) for it in held]
            held = [it for it, merit in zip(held, merits, strict=True) if merit == max(merits)]
        if (solution := chosen(held, timing)) and features(home, solution):
            found[past] = solution
    return found | {day: own}


def timing_of(moment: Moment, day: date) -> Timing:
    """A live run starts some minutes after its time."""
    clock = moment.clock
    return Timing(time(clock.hour, clock.minute - clock.minute % 30) if moment.live else clock, moment.lead_days(day))


def candidates(home: Home, day: date) -> list[Candidate[Solution]]:
    """The day's solutions, as their runs present them. A replay gives way to a later one of the same moment.

    A backfill solves all its days before it issues any, so a solution without a run counts as a replay.
    """
    solutions = solutions_of(home, day)
    runs = runs_of(home, day) if len(solutions) > 1 else []
    outdated, found = outdated_runs(runs), {}
    for solution in solutions:
        record = solution.record
        sound = graded(record.fallbacks, record.converged) is not Quality.POOR
        issued = [run.as_candidate(solution, run.folder.name in outdated) for run in runs if run.solution == solution]
        for it in issued or [Candidate(solution, day, record.moment, False, sound, False)]:
            found[it.moment.as_of, it.live and solution] = it
    return [it for it in found.values() if not it.outdated] or list(found.values())


def features(home: Home, solution: Solution) -> HourlyFeatures | None:
    """None if they are damaged."""
    return home.cached(_read_features, 2 * RUN_HISTORY_DAYS)(home, solution)


def _read_features(home: Home, solution: Solution) -> HourlyFeatures | None:
    try:
        return HourlyFeatures.of(solution.arrow("features"))
    except InputError as error:
        home.report_damage(f"{error}. It was skipped")
        return None


def unlike_days(market: MarketSettings, history: Mapping[date, Solution], day: date) -> frozenset[date]:
    own = history[day].record
    return frozenset(past for past, found in history.items() if not all(_similarity(market, own, found.record)))


def _similarity(market: MarketSettings, own: SolutionRecord, other: SolutionRecord) -> tuple[bool, bool, bool]:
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
