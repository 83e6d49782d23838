"""From an empty home to a corrected forecast. Each step skips what is done, so that a second call resumes the first."""

import sys
from dataclasses import dataclass, field
from datetime import date, timedelta

import pandas as pd

from pipeline.common import market_time
from pipeline.common.errors import InputError, MissingInputError
from pipeline.common.fallbacks import Quality
from pipeline.common.moment import MOST_LEAD_DAYS, Timing
from pipeline.correction import RUN_HISTORY_DAYS
from pipeline.correction.final import LEAST_SCORED_DAYS
from pipeline.ingest.clients.need import Need
from pipeline.ingest.fetching.coverage import lacking_days
from pipeline.ingest.fetching.fetch_report import day_list
from pipeline.ingest.fetching.occasions import fetch_for_setup
from pipeline.settings import Settings
from pipeline.store.home import Home
from pipeline.store.inputs.snapshot import Snapshot
from pipeline.store.results.stored_runs import Run
from pipeline.workflows.backfill.day_range import backfill
from pipeline.workflows.holdings import lacks
from pipeline.workflows.run_report import warnings_of
from pipeline.workflows.single_day import forecast

# The bands rest on three weeks of like days.
MORNINGS = 28
_COSTS = {
    "prices": "A zone without prices gets no forecast, and a modelled one takes those beside it",
    "load_forecast": "A neighbour's price is forecast without it; a modelled zone takes a stand-in",
    "renewable_forecast": "A neighbour's price is forecast without it; a modelled zone takes a stand-in",
    "early_prices": "A run at 11:30 gains less over one at 11:00",
    "generation": "Availability is typical, not observed",
    "outages": "A plant's outage shows only in its output, two days late. An ENTSO-E key brings them",
    "flow_based": "The domain is an earlier day's, or learnt",
    "transfer_capacity": "Those borders have their default capacity",
    "installed_capacity": "The default capacities stand in",
    "fuel_prices": "A default or the last price stands in. Import yours",
}
_OTHER_COST = "The network and the zones' balances are estimated without it"


@dataclass
class SetupReport:
    # Of step, result (done, lacking or failed), detail and cost.
    rows: list[tuple[str, str, str, str]] = field(default_factory=list)
    runs: list[Run] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def table(self) -> pd.DataFrame:
        return pd.DataFrame(self.rows, columns=["step", "result", "detail", "cost"])

    @property
    def failures(self) -> list[str]:
        return [f"{step}: {detail}" for step, result, detail, _ in self.rows if result == "failed"]


def set_up(home: Home, settings: Settings, mornings: int, days: int, jobs: int | None) -> SetupReport:
    for flag, value, least, most in (
        ("--mornings", mornings, LEAST_SCORED_DAYS, RUN_HISTORY_DAYS),
        ("--days", days, 1, MOST_LEAD_DAYS),
        ("--jobs", 1 if jobs is None else jobs, 1, 1024),
    ):
        if not least <= value <= most:
            raise InputError(f"{flag} must be from {least} to {most}, not {value}")
    report, today = SetupReport(), market_time.delivery_day(market_time.now())
    *past, tomorrow = market_time.days_between(today - timedelta(mornings - 1), today + timedelta(1))
    _announce("1 of 3: fetching the past")
    if settings.feeds.enabled:
        history_days = max(settings.feeds.history_days, mornings + settings.market.calibration.days)
        feeds = settings.feeds.model_copy(update={"history_days": history_days})
        report.warnings += fetch_for_setup(
            home, settings.model_copy(update={"feeds": feeds}), [*past, tomorrow]
        ).warnings
    _review_inputs(Snapshot(home), settings, tomorrow, report)
    for lead in range(1, days + 1):
        _announce(f"2 of 3: replaying {mornings} mornings" + (f", {lead} days ahead" if lead > 1 else ""))
        replay = backfill(home, settings, past, jobs, timing=Timing(lead_days=lead))
        made = mornings - len(replay.failed)
        report.rows.append(
            ("replay", "done", f"{made} days at lead {lead}, of which {len(replay.solved)} were new", "")
        )
        if replay.failed:
            detail = f"{day_list(list(replay.failed))}: {list(replay.failed.values())[-1]}"
            report.rows.append(("replay", "lacking", detail, "`final` and its bands learn from fewer days"))
        report.warnings += replay.poor.values()
    _announce(f"3 of 3: forecasting {tomorrow}")
    try:
        for run in forecast(home, settings, tomorrow, days=days):
            _review_run(run, report)
    except MissingInputError as error:
        report.rows.append(("forecast", "failed", str(error), "Mend that, and run `hullcast setup` again"))
    return report


def _announce(step: str) -> None:
    print(f"Step {step}", file=sys.stderr, flush=True)


def _review_inputs(snapshot: Snapshot, settings: Settings, day: date, report: SetupReport) -> None:
    first = day - timedelta(wanted := settings.feeds.history_days)
    for name in ("prices", "load_forecast", "renewable_forecast"):
        needs = (Need(name, (zone,), first, day - timedelta(1)) for zone in settings.market.zones)
        held = {need.label: wanted - len(lacking_days(snapshot, need, ("own", "tso"))) for need in needs}
        detail = f"days of {name}: " + ", ".join(f"{zone} {count}" for zone, count in held.items())
        short = min(held.values()) < 0.9 * wanted
        cost = f"The forecasts learn from fewer than {wanted} days. Under five weeks, the calibration suffers" * short
        report.rows.append(("history", "lacking" if short else "done", detail, cost))
    # Tomorrow's own inputs may not be out yet, so it is today's forecast whose gaps count.
    essential, helpful = lacks(snapshot, settings, day - timedelta(1))
    for line in (*essential, *helpful):
        report.rows.append(("inputs", "lacking", line, _COSTS.get(line.split()[0].rstrip(":"), _OTHER_COST)))


def _review_run(run: Run, report: SetupReport) -> None:
    uncorrected = any(it.input == "earlier_runs" and not it.routine for it in run.fallbacks)
    detail = f"{run.record.delivery_day} is {'not ' * uncorrected}corrected, quality {run.quality}, run {run.run_id}"
    failed = uncorrected or run.quality is Quality.POOR
    report.rows.append(("forecast", "failed" if failed else "done", detail, "See the warnings" * failed))
    report.runs.append(run)
    report.warnings += warnings_of(run)
