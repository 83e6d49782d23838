"""Start the scheduler and Dagster's web interface on 127.0.0.1, with the schedules on."""

import argparse
import os
import sys


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--port", type=int, default=3000, help="port of the web interface (default: 3000)")


def run(args: argparse.Namespace) -> int:
    from pipeline.common.errors import InputError
    from pipeline.settings import load_settings
    from pipeline.store.home import Home
    from pipeline.workflows.alarm import reported

    if not 0 < args.port < 65536:
        raise InputError(f"--port must be from 1 to 65535, not {args.port}")
    home = Home.open(args.home)
    # A misspelt setting should stop us now, not in the morning.
    with reported(home, "starting the scheduler"):
        load_settings(home)
    # `pipeline` may not import `assets`. -P keeps a user's own folder of that name off the path.
    command = [sys.executable, "-P", "-m", "assets.service", str(args.port)]
    os.execve(sys.executable, command, os.environ | {"HULLCAST_HOME": str(home.root)})
