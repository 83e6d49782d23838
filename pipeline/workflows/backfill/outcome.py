"""One stage of one day in a backfill, with its failure caught so that the other days go on."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date

from pipeline.common.errors import InputError, RunError
from pipeline.store.results import stored_runs
from pipeline.workflows import stages
from pipeline.workflows.stages import Basis


@dataclass(frozen=True)
class Outcome:
    day: date
    redone: bool = False
    converged: bool = True
    error: str | None = None


Stage = Callable[[Basis, date], Outcome]


def solve_stage(basis: Basis, day: date) -> Outcome:
    before = stored_runs.newest_solution(basis.home, day)
    solution = stages.solve(basis, day)
    return Outcome(day, solution != before, solution.record.converged)


def final_stage(basis: Basis, day: date) -> Outcome:
    before = stored_runs.runs_of(basis.home, day)
    run = stages.backfill_run(basis, day)
    return Outcome(day, run not in before, run.solution.record.converged)


def attempt(stage: Stage, basis: Basis, day: date) -> Outcome:
    try:
        return stage(basis, day)
    except (InputError, RunError, OSError) as error:
        return Outcome(day, error=str(error))
    except Exception as error:
        return Outcome(day, error=f"{type(error).__name__}: {error} (hullcast forecast {day} shows the traceback)")
