"""`hullcast serve` as real processes."""

import os
import signal
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path

import dagster as dg
import pytest
import requests
from dagster._core.remote_origin import RegisteredCodeLocationOrigin, RemoteInstigatorOrigin, RemoteRepositoryOrigin
from dagster._core.scheduler.instigation import (
    InstigatorState,
    InstigatorStatus,
    InstigatorType,
    ScheduleInstigatorData,
    TickData,
    TickStatus,
)
from dagster._utils.error import SerializableErrorInfo

from assets.definitions import defs
from assets.instance import LOCATION, instance_folder, prune_history
from assets.watch import Watch
from pipeline.workflows.alarm import raise_alarm
from tests.release.check_installation import SCHEDULES
from tests.support.commands import MONDAY, add_setting, finish, query, start, wait_until
from tests.support.listener import listening

# As a shell starts a background job, in a process group of its own.
IN_THE_BACKGROUND = "import os, signal; os.setpgrp(); signal.signal(signal.SIGINT, signal.SIG_IGN)"
IMPATIENT = """
from assets import service, watch
watch.ROUND_S, service.STOP_PATIENCE_S = 0.5, 0.5
answers = watch.Watch._answers
def once_it_has_answered(self):
    if answered := answers(self):
        watch.CODE_SERVER_PATIENCE_S = 1
        open("answered", "w").close()
    return answered
watch.Watch._answers = once_it_has_answered
service.main()
"""
LAUNCH = """mutation { launchRun(executionParams: {
    selector: {repositoryLocationName: "%s", repositoryName: "__repository__", jobName: "backfill"},
    executionMetadata: {tags: [{key: "dagster/partition", value: "%s"}]}
}) { ... on LaunchRunSuccess { run { runId } } } }"""
with_proc = pytest.mark.skipif(not Path("/proc/self/task").is_dir(), reason="it finds child processes in /proc")


@dg.job
def some_job():
    pass


def schedule_state(name, status, *data):
    repository = RemoteRepositoryOrigin(RegisteredCodeLocationOrigin(LOCATION), "__repository__")
    origin = RemoteInstigatorOrigin(repository, name)
    return InstigatorState(origin, InstigatorType.SCHEDULE, status, ScheduleInstigatorData(*data))


@pytest.fixture
def instance(small_home):
    """The home's own. The daemon reads the real clock, so its schedules start tomorrow, or a test might meet one."""
    with dg.DagsterInstance.from_config(str(instance_folder(small_home))) as it:
        for schedule in defs.schedules:
            data = schedule.cron_schedule, time.time() + 24 * 3600
            it.add_instigator_state(schedule_state(schedule.name, InstigatorStatus.DECLARED_IN_CODE, *data))
        yield it


@pytest.fixture
def port(instance):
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


def three_children(process):
    children = Path(f"/proc/{process.pid}/task/{process.pid}/children")
    wait_until(lambda: len(children.read_text().split()) == 3)
    return [int(child) for child in children.read_text().split()]


def ask(port, text):
    with suppress(requests.ConnectionError):
        return requests.post(f"http://127.0.0.1:{port}/graphql", json={"query": text}, timeout=120).json()["data"]
    return None


def test_it_clears_what_a_crash_left_runs_a_job_and_stops_on_sigterm(small_home, instance, port):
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

    root = Path(instance.root_directory)
    prune_history(instance, datetime(2020, 1, 1, tzinfo=UTC))
    assert instance.get_runs_count() == 3 and list(root.rglob(f"{run_id}*"))
    prune_history(instance, datetime.now(UTC))
    assert [run.run_id for run in instance.get_runs()] == [theirs.run_id] and not list(root.rglob(f"{run_id}*"))


@with_proc
def test_it_fails_when_one_of_its_processes_dies(small_home, port):
    with serving(small_home, port) as (process, ending):
        os.kill(three_children(process)[1], signal.SIGKILL)
        status, errors = ending.result()
    assert status == 1 and "Dagster's daemon ended with status -9" in errors


def test_a_port_that_is_taken_is_named(small_home):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        status, errors = finish(start(small_home, "serve", "--port", taken.getsockname()[1]))
    assert status == 1 and "choose another with --port" in errors


@with_proc
def test_its_children_die_with_it_and_the_next_start_stops_when_the_code_server_hangs(small_home, port):
    with serving(small_home, port) as (process, ending):
        three_children(process)
        process.kill()
        assert ending.result()[0] == -signal.SIGKILL

    with listening() as hook:
        add_setting(small_home, f'operations.webhook_url = "{hook.url}"')
        hook.status = 503
        raise_alarm(small_home, "an earlier run", "no wind")
        hook.status = 200
        environment = os.environ | {"HULLCAST_HOME": str(small_home.root)}
        command = [sys.executable, "-c", IMPATIENT, str(port)]
        with subprocess.Popen(command, env=environment, stderr=subprocess.PIPE, text=True) as it:
            try:
                code_server, *_ = three_children(it)
                wait_until(lambda: hook.texts and (small_home.root / "dagster/answered").exists())
                with suppress(ProcessLookupError):
                    os.kill(code_server, signal.SIGSTOP)
                status, errors = finish(it)
            finally:
                it.kill()
    assert status == 1 and "code server has not answered" in errors
    assert "no wind" in hook.texts[0] and "the scheduler failed. Dagster's code server has not" in hook.texts[-1]


def test_the_watch_notices_a_lost_socket_and_a_silent_daemon(small_home, monkeypatch):
    monkeypatch.setattr("assets.watch.DAEMON_PATIENCE_S", -1)
    with dg.instance_for_test() as instance:
        watch = Watch(small_home, instance, small_home.root / "code")
        watch._check_code_server()
        assert "its socket code is gone" in watch.trouble
        watch._check_daemon()
        assert "daemon has been silent" in watch.trouble


def test_a_tick_that_failed_outside_our_code_is_posted_once(small_home):
    schedule = schedule_state("every_morning", InstigatorStatus.RUNNING, "0 8 * * *")
    with dg.instance_for_test() as instance, listening() as hook:
        add_setting(small_home, f'operations.webhook_url = "{hook.url}"')
        instance.add_instigator_state(schedule)
        for kind, message in (("ReportedError", "no such setting"), ("DagsterUserCodeUnreachableError", "timed out")):
            ids = (schedule.instigator_origin_id, "every_morning", InstigatorType.SCHEDULE, TickStatus.FAILURE)
            error = SerializableErrorInfo(f"{kind}: {message}", [], kind)
            instance.create_tick(TickData(*ids, time.time(), error=error, selector_id=schedule.selector_id))
        watch = Watch(small_home, instance, small_home.root / "code")
        for _ in range(2):
            watch._report_ticks()
    [text] = hook.texts
    assert "a tick of every_morning failed. DagsterUserCodeUnreachableError: timed out" in text
