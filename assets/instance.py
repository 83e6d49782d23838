"""Dagster's own state: its folder, its settings, its history, and the runs that a stop cuts short."""

import os
import shutil
from datetime import datetime
from pathlib import Path

import dagster as dg

from pipeline.store.durable import write_file
from pipeline.store.home import Home

# Dagster keeps run history and which schedules are on under this name, so it must not change.
LOCATION = "assets.definitions"
_SETTINGS = b"""\
telemetry:
  enabled: false
nux:
  enabled: false
run_monitoring:
  enabled: true
retention:
  schedule:
    purge_after_days: 90
  sensor:
    purge_after_days: 7
"""
_FINISHED = [dg.DagsterRunStatus.SUCCESS, dg.DagsterRunStatus.FAILURE, dg.DagsterRunStatus.CANCELED]
_PRUNED_AT_ONCE = 50
_UNDER_WAY = [dg.DagsterRunStatus.STARTING, dg.DagsterRunStatus.STARTED, dg.DagsterRunStatus.CANCELING]


def instance_folder(home: Home) -> Path:
    """$DAGSTER_HOME, else a folder in the home. Settings that are already there stay."""
    folder = Path(os.environ.get("DAGSTER_HOME") or home.root / "dagster").expanduser().resolve()
    folder.mkdir(parents=True, exist_ok=True)
    if not (folder / "dagster.yaml").exists():
        write_file(folder / "dagster.yaml", _SETTINGS)
    return folder


def runs_under_way(instance: dg.DagsterInstance) -> list[dg.DagsterRun]:
    return list(instance.get_runs(dg.RunsFilter(statuses=_UNDER_WAY, tags={"dagster/code_location": LOCATION})))


def fail_interrupted_runs(instance: dg.DagsterInstance) -> None:
    """Dagster cannot see that a run died with the machine. One would hold back retries, and ten block the queue."""
    for run in runs_under_way(instance):
        instance.report_run_failed(run, "The scheduler went down while this run was under way.")


def prune_history(instance: dg.DagsterInstance, before: datetime) -> None:
    """Delete some of our oldest runs. Dagster's own retention covers ticks only."""
    old = dg.RunsFilter(statuses=_FINISHED, created_before=before, tags={"dagster/code_location": LOCATION})
    root = Path(instance.root_directory)
    for run in instance.get_runs(old, limit=_PRUNED_AT_ONCE, ascending=True):
        instance.delete_run(run.run_id)
        # Dagster empties the run's own database but leaves the file, and the captured output.
        for path in (root / "history" / "runs").glob(f"{run.run_id}.db*"):
            path.unlink()
        shutil.rmtree(root / "storage" / run.run_id, ignore_errors=True)
