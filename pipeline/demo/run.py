"""Forecasting generated days through the Dagster assets, in a home that holds no real data."""

import os
import subprocess
import sys
from contextlib import closing
from datetime import date, timedelta

from tqdm import tqdm

from pipeline.common.errors import InputError, RunError
from pipeline.common.market_time import days_between
from pipeline.common.moment import MOST_LEAD_DAYS, Timing
from pipeline.correction.final import LEAST_SCORED_DAYS
from pipeline.demo.demo_inputs import demo_inputs, outlook
from pipeline.demo.generated_inputs import SOURCE
from pipeline.settings import Settings, load_settings
from pipeline.store.home import Home
from pipeline.store.inputs.batches import add_batch, list_batches
from pipeline.workflows.backfill.day_range import open_engine, solve_days
from pipeline.workflows.basis import Basis
from pipeline.workflows.single_day import forecast

# It ends the market's first week of quarter-hours. The days to learn from are then hourly, and quicker to price.
LAST_DAY = date(2025, 10, 7)
_DAYS = 7
_QUICK_SETTINGS = """\
# These halve the demo's time. Real forecasts should keep the defaults.
market.calibration.days = 14
market.horizon = { hours_before = 1, hours_after = 1 }
market.solver.gap = 1e-4
"""


def run_demo(home: Home, days: int | None) -> tuple[date, date]:
    """Returns the first and last day forecast. A number of days gives those alone: no learning, and no week ahead."""
    if any(batch.source != SOURCE for batch in list_batches(home)):
        raise InputError(f"{home.root} holds real data, which generated data would replace: give the demo its own home")
    if not (home.settings_file.exists() or list_batches(home)):
        home.settings_file.write_text(_QUICK_SETTINGS)
    settings, first = load_settings(home), LAST_DAY - timedelta((days or _DAYS) - 1)
    earliest = first if days else first - timedelta(LEAST_SCORED_DAYS)
    add_batch(home, demo_inputs(earliest, LAST_DAY, settings.market), SOURCE)
    if earliest < first:
        with closing(open_engine(LEAST_SCORED_DAYS)) as engine:
            solve_days(engine, Basis.latest(home, settings.market), days_between(earliest, first - timedelta(1)))
    # `pipeline` may not import `assets`. -P keeps a user's own folder of that name off the path.
    command = [sys.executable, "-P", "-m", "assets.materialize", str(first), str(LAST_DAY)]
    if subprocess.run(command, env=os.environ | {"HULLCAST_HOME": str(home.root)}, stdout=sys.__stderr__).returncode:
        raise RunError("the demo's Dagster run failed; the cause is above")
    return first, LAST_DAY if days else _week_ahead(home, settings)


def _week_ahead(home: Home, settings: Settings) -> date:
    last = LAST_DAY + timedelta(MOST_LEAD_DAYS - 1)
    add_batch(home, outlook(LAST_DAY, last, settings.market), SOURCE)
    # A named moment makes it a replay, which fetches nothing.
    runs = forecast(home, settings, LAST_DAY, Timing(lead_days=1), MOST_LEAD_DAYS)
    return max(run.record.delivery_day for run in tqdm(runs, "week ahead", MOST_LEAD_DAYS, unit="day"))
