"""`hullcast serve` as real processes."""

import os
import signal
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path

import dagster as dg
import pytest
import requests

from assets.instance import LOCATION, instance_folder
from tests.release.check_installation import SCHEDULES
from tests.support.commands import MONDAY, finish, query, start, wait_until

# As a shell starts a background job, in a process group of its own.
IN_THE_BACKGROUND = "import os, signal; os.setpgrp(); signal.signal(signal.SIGINT, signal.SIG_IGN)"
LAUNCH = """mutation { launchRun(executionParams: {
    selector: {repositoryLocationName: "%s", repositoryName: "__repository__", jobName: "backfill"},
    executionMetadata: {tags: [{key: "dagster/partition", value: "%s"}]}
}) { ... on LaunchRunSuccess { run { runId } } } }"""


@dg.job
def some_job():
    pass


@pytest.fixture
def port():
    with socket.create_server(("127.0.0.1", 0)) as free:
        return free.getsockname()[1]


@contextmanager
def serving(home, port):
    """The process, and its exit status and errors to come. Its pipes close only when all its children have ended."""
    process = start(home, "serve", "--port", port, before=IN_THE_BACKGROUND)
    with ThreadPoolExecutor(1) as reader:
        try:
            yield process, reader.submit(finish, process)
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def ask(port, text):
    with suppress(requests.ConnectionError):
        return requests.post(f"http://127.0.0.1:{port}/graphql", json={"query": text}, timeout=120).json()["data"]
    return None


def test_it_clears_what_a_crash_left_runs_a_job_and_stops_on_sigterm(small_home, port):
    instance = dg.DagsterInstance.from_config(str(instance_folder(small_home)))
    ours, theirs = (
        instance.create_run_for_job(some_job, status=dg.DagsterRunStatus.STARTED, tags={"dagster/code_location": name})
        for name in (LOCATION, "another project")
    )
    with serving(small_home, port) as (process, ending):
        [location] = wait_until(lambda: ask(port, SCHEDULES))["repositoriesOrError"]["nodes"]
        assert {schedule["scheduleState"]["status"] for schedule in location["schedules"]} == {"RUNNING"}
        assert [instance.get_run_by_id(run.run_id).status.value for run in (ours, theirs)] == ["FAILURE", "STARTED"]

        run_id = ask(port, LAUNCH % (LOCATION, MONDAY))["launchRun"]["run"]["runId"]
        status, errors = finish(start(small_home, "serve", "--port", port + 1))
        assert status == 1 and "a scheduler is already running" in errors
        wait_until(lambda: instance.get_run_by_id(run_id).is_finished)
        run = instance.get_run_by_id(run_id)
        assert run.is_success and run.tags["dagster/code_location"] == LOCATION
        assert query(small_home, "SELECT count(*) FROM runs WHERE delivery_day = ?", MONDAY) == [(1,)]

        process.terminate()
        assert ending.result()[0] == 0


@pytest.mark.skipif(not Path("/proc/self/task").is_dir(), reason="it finds child processes in /proc")
def test_it_fails_when_one_of_its_processes_dies(small_home, port):
    with serving(small_home, port) as (process, ending):
        children = Path(f"/proc/{process.pid}/task/{process.pid}/children")
        wait_until(lambda: len(children.read_text().split()) == 3)
        os.kill(int(children.read_text().split()[1]), signal.SIGKILL)
        status, errors = ending.result()
    assert status == 1 and "Dagster's daemon ended with status -9" in errors


def test_a_port_that_is_taken_is_named(small_home):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        status, errors = finish(start(small_home, "serve", "--port", taken.getsockname()[1]))
    assert status == 1 and "choose another with --port" in errors
