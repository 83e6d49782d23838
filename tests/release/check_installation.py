"""Install hullcast as a user would, away from the checkout, make the installation read-only, and use it.

python tests/release/check_installation.py [wheel | git]
"""

import json
import os
import signal
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
from contextlib import contextmanager, suppress
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[2]
SCHEDULES = (
    "{ repositoriesOrError { ... on RepositoryConnection { nodes { schedules { scheduleState { status } } } } } }"
)
# Root writes through permission bits unless it gives up that right.
AS_A_USER = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"] if os.geteuid() == 0 else []
PATIENCE_S = 600


def install(scratch, source):
    pip = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
    if source == "wheel":
        subprocess.run([*pip, "wheel", "--no-deps", "--wheel-dir", scratch, CHECKOUT], check=True)
        [package] = scratch.glob("*.whl")
    else:
        package = f"git+{CHECKOUT.as_uri()}"
    venv = scratch / "venv"
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", venv], check=True)
    pinned = ["--no-compile", "--constraint", CHECKOUT / "constraints.txt"]
    subprocess.run([*pip, "--python", venv / "bin/python", "install", *pinned, package], check=True)
    subprocess.run(["chmod", "-R", "a-w", venv], check=True)
    assert subprocess.run([*AS_A_USER, "touch", venv / "probe"], capture_output=True).returncode, "it is not read-only"
    return venv


def fetch(url, query=None):
    body = json.dumps({"query": query}).encode() if query else None
    request = urllib.request.Request(url, body, {"Content-Type": "application/json"})
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request, timeout=PATIENCE_S) as reply:
        return reply.read().decode()


@contextmanager
def serving(command, **options):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    url, deadline = f"http://127.0.0.1:{port}", time.monotonic() + PATIENCE_S
    with subprocess.Popen([*command, "--port", str(port)], start_new_session=True, **options) as server:
        try:
            while True:
                assert server.poll() is None and time.monotonic() < deadline, f"{command} did not start"
                try:
                    fetch(url)
                    break
                except OSError:
                    time.sleep(0.5)
            yield url
        finally:
            # The service has child processes, which would outlive it.
            with suppress(ProcessLookupError):
                os.killpg(server.pid, signal.SIGKILL)


def use(venv, folder):
    environment = {name: value for name, value in os.environ.items() if not name.startswith(("HULLCAST_", "DAGSTER_"))}
    environment |= {"HULLCAST_FEEDS__ENABLED": "false", "XDG_CACHE_HOME": str(folder / "cache")}
    environment |= {"PYTHONPYCACHEPREFIX": str(folder / "bytecode"), "PYTHONPATH": ""}
    options = {"cwd": folder, "env": environment}
    hullcast = [*AS_A_USER, str(venv / "bin/hullcast")]

    printed = subprocess.run([*hullcast, "demo", "--days", "1"], stdout=subprocess.PIPE, check=True, **options).stdout
    assert b"generated" in printed and (folder / "hullcast-demo/prices.png").exists()
    script = "import hullcast; assert len(hullcast.prices(home='hullcast-demo'))"
    subprocess.run([*AS_A_USER, venv / "bin/python", "-c", script], check=True, **options)
    with serving([*hullcast, "dashboard", "--home", "hullcast-demo"], **options) as url:
        assert "<html" in fetch(url).lower()
    with serving([*hullcast, "serve", "--home", "hullcast-demo"], **options) as url:
        [location] = json.loads(fetch(f"{url}/graphql", SCHEDULES))["data"]["repositoriesOrError"]["nodes"]
        assert {schedule["scheduleState"]["status"] for schedule in location["schedules"]} == {"RUNNING"}
        assert '"telemetryEnabled": false' in fetch(url)


if __name__ == "__main__":
    source = sys.argv[1] if len(sys.argv) > 1 else "wheel"
    with tempfile.TemporaryDirectory() as name:
        installed = install(Path(name), source)
        use(installed, Path(name))
    print(f"Installed from {source}, read-only: the demo, the dashboard and the scheduler work.")
