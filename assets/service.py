"""Run Dagster's code server, daemon and web server as one service: `python -m assets.service PORT`.

If one of them ends, the others are stopped and the exit status is 1, so that a service manager starts all anew.
"""

import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import sysconfig
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import dagster as dg
from filelock import FileLock, Timeout

from assets.instance import LOCATION, fail_interrupted_runs, instance_folder, runs_under_way
from pipeline.common.errors import RunError
from pipeline.store.home import Home

_HOST = "127.0.0.1"
_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
_GLANCE_S, _STOP_PATIENCE_S = 0.2, 20

Process = subprocess.Popen[bytes]


def serve(home: Home, port: int) -> None:
    """Returns once a signal has stopped it."""
    folder = instance_folder(home)
    os.environ.update(DAGSTER_HOME=str(folder), DAGSTER_DISABLE_TELEMETRY="1")
    # Dagster imports from the working directory, where a user's own `assets` or `models` would shadow ours.
    os.chdir(folder)
    signals: list[int] = []
    for number in _STOP_SIGNALS:
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
            signal.signal(number, lambda received, _: signals.append(received))

    def keeps_running(processes: dict[str, Process]) -> bool:
        time.sleep(_GLANCE_S)
        for name, process in processes.items():
            if process.poll() is not None and not signals:
                raise RunError(f"Dagster's {name} ended with status {process.returncode}, so the scheduler has stopped")
        return not signals

    with _alone(folder, port), dg.DagsterInstance.get() as instance, ExitStack() as stack:
        fail_interrupted_runs(instance)
        scratch = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        address, workspace = scratch / "code", scratch / "workspace.yaml"
        location = {"grpc_server": {"socket": str(address), "location_name": LOCATION}}
        workspace.write_text(json.dumps({"load_from": [location]}))
        loading = ["--socket", str(address), "--module-name", LOCATION, "--log-level", "warning"]
        processes = {"code server": stack.enter_context(_running("dagster", "api", "grpc", *loading))}
        stack.callback(_cancel_runs, instance)
        while keeps_running(processes):
            if address.exists() and "daemon" not in processes:
                shared = ["--workspace", str(workspace)]
                processes["daemon"] = stack.enter_context(_running("dagster-daemon", "run", *shared))
                listening = ["--host", _HOST, "--port", str(port)]
                processes["web server"] = stack.enter_context(_running("dagster-webserver", *listening, *shared))


@contextmanager
def _alone(folder: Path, port: int) -> Iterator[None]:
    """Two daemons would run every schedule twice."""
    try:
        lock = FileLock(folder / ".serving.lock").acquire(timeout=0)
    except Timeout:
        raise RunError(f"a scheduler is already running on {folder}") from None
    with lock:
        try:
            socket.create_server((_HOST, port)).close()
        except OSError as error:
            raise RunError(f"cannot listen on port {port} ({error.strerror}); choose another with --port") from None
        yield


@contextmanager
def _running(script: str, *arguments: str) -> Iterator[Process]:
    folders = [sysconfig.get_path("scripts"), *os.get_exec_path()]
    with subprocess.Popen([shutil.which(script, path=os.pathsep.join(folders)) or script, *arguments]) as process:
        try:
            yield process
        finally:
            process.terminate()
            with suppress(subprocess.TimeoutExpired):
                process.wait(_STOP_PATIENCE_S)
            process.kill()


def _cancel_runs(instance: dg.DagsterInstance) -> None:
    """Runs are processes of their own, which would outlive the code server."""
    for run in runs_under_way(instance):
        # If the code server is gone already, the next start marks the run as failed.
        with suppress(dg.DagsterError):
            instance.run_launcher.terminate(run.run_id)


if __name__ == "__main__":
    try:
        serve(Home.open(), int(sys.argv[1]))
    except (RunError, OSError) as error:
        sys.exit(f"hullcast: {error}")
