"""Forecasting generated days through the Dagster assets, in a home that holds no real data."""

import os
import subprocess
import sys
from datetime import date, timedelta

from pipeline.common.errors import InputError, RunError
from pipeline.demo.generated_inputs import SOURCE, store_generated_inputs
from pipeline.settings import load_settings
from pipeline.store.home import Home
from pipeline.store.inputs.batches import list_batches

# The week before it has a flow-based day, and ends with the 23 hours of the spring clock change.
LAST_DAY = date(2024, 3, 31)


def run_demo(home: Home, days: int) -> tuple[date, date]:
    """Returns the first and last day forecast."""
    if any(batch.source != SOURCE for batch in list_batches(home)):
        raise InputError(f"{home.root} holds real data, which generated data would replace: give the demo its own home")
    first = LAST_DAY - timedelta(days - 1)
    store_generated_inputs(home, first, LAST_DAY, load_settings(home).market)
    # `pipeline` may not import `assets`. -P keeps a user's own folder of that name off the path.
    command = [sys.executable, "-P", "-m", "assets.materialize", str(first), str(LAST_DAY)]
    if subprocess.run(command, env=os.environ | {"HULLCAST_HOME": str(home.root)}, stdout=sys.__stderr__).returncode:
        raise RunError("the demo's Dagster run failed; the cause is above")
    return first, LAST_DAY
