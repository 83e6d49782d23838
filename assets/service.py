"""Run Dagster's code server, daemon and web server as one service: `python -m assets.service PORT`.

If one of them ends or stops answering, the others are stopped, the alarm is raised and the exit status is 1, so that
a service manager starts all anew. If this process is killed, they die with it.
"""

import fcntl
import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import sysconfig
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import dagster as dg

from assets.instance import LOCATION, fail_interrupted_runs, instance_folder, runs_under_way
from assets.watch import Watch
from pipeline.common.errors import InputError, RunError
from pipeline.store.home import Home
from pipeline.workflows.alarm import raise_alarm, reported

_HOST = "127.0.0.1"
_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
_GLANCE_S, _LOCK_PATIENCE_S, STOP_PATIENCE_S, _START_PATIENCE_S = 0.2, 2, 20.0, 600
# It waits for the end of its input, which comes when we exit in any way, and then kills its process group.
_REAPER = "trap '' HUP INT TERM; exec 3<&0; (read _ <&3; kill -s KILL 0) &"

Process = subprocess.Popen[bytes]


def serve(home: Home, port: int) -> None:
    """Returns once a signal has stopped it."""
    signals: list[int] = []
    for number in _STOP_SIGNALS:
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
            signal.signal(number, lambda received, _: signals.append(received))
    with ExitStack() as stack:
        with reported(home, "starting the scheduler", post=False):
            locks = [stack.enter_context(_alone(home.root))]
        with reported(home, "starting the scheduler"):
            folder = instance_folder(home)
            locks += [stack.enter_context(_alone(folder))] if folder != home.root else []
            _check_port(port)
            os.environ.update(DAGSTER_HOME=str(folder), DAGSTER_DISABLE_TELEMETRY="1")
            # Dagster imports from the working directory, where a user's own `assets` or `models` would shadow ours.
            os.chdir(folder)
            instance = stack.enter_context(dg.DagsterInstance.get())
            fail_interrupted_runs(instance)
            scratch = Path(stack.enter_context(tempfile.TemporaryDirectory()))
            address, workspace = scratch / "code", scratch / "workspace.yaml"
            location = {"grpc_server": {"socket": str(address), "location_name": LOCATION}}
            workspace.write_text(json.dumps({"load_from": [location]}))
            group = stack.enter_context(_mortal_group(locks))
        processes: dict[str, Process] = {}

        def start(name: str, *command: str) -> None:
            processes[name] = stack.enter_context(_running(group, locks, *command))

        def trouble() -> str | None:
            for name, process in processes.items():
                if process.poll() is not None:
                    return f"Dagster's {name} ended with status {process.returncode}"
            if "daemon" not in processes and time.monotonic() > start_limit_s:
                return f"Dagster's code server has not started within {_START_PATIENCE_S} s"
            return watch.trouble

        watch, stopping = Watch(home, instance, address), threading.Event()
        start_limit_s = time.monotonic() + _START_PATIENCE_S
        loading = ["--socket", str(address), "--module-name", LOCATION, "--log-level", "warning"]
        start("code server", "dagster", "api", "grpc", *loading)
        # A code server that does not answer cannot cancel them. The next start marks them as failed.
        stack.callback(lambda: None if watch.trouble else _cancel_runs(instance))
        while not signals:
            if (cause := trouble()) and not signals:
                raise_alarm(home, "the scheduler", cause, last_webhook=watch.webhook)
                raise RunError(f"{cause}, so the scheduler has stopped")
            if address.exists() and "daemon" not in processes:
                shared = ["--workspace", str(workspace)]
                start("daemon", "dagster-daemon", "run", *shared)
                start("web server", "dagster-webserver", "--host", _HOST, "--port", str(port), *shared)
                threading.Thread(target=watch.keep, args=(stopping,), daemon=True).start()
                stack.callback(stopping.set)
            time.sleep(_GLANCE_S)


@contextmanager
def _alone(folder: Path) -> Iterator[int]:
    """Two daemons would run every schedule twice. Our children inherit the lock, so it lasts while one lives."""
    with (folder / ".serving.lock").open("a") as file:
        # The children of a service that was killed a moment ago are still dying.
        for _ in range(round(_LOCK_PATIENCE_S / _GLANCE_S)):
            with suppress(BlockingIOError):
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                break
            time.sleep(_GLANCE_S)
        else:
            raise RunError(f"a scheduler is already running on {folder}")
        yield file.fileno()


def _check_port(port: int) -> None:
    try:
        socket.create_server((_HOST, port)).close()
    except OSError as error:
        raise RunError(f"cannot listen on port {port} ({error.strerror}); choose another with --port") from None


@contextmanager
def _mortal_group(locks: list[int]) -> Iterator[int]:
    """A process group whose members, and the runs that they start, do not outlive this process."""
    with subprocess.Popen(["/bin/sh", "-c", _REAPER], stdin=subprocess.PIPE, process_group=0, pass_fds=locks) as shell:
        shell.wait()
        yield shell.pid


@contextmanager
def _running(group: int, locks: list[int], script: str, *arguments: str) -> Iterator[Process]:
    folders = [sysconfig.get_path("scripts"), *os.get_exec_path()]
    command = [shutil.which(script, path=os.pathsep.join(folders)) or script, *arguments]
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, process_group=group, pass_fds=locks) as process:
        try:
            yield process
        finally:
            process.terminate()
            with suppress(subprocess.TimeoutExpired):
                process.wait(STOP_PATIENCE_S)
            process.kill()


def _cancel_runs(instance: dg.DagsterInstance) -> None:
    """So that they are recorded as cancelled, not as failed."""
    for run in runs_under_way(instance):
        # If the code server is gone already, the next start marks the run as failed.
        with suppress(dg.DagsterError):
            instance.run_launcher.terminate(run.run_id)


def main() -> None:
    try:
        serve(Home.open(), int(sys.argv[1]))
    except (InputError, RunError, OSError) as error:
        sys.exit(f"hullcast: {error}")


if __name__ == "__main__":
    main()
