"""A new home's first forecast."""

import pandas as pd

from hullcast._common import Folder, warn
from hullcast._logged import logged_as_warnings
from pipeline.settings import load_settings
from pipeline.store.home import Home
from pipeline.workflows.setup import MORNINGS, set_up


@logged_as_warnings()
def setup(home: Folder = None, *, mornings: int = MORNINGS, days: int = 1, jobs: int | None = None) -> pd.DataFrame:
    """Fetch the past, replay mornings and forecast tomorrow. Returns each `step`, `result`, `detail` and `cost`."""
    store = Home.open(home)
    report = set_up(store, load_settings(store), mornings, days, jobs)
    warn([*report.failures, *dict.fromkeys(report.warnings)], stacklevel=4)
    return report.table
