"""A forecast from one moment, from fetching to publication."""

import logging
from collections.abc import Iterator, Sequence
from datetime import date, timedelta

from pipeline.common import market_time
from pipeline.common.errors import InputError, RunError
from pipeline.common.fallbacks import Quality
from pipeline.common.moment import DEFAULT_TIMING, MOST_LEAD_DAYS, Timing
from pipeline.publish.database import publish
from pipeline.settings import Settings, load_settings
from pipeline.store.home import Home
from pipeline.store.inputs.snapshot import Snapshot
from pipeline.store.results.records import Kind
from pipeline.store.results.stored_runs import Run
from pipeline.workflows import stages
from pipeline.workflows.alarm import deliver_alerts, raise_alarm, report_damage, reported, send_heartbeat
from pipeline.workflows.basis import Basis
from pipeline.workflows.run_report import why_poor
from pipeline.workflows.when_to_fetch import fetch_if_current

_log = logging.getLogger(__name__)


def forecast(
    home: Home, settings: Settings, day: date, timing: Timing = DEFAULT_TIMING, days: int = 1
) -> Iterator[Run]:
    """The day's run, then those of the following days. The first is published before the others are begun."""
    live = timing.is_default and stands_now(settings, day)
    lead_days = (day - market_time.delivery_day(market_time.now())).days if live else timing.lead_days or 1
    if not 1 <= days <= (most := MOST_LEAD_DAYS + 1 - lead_days):
        raise InputError(
            f"--days must be from 1 to {most} here, not {days}: a forecast reaches {MOST_LEAD_DAYS} days ahead"
        )
    attempt = f"the forecast for {day}"
    # A variant raises no alarm and sends no heartbeat: those speak of the base.
    is_due = live and not home.variant
    with reported(home, attempt, post=is_due and lead_days == 1):
        last = day + timedelta(days - 1) if live else day
        for warning in fetch_if_current(home.base, _of_base(home, settings), last) if timing.is_default else ():
            _log.warning("%s", warning)
        basis = Basis.live(home, settings.market) if live else Basis.latest(home, settings.market, timing.moment(day))
        first = stages.issue(basis, day, stages.solve(basis, day))
        publish(home, urgent=is_due)
    if first.quality is Quality.POOR and not home.variant:
        raise_alarm(home, attempt, why_poor(first))
    if is_due:
        announce(home, first)
    yield first
    if days > 1:
        with reported(home, f"the forecast for the days after {day}", post=False):
            try:
                for later in market_time.days_between(day + timedelta(1), day + timedelta(days - 1)):
                    yield stages.issue(basis, later, stages.solve(basis, later))
            finally:
                publish(home, urgent=is_due)


def forecast_beside(home: Home, base: Run, variants: Sequence[str]) -> list[str]:
    """The day in each variant, knowing just what the base's run knew. Returns why any failed or is poor."""
    day, problems = base.record.delivery_day, []
    for name in variants:
        try:
            with reported(own := home.in_variant(name), f"the forecast for {day}", post=False):
                snapshot = Snapshot(own, through=base.record.last_batch)
                basis = Basis(own, snapshot, load_settings(own).market, base.record.moment)
                run = stages.issue(basis, day, stages.solve(basis, day))
            problems += [f"{name}: {why_poor(run)}"] if run.quality is Quality.POOR else []
        except (InputError, RunError) as error:
            problems.append(f"{name}: {error}")
    publish(home)
    return problems


def _of_base(home: Home, settings: Settings) -> Settings:
    return load_settings(home.base) if home.variant else settings


def announce(home: Home, run: Run) -> None:
    """What follows the publication of a live forecast, by a command or by Dagster."""
    if run.record.kind is Kind.LIVE and run.record.lead_days == 1 and run.quality is not Quality.POOR:
        send_heartbeat(home)
    report_damage(home)
    deliver_alerts(home)


def stands_now(settings: Settings, day: date) -> bool:
    """Whether a forecast that names no moment is seen from now, rather than replayed from 11:00 the day before.

    After tomorrow's auction that holds only with feeds, whose downloads arrive too late for a replay to see them.
    """
    now = market_time.now()
    ahead = 1 <= (day - market_time.delivery_day(now)).days <= MOST_LEAD_DAYS
    return ahead and (now < market_time.auction_time(day) or bool(settings.feeds.enabled))
