"""One stage of one day in a backfill, with its failure caught so that the other days go on."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date

from pipeline.common.errors import InputError, RunError
from pipeline.common.fallbacks import Quality
from pipeline.store.results import stored_runs
from pipeline.store.results.stored_runs import Solution
from pipeline.workflows import stages
from pipeline.workflows.basis import Basis
from pipeline.workflows.run_report import why_poor


@dataclass(frozen=True)
class Outcome:
    day: date
    redone: bool = False
    converged: bool = True
    error: str | None = None
    poor: str | None = None  # why
    solution: Solution | None = None


Stage = Callable[[Basis, date], Outcome]


def solve_stage(basis: Basis, day: date) -> Outcome:
    before = stages.stored_solution(basis, day)
    solution = stages.solve(basis, day)
    return Outcome(day, solution != before, solution.record.converged, solution=solution)


def final_stage(basis: Basis, day: date) -> Outcome:
    before = stored_runs.runs_of(basis.home, day)
    run = stages.backfill_run(basis, day)
    poor = why_poor(run) if run.quality is Quality.POOR else None
    return Outcome(day, run not in before, run.solution.record.converged, poor=poor)


def attempt(stage: Stage, basis: Basis, day: date) -> Outcome:
    try:
        return stage(basis, day)
    except (InputError, RunError, OSError) as error:
        return Outcome(day, error=str(error))
    except Exception as error:
        return Outcome(day, error=f"{type(error).__name__}: {error} (hullcast forecast {day} shows the traceback)")
