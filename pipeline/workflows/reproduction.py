"""Making a run again from exactly what it could read, to show that it gives the same prices."""

from dataclasses import replace

import numpy as np
import pandas as pd
from pydantic import ValidationError

from pipeline.common.errors import RunError
from pipeline.common.market_settings import MarketSettings
from pipeline.common.moment import Moment
from pipeline.correction.features import run_features
from pipeline.day import MODEL_VERSION
from pipeline.day.result_tables import result_tables
from pipeline.day.solve import solve_day
from pipeline.products.stored import paths_of
from pipeline.store.home import Home
from pipeline.store.inputs.snapshot import Snapshot
from pipeline.store.results.stored_runs import Run
from pipeline.workflows.basis import Basis
from pipeline.workflows.stages import built, warm_start, with_paths


def basis_of(home: Home, run: Run) -> Basis:
    """The inputs and settings that the run had, whatever has been imported or changed since."""
    try:
        market = MarketSettings.model_validate(run.solution.market_settings())
    except ValidationError as error:
        raise RunError(f"run {run.run_id} has the settings of hullcast {run.record.version}; install that") from error
    # Format 1 had one gate for every run, live or not.
    moment = run.record.moment if run.record.as_of else Moment.before(run.record.delivery_day)
    home = home.in_variant(run.record.variant)
    return Basis(home, Snapshot(home, through=run.record.last_batch), market, moment)


def reproduce(home: Home, run: Run) -> dict[str, float]:
    """The largest difference from the stored run for each model, in EUR/MWh. It fits anew.

    That of `final` covers its quantiles and its paths.
    """
    record = run.record
    if record.model_version != str(MODEL_VERSION):
        raise RunError(
            f"run {run.run_id} was made by model {record.model_version}, and this release has {MODEL_VERSION}; "
            f"install hullcast {record.version} to reproduce it"
        )
    basis, day = replace(basis_of(home, run), keeps_fits=False), record.delivery_day
    model = built(basis, basis.inputs(day), before := run.solution.day_before)
    tables = result_tables(model, solve_day(model, basis.market, start=warm_start(before)))
    final, paths = with_paths(basis, basis.inputs(day), run.history(), run_features(model, tables))
    stored, again = run.solution.table("prices"), tables["prices"]
    differences = {
        name: _difference(stored[stored["model"] == name], again[again["model"] == name])
        for name in ("chp", "dispatch")
    }
    of_paths = _difference(paths_of(run).table(), paths.table()) if paths.zones else 0.0
    return differences | {"final": max(_difference(run.table("final"), final.table), of_paths)}


def other_environment(home: Home, run: Run) -> list[str]:
    """How the processor and the libraries differ from the run's, which can move the last digits."""
    now = basis_of(home, run).environment
    return [
        f"{name} was {then}, and is now {now.get(name)}"
        for name, then in run.record.environment.items()
        if now.get(name) != then
    ]


def _difference(stored: pd.DataFrame, again: pd.DataFrame) -> float:
    before, after = (rows.select_dtypes("float").to_numpy() for rows in (stored, again))
    if before.shape != after.shape or (np.isnan(before) != np.isnan(after)).any():
        return float("inf")
    return float(np.nanmax(np.abs(before - after)))
