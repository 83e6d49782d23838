"""Start the scheduler and Dagster's web interface on 127.0.0.1, with the schedules on."""

import argparse
import os
import signal
import sys
from pathlib import Path

_INSTANCE_SETTINGS = b"""\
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


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--port", type=int, default=3000, help="port of the web interface (default: 3000)")


def run(args: argparse.Namespace) -> int:
    from pipeline.errors import InputError
    from pipeline.settings import load_settings
    from pipeline.store.durable import write_file
    from pipeline.store.home import Home

    if not 0 < args.port < 65536:
        raise InputError(f"--port must be from 1 to 65535, not {args.port}")
    home = Home.open(args.home)
    # A misspelt setting should stop us now, not at 11:00.
    load_settings(home)
    instance = Path(os.environ.get("DAGSTER_HOME") or home.root / "dagster").expanduser().resolve()
    instance.mkdir(parents=True, exist_ok=True)
    if not (instance / "dagster.yaml").exists():
        write_file(instance / "dagster.yaml", _INSTANCE_SETTINGS)
    environment = {"HULLCAST_HOME": str(home.root), "DAGSTER_HOME": str(instance), "DAGSTER_DISABLE_TELEMETRY": "1"}
    # Dagster imports from the working directory, where a user's own `assets` or `models` would shadow ours.
    os.chdir(instance)
    command = ["-m", "dagster", "dev", "-m", "assets.definitions", "--host", "127.0.0.1", "--port", str(args.port)]
    # A shell starts background jobs with Ctrl-C ignored, and Dagster would then ignore SIGTERM too.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    os.execve(sys.executable, [sys.executable, *command], os.environ | environment)
