"""Many days: solve them all, then issue them all. Each phase is parallel and skips what is up to date."""

import itertools
import math
import sys
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from datetime import date

from tqdm import tqdm

from models.options import usable_cores
from pipeline.common.errors import InputError
from pipeline.common.moment import DEFAULT_TIMING, Timing
from pipeline.publish.database import publish
from pipeline.settings import Settings
from pipeline.store.failures import record_failure
from pipeline.store.home import Home
from pipeline.workflows.alarm import reported
from pipeline.workflows.backfill.engines import Engine, InProcess, LocalProcesses
from pipeline.workflows.backfill.outcome import Outcome, Stage, final_stage, solve_stage
from pipeline.workflows.basis import Basis

_LOG_INTERVAL_S = 30


@dataclass(frozen=True)
class BackfillReport:
    solved: list[date]
    corrected: list[date]  # only the final forecast was redone
    up_to_date: list[date]
    unconverged: list[date]
    failed: dict[date, str]
    poor: dict[date, str]

    @property
    def problems(self) -> list[str]:
        lines = [f"{day} failed: {error}" for day, error in self.failed.items()]
        return lines + [
            f"{day} did not converge; it is published, marked so in the view runs" for day in self.unconverged
        ]


def backfill(
    home: Home,
    settings: Settings,
    days: Sequence[date],
    jobs: int | None = None,
    scheduler: str | None = None,
    timing: Timing = DEFAULT_TIMING,
) -> BackfillReport:
    """Forecast the days from stored inputs and publish them."""
    if jobs is not None and jobs < 1:
        raise InputError(f"--jobs must be at least 1, not {jobs}")
    scheduler = None if jobs else scheduler or settings.operations.dask_scheduler
    with reported(home, "backfill", post=False):
        basis = Basis.latest(home, settings.market, timing)
        with closing(open_engine(len(days), jobs, scheduler)) as engine:
            first = solve_days(engine, basis, days)
            second = issue_days(engine, basis, [outcome.day for outcome in first if not outcome.error])
        for outcome in first + second:
            if outcome.error:
                record_failure(home, f"the backfill of {outcome.day}", outcome.error)
        publish(home)
    solved = {outcome.day for outcome in first if outcome.redone}
    done = [outcome for outcome in second if not outcome.error]
    return BackfillReport(
        solved=[outcome.day for outcome in done if outcome.day in solved],
        corrected=[outcome.day for outcome in done if outcome.redone and outcome.day not in solved],
        up_to_date=[outcome.day for outcome in done if not outcome.redone and outcome.day not in solved],
        unconverged=[outcome.day for outcome in done if not outcome.converged],
        failed=dict(sorted((outcome.day, outcome.error) for outcome in first + second if outcome.error)),
        poor={outcome.day: outcome.poor for outcome in done if outcome.poor and outcome.converged},
    )


def open_engine(days: int, jobs: int | None = None, scheduler: str | None = None) -> Engine:
    if scheduler:
        try:
            from pipeline.workflows.backfill.cluster import DaskCluster
        except ModuleNotFoundError as error:
            raise InputError('a Dask scheduler needs the extra "cluster": pip install ".[cluster]"') from error
        return DaskCluster(scheduler)
    workers = min(days, jobs or usable_cores())
    return LocalProcesses(workers) if workers > 1 else InProcess()


def solve_days(engine: Engine, basis: Basis, days: Sequence[date]) -> list[Outcome]:
    return _run_stage(engine, solve_stage, basis, _weeks(days, engine.workers), "solving")


def issue_days(engine: Engine, basis: Basis, days: Sequence[date]) -> list[Outcome]:
    return _run_stage(engine, final_stage, basis, _weeks(days, 1), "correcting")


def _weeks(days: Sequence[date], workers: int) -> list[list[date]]:
    """Both stages fit their learners once a week. Weeks are split only so that no worker is left idle."""
    weeks = [list(week) for _, week in itertools.groupby(days, lambda day: day.isocalendar().week)]
    length = min(7, math.ceil(len(days) / workers))
    return [week[start : start + length] for week in weeks for start in range(0, len(week), length)]


def _run_stage(engine: Engine, stage: Stage, basis: Basis, stretches: list[list[date]], label: str) -> list[Outcome]:
    outcomes = engine.run(stage, replace(basis, threads=1), stretches)
    interval_s = 0.2 if sys.stderr.isatty() else _LOG_INTERVAL_S
    progress = tqdm(outcomes, label, sum(map(len, stretches)), unit="day", mininterval=interval_s, smoothing=0)
    return sorted(progress, key=lambda outcome: outcome.day)
