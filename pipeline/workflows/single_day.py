"""One day, from fetching to publication."""

import logging
from datetime import date

from pipeline.publish.database import publish
from pipeline.settings import Settings
from pipeline.store.home import Home
from pipeline.store.results.stored_runs import Run
from pipeline.workflows import stages
from pipeline.workflows.when_to_fetch import fetch_if_current

_log = logging.getLogger(__name__)


def forecast(home: Home, settings: Settings, day: date) -> Run:
    for warning in fetch_if_current(home, settings, day):
        _log.warning("%s", warning)
    basis = stages.Basis.latest(home, settings.market)
    run = stages.issue(basis, day, stages.solve(basis, day))
    publish(home)
    return run
