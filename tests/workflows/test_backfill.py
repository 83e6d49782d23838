import os
import shutil
import signal
import subprocess
import sys
from contextlib import ExitStack, closing
from datetime import timedelta

import psutil
import pytest
from distributed import Client

from pipeline.common.errors import MissingInputError
from pipeline.common.market_time import day_start
from pipeline.settings import load_settings
from pipeline.store.home import Home
from pipeline.store.results.stored_runs import runs_of
from pipeline.workflows import basis, stages
from pipeline.workflows.backfill.day_range import backfill
from pipeline.workflows.backfill.engines import WORKER_DIED, LocalProcesses
from pipeline.workflows.backfill.outcome import Outcome
from tests.support.commands import (
    FRIDAY,
    MONDAY,
    SATURDAY,
    SUNDAY,
    THURSDAY,
    TUESDAY,
    WEDNESDAY,
    add_setting,
    finish,
    hullcast,
    prices,
    query,
    revise,
    start,
    wait_until,
)

WEEK = [MONDAY, TUESDAY, WEDNESDAY, THURSDAY, FRIDAY, SATURDAY, SUNDAY]


def run(home, days=WEEK):
    return backfill(home, load_settings(home), days, jobs=1)


def prices_before(home, day):
    return [row for row in prices(home) if row[0] < day_start(day).timestamp()]


def solutions(home):
    return list(home.runs.glob("2*/solution-*"))


def test_a_parallel_backfill_learns_what_day_by_day_running_does(learning_home, tmp_path):
    days = [SUNDAY + timedelta(1), SUNDAY + timedelta(2)]
    parallel = Home.open(shutil.copytree(learning_home.root, tmp_path / "parallel"))
    assert hullcast(parallel, "backfill", *days, "--jobs", "2") == 0
    for day in days:
        assert hullcast(learning_home, "forecast", day) == 0
    unlearnt = "SELECT run_id FROM run_fallbacks WHERE input = 'earlier_runs'"
    learnt = f"SELECT * EXCLUDE (run_id) FROM price_quantiles WHERE run_id NOT IN ({unlearnt}) ORDER BY ALL"
    assert len(query(parallel, learnt)) == 2 * 5 * 24
    assert query(parallel, learnt) == query(learning_home, learnt)
    assert prices(parallel) == prices(learning_home)
    assert hullcast(parallel, "reproduce", runs_of(parallel, days[-1])[0].run_id) == 0


def test_nothing_is_redone_when_the_same_data_arrives_again(forecast_home, capsys):
    revise(forecast_home, "load_forecast", TUESDAY, "load_mw", 1.0)
    add_setting(forecast_home, "operations.catch_up_days = 3")
    assert hullcast(forecast_home, "backfill", MONDAY, SUNDAY, "--jobs", "1") == 0
    assert "0 solved, 0 corrected anew, 7 up to date, 0 failed" in capsys.readouterr().out
    assert query(forecast_home, "SELECT count(*) FROM runs") == [(7,)]


def test_a_revision_redoes_only_the_days_that_may_know_it(forecast_home):
    revise(forecast_home, "generation", THURSDAY, "power_mw", 1.05)
    report = run(forecast_home, WEEK[3:6])
    assert (report.solved, report.corrected, report.up_to_date) == ([SATURDAY], [], [THURSDAY, FRIDAY])


@pytest.mark.parametrize(("zone", "solved"), [("FR", []), ("NL", [SATURDAY])])
def test_actual_load_redoes_a_day_only_where_it_mends_a_forecast(forecast_home, zone, solved):
    revise(forecast_home, "load_actual", THURSDAY, "load_mw", 1.05, zone)
    assert run(forecast_home, [SATURDAY]).solved == solved


def test_a_change_of_settings_or_model_redoes_the_days(forecast_home, monkeypatch):
    add_setting(forecast_home, "market.zones.BE.reserve_mw = 1500")
    assert run(forecast_home, [SUNDAY]).solved == [SUNDAY]
    for module in (basis, stages):
        monkeypatch.setattr(module, "MODEL_VERSION", "next")
    assert run(forecast_home, [SUNDAY]).solved == [SUNDAY]
    assert run(forecast_home, [SUNDAY]).up_to_date == [SUNDAY]
    assert list(runs_of(forecast_home, SUNDAY)[-1].history()) == WEEK


