"""What follows a published forecast: its moves and its sensitivities, for the database."""

from collections.abc import Iterable
from datetime import date, timedelta

from pipeline.common.errors import InputError, RunError
from pipeline.desk.causes.moves import day_to_day, keep_moves
from pipeline.desk.causes.sensitivities import sensitivities
from pipeline.publish.database import publish
from pipeline.store.home import Home
from pipeline.store.results.stored_runs import runs_of


def answer_questions(home: Home, days: Iterable[date]) -> list[str]:
    """For those of the days that have a forecast. Returns what could not be stored, and why."""
    problems = []

    def moved(day: date) -> list[str]:
        keep_moves(home, found := day_to_day(home, day))
        return found.warnings

    for day in (it for it in days if runs_of(home, it)):
        questions = {"moves": moved} if runs_of(home, day - timedelta(1)) else {}
        for name, answer in (questions | {"sensitivities": lambda it: sensitivities(home, it).warnings}).items():
            try:
                causes = answer(day)
            except (InputError, RunError) as error:
                causes = [str(error)]
            problems += [f"the {name} of {day} are not stored: {cause}" for cause in causes]
    publish(home)
    return problems