def test_a_day_whose_history_changed_is_corrected_anew_but_not_solved(forecast_home):
    shutil.rmtree(forecast_home.runs / str(SATURDAY))
    report = run(forecast_home, [FRIDAY, SUNDAY])
    assert (report.solved, report.corrected, report.up_to_date) == ([], [SUNDAY], [FRIDAY])
    assert query(forecast_home, "SELECT count(*) FROM price_forecasts WHERE delivery_day = ?", SATURDAY) == [(0,)]


def test_failed_days_are_listed_and_the_rest_published(small_home, monkeypatch, capsys):
    build_day = stages.build_day

    def troubled(fit, inputs, before):
        if inputs.day in (MONDAY, WEDNESDAY):
            raise MissingInputError("no load forecast") if inputs.day == MONDAY else ZeroDivisionError("a bug")
        return build_day(fit, inputs, before)

    monkeypatch.setattr(stages, "build_day", troubled)
    assert hullcast(small_home, "backfill", MONDAY, THURSDAY, "--jobs", "1") == 1
    errors = capsys.readouterr().err
    assert f"{MONDAY} failed: no load forecast" in errors and f"{WEDNESDAY} failed: ZeroDivisionError" in errors
    assert query(small_home, "SELECT delivery_day FROM runs ORDER BY ALL") == [(TUESDAY,), (THURSDAY,)]


def die_on_tuesday(basis, day):
    if day == TUESDAY:
        os.kill(os.getpid(), signal.SIGKILL)
    return Outcome(day)


def test_a_worker_that_dies_fails_only_its_own_day():
    with closing(LocalProcesses(1)) as engine:
        outcomes = list(engine.run(die_on_tuesday, None, [WEEK[:3], WEEK[3:4]]))
    assert [outcome.error for outcome in outcomes] == [None, WORKER_DIED, None, None]


def test_a_killed_parallel_backfill_leaves_no_worker_and_resumes(small_home, forecast_store):
    process = start(small_home, "backfill", MONDAY, THURSDAY, "--jobs", "2")
    wait_until(lambda: len(solutions(small_home)) >= 1)
    workers = psutil.Process(process.pid).children()
    process.kill()
    assert finish(process)[0] == -signal.SIGKILL
    wait_until(lambda: all(_has_ended(worker) for worker in workers))

    kept = len(solutions(small_home))
    assert len(run(small_home, WEEK[:4]).solved) == 4 - kept
    assert prices(small_home) == prices_before(forecast_store, FRIDAY)


def _has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.fixture
def cluster(tmp_path):
    """A Dask scheduler and two workers, each a process on loopback."""
    contact = tmp_path / "scheduler.json"
    common = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with ExitStack() as stack:

        def launch(*words):
            command = [sys.executable, "-m", "dask", *words, *common, "--scheduler-file", str(contact)]
            process = stack.enter_context(subprocess.Popen(command, cwd=tmp_path))
            stack.callback(process.kill)
            return process

        launch("scheduler", "--port", "0")
        workers = [launch("worker", "--nthreads", "1", "--no-nanny", "--local-directory", ".") for _ in range(2)]
        with Client(scheduler_file=str(contact), timeout=120, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
            address = client.scheduler.address
        yield address, workers


def test_a_cluster_that_loses_a_worker_gives_the_local_prices(small_home, forecast_store, cluster, monkeypatch):
    address, workers = cluster
    process = start(small_home, "backfill", MONDAY, WEDNESDAY, "--scheduler", address)
    wait_until(lambda: solutions(small_home))
    workers[0].kill()
    assert process.poll() is None
    status, errors = finish(process)
    assert status == 0, errors

    # The last day goes through Dagster, whose own process must solve nothing.
    from assets.materialize import materialize

    monkeypatch.setenv("HULLCAST_HOME", str(small_home.root))
    monkeypatch.setenv("HULLCAST_OPERATIONS__DASK_SCHEDULER", address)
    monkeypatch.setattr("pipeline.workflows.backfill.day_range.LocalProcesses", None)
    assert materialize(WEDNESDAY, THURSDAY)
    assert prices(small_home) == prices_before(forecast_store, FRIDAY)
