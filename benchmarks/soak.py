"""A month of scheduled mornings on a set clock, with accidents drawn at random: `python -m benchmarks.soak`.

The real schedules, jobs and sensor run in this process, on one generated zone. The services, the webhook and the
heartbeat monitor are the tests' servers on loopback. The exit status is 1 if a morning ends with neither a sound
forecast nor an alert that names the cause, if damage goes unseen, or if anything stored is lost.
"""

import argparse
import hashlib
import json
import logging
import os
import random
import re
import resource
import shutil
import signal
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import partial
from pathlib import Path
from types import SimpleNamespace
from typing import Any
from unittest.mock import patch

import dagster as dg

from assets.alerts import alert_on_failure
from assets.definitions import build_definitions
from assets.instance import LOCATION, fail_interrupted_runs
from assets.resources import Store
from pipeline.common import market_time
from pipeline.dashboard.app import create_app
from pipeline.ingest.clients.pace import Pace
from pipeline.publish.reading import read_database
from pipeline.store.home import Home
from pipeline.store.inputs.batches import list_batches
from pipeline.workflows.alarm import waiting_alerts
from tests.ingest.fetching.conftest import Clock, keep_zones
from tests.ingest.fetching.server import Reply, Server
from tests.ingest.fetching.world import KEY, SERVICES, World
from tests.support.accidents import corrupt_table, sql_client
from tests.support.listener import Listener, listening

_FIRST_DAY, _HISTORY_DAYS = date(2025, 3, 10), 16
# One run time, with four attempts, leaves the least room to recover.
_TICKS = (time(11, 30), time(11, 35), time(11, 40), time(11, 45))
_DEADLINE_CHECK = time(11, 50)
_SETTINGS = f"""\
feeds.history_days = {_HISTORY_DAYS}
feeds.entsoe_key = "{KEY}"
market.calibration.days = 14
market.horizon = {{ hours_before = 1, hours_after = 1 }}
operations.run_times = ["11:30"]
operations.catch_up_days = 1
"""
_KILLED_FORECAST = """
import datetime, os, pathlib, sys
from pipeline.cli import main
from pipeline.common import market_time
market_time.now = lambda: datetime.datetime.fromisoformat(sys.argv[2])
rename = pathlib.Path.replace
def fatal(old, new):
    return os.kill(os.getpid(), 9) if new.name.startswith(sys.argv[3]) else rename(old, new)
pathlib.Path.replace = fatal
main(["forecast", "--home", sys.argv[1]])
"""


class Desk:
    """A home, its scheduler and the world around them."""

    def __init__(self, home: Home, days: int, seed: int, server: Server, listener: Listener) -> None:
        self.home, self.server, self.listener = home, server, listener
        self.random, self.clock = random.Random(seed), Clock()
        self.world = World(_FIRST_DAY + timedelta(days), days + _HISTORY_DAYS + 2)
        self.world.attach(server)
        lines = [f'feeds.{name}.url = "{server.url}/{name}"' for name in SERVICES]
        lines += [f'operations.{name}_url = "{listener.url}"' for name in ("webhook", "heartbeat")]
        home.settings_file.write_text(_SETTINGS + "\n".join([*lines, ""]))
        keep_zones(home, "NL")
        self.instance, self.store = dg.DagsterInstance.ephemeral(), Store(path=str(home.root))
        self.definitions = build_definitions(self.store)
        self.digests: dict[Path, str] = {}
        self.spoilt: list[Path] = []

    def tick(self, name: str, day: date, clock: time) -> None:
        """What the daemon does with a schedule at that time on the day before delivery."""
        self.clock.set(day - timedelta(1), clock.hour, clock.minute)
        schedule = self.definitions.resolve_schedule_def(name)
        now, repository = self.clock.now.astimezone(market_time.BRUSSELS), self.definitions.get_repository_def()
        requests: list[dg.RunRequest] = []
        with (
            dg.build_schedule_context(None, now, {"store": self.store}, repository) as context,
            # A context takes only an instance on disk, and the accident "full disk" is about the home's.
            patch.object(dg.ScheduleEvaluationContext, "instance", self.instance),
            suppress(Exception),
        ):
            requests += schedule.evaluate_tick(context).run_requests or []
        for request in requests:
            result = self.definitions.resolve_job_def(schedule.job_name).execute_in_process(
                {**request.run_config, "loggers": {"console": {"config": {"log_level": "CRITICAL"}}}},
                self.instance,
                partition_key=request.partition_key,
                tags=request.tags,
                raise_on_error=False,
            )
            if not result.success:
                self.sense_failure(result.dagster_run)

    def sense_failure(self, run: dg.DagsterRun) -> None:
        event = self.instance.all_logs(run.run_id, of_type=dg.DagsterEventType.RUN_FAILURE)[-1].get_dagster_event()
        context = dg.build_run_status_sensor_context(
            "alert_on_failure", event, self.instance, run, resources={"store": self.store}
        )
        with context.for_run_failure() as failure:
            alert_on_failure(failure)

    def lost_files(self) -> list[Path]:
        """Those that were stored once and have since gone or changed, other than by an accident."""
        found = (path for folder in (self.home.inputs, self.home.runs) for path in folder.glob("[0-9]*/**/*"))
        now = {path: hashlib.sha256(path.read_bytes()).hexdigest() for path in found if path.is_file()}
        changed = [path for path, digest in self.digests.items() if now.get(path) != digest]
        self.digests = now
        return [path for path in changed if not any(path.is_relative_to(spoilt) for spoilt in self.spoilt)]

    def spoil(self, candidates: list[Path], damage: Callable[[Path], object]) -> None:
        whole = [path for path in sorted(candidates) if not any(path.is_relative_to(it) for it in self.spoilt)]
        if whole:
            self.spoilt.append(self.random.choice(whole))
            damage(self.spoilt[-1])

    def old_batches(self) -> list[Path]:
        return [batch.folder for batch in list_batches(Home(self.home.root)) if not batch.is_recent]


@contextmanager
def _bad_settings(desk: Desk, line: str) -> Iterator[None]:
    right = desk.home.settings_file.read_text()
    desk.home.settings_file.write_text(f"{right}{line}\n")
    yield
    desk.home.settings_file.write_text(right)


@contextmanager
def _bad_replies(desk: Desk, services: list[str], change: Callable[[bytes], bytes | Reply]) -> Iterator[None]:
    def changed(answer: Callable[[Any], bytes], request: Any) -> bytes | Reply:
        return change(answer(request))

    desk.server.handlers |= {name: partial(changed, desk.server.handlers[name]) for name in services}
    yield
    desk.world.attach(desk.server)


def _with_nulls(content: bytes, sites: slice, hours: slice) -> bytes:
    places = json.loads(content)
    for place in places[sites]:
        place["latitude"] = float("nan")
        for field in place["hourly"].keys() - {"time"}:
            place["hourly"][field][hours] = [None] * len(place["hourly"][field][hours])
    return json.dumps(places).replace("NaN", "-nan").encode()


@contextmanager
def _full_disk(desk: Desk) -> Iterator[None]:
    """A limit on file size makes writes fail as a full disk does, and needs no privilege."""
    # The mock of this service needs the disk to make its workbook, so it is made first.
    for year in (desk.clock.now.year - 1, desk.clock.now.year):
        desk.world.eex_carbon(SimpleNamespace(path=str(year)))
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (desk.random.choice([0, 10**6]), limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


@contextmanager
def _webhook_down(desk: Desk) -> Iterator[None]:
    desk.listener.status = 503
    yield
    desk.listener.status = 200


def _crash(desk: Desk) -> None:
    """A forecast is killed in the middle of a write, Dagster is left with a run under way, and the service restarts."""
    target = desk.random.choice(["0", "solution-", "run-", "hullcast.duckdb"])
    command = [sys.executable, "-c", _KILLED_FORECAST, str(desk.home.root), desk.clock.now.isoformat(), target]
    assert subprocess.run(command, capture_output=True).returncode == -signal.SIGKILL
    job, tags = desk.definitions.resolve_job_def("morning_forecast"), {"dagster/code_location": LOCATION}
    run = desk.instance.create_run_for_job(job, status=dg.DagsterRunStatus.STARTED, tags=tags)
    fail_interrupted_runs(desk.instance)
    desk.sense_failure(run)


def _stray_folder(desk: Desk) -> None:
    (desk.random.choice(sorted(desk.home.runs.glob("2*"))) / "run-backup").mkdir(exist_ok=True)


@dataclass(frozen=True)
class Accident:
    name: str
    # One that lasts gives a context manager. Any other has done its damage when it returns.
    happen: Callable[[Desk], AbstractContextManager[object] | None]
    # What an alert must say if it costs the morning. None if it may not.
    cause: str | None = None


_WEATHER, _ALL = ["open_meteo", "open_meteo_archive"], slice(None)
# In the order in which they can befall one morning together.
ACCIDENTS = (
    Accident("process killed", _crash),
    Accident("corrupt database", lambda desk: corrupt_table(desk.home, "prices")),
    Accident("SQL client", lambda desk: sql_client(desk.home)),
    Accident("deleted database", lambda desk: desk.home.database.unlink()),
    Accident("stray folder", _stray_folder),
    Accident(
        "empty record",
        lambda desk: desk.spoil(sorted(desk.home.runs.glob("*/*/record.json"))[:-2], lambda it: it.write_text("")),
    ),
    Accident("deleted batch", lambda desk: desk.spoil(desk.old_batches(), shutil.rmtree)),
    Accident(
        "truncated input",
        lambda desk: desk.spoil(
            [path for batch in desk.old_batches() for path in batch.glob("*.parquet")], lambda it: os.truncate(it, 200)
        ),
    ),
    Accident("misspelt setting", lambda desk: _bad_settings(desk, "operations.catchup_days = 3"), "no such setting"),
    Accident("broken settings file", lambda desk: _bad_settings(desk, "[operations"), "hullcast.toml"),
    Accident(
        "null hour and -nan",
        lambda desk: _bad_replies(desk, _WEATHER, partial(_with_nulls, sites=slice(1), hours=slice(-21, -20))),
    ),
    Accident(
        "weather of nulls",
        lambda desk: _bad_replies(desk, _WEATHER, partial(_with_nulls, sites=_ALL, hours=_ALL)),
        "nulls",
    ),
    Accident("ENTSO-E down", lambda desk: _bad_replies(desk, ["entsoe"], lambda _: Reply(status=503))),
    Accident("all services down", lambda desk: _bad_replies(desk, SERVICES, lambda _: Reply(status=503)), "HTTP 503"),
    Accident("webhook down", _webhook_down),
    Accident("full disk", _full_disk, "File too large"),
)


def play_day(desk: Desk, day: date, accidents: list[Accident]) -> str:
    """How the morning ended."""
    desk.clock.set(day - timedelta(1), 11, 25)
    posts, pings, spoilt = len(desk.listener.texts), desk.listener.pings, len(desk.spoilt)
    with ExitStack() as whole_morning:
        ends: dict[time, ExitStack] = {clock: whole_morning.enter_context(ExitStack()) for clock in _TICKS}
        for accident in accidents:
            if lasting := accident.happen(desk):
                # No alert can be in time if the webhook stays down.
                stays = accident.name != "webhook down" and desk.random.random() < 0.5
                (whole_morning if stays else ends[desk.random.choice(_TICKS[1:])]).enter_context(lasting)
        for clock in _TICKS:
            ends[clock].close()
            desk.tick("every_morning", day, clock)
        alerts = desk.listener.texts[posts:]
        desk.tick("before_the_auction", day, _DEADLINE_CHECK)
    is_sound = create_app(Home(desk.home.root)).test_client().get("/health").status_code == 200
    was_pinged = desk.listener.pings > pings
    desk.tick("every_afternoon", day, time(13, 15))
    desk.tick("catching_up", day, time(14))
    if is_sound and not all(str(path) in "".join(desk.listener.texts[posts:]) for path in desk.spoilt[spoilt:]):
        return "FAILED: damage went unseen"
    if is_sound:
        return "sound forecast"
    if was_pinged:
        return "FAILED: heartbeat without a forecast"
    if any(accident.cause and re.search(accident.cause, text) for accident in accidents for text in alerts):
        return "alert with its cause"
    return f"FAILED: no forecast, and no alert with the cause: {alerts}"


def soak(desk: Desk, days: int) -> bool:
    endings, drawn, lost = Counter[str](), Counter[str](), []
    # A quiet first day gives the accidents something to befall.
    for number in range(days + 1):
        chosen = desk.random.sample(ACCIDENTS, desk.random.choice([1, 2, 2, 3]) if number else 0)
        accidents, day = [it for it in ACCIDENTS if it in chosen], _FIRST_DAY + timedelta(number)
        ending = play_day(desk, day, accidents)
        lost += desk.lost_files()
        endings[ending] += number > 0
        drawn.update(accident.name for accident in accidents)
        print(f"{day}  {', '.join(accident.name for accident in accidents) or 'no accident'}: {ending}", flush=True)
    with read_database(Home(desk.home.root)) as connection:
        published = {run_id for (run_id,) in connection.execute("SELECT run_id FROM runs").fetchall()}
    for record in desk.home.runs.glob("*/run-*/record.json"):
        run = record.parent
        if record not in desk.spoilt and f"{run.parent.name}-{run.name.removeprefix('run-')}" not in published:
            is_whole = run.with_name(json.loads(record.read_bytes())["solution"]) / "record.json" not in desk.spoilt
            lost += [run] if is_whole else []
    print(f"\n{drawn.total()} accidents: " + ", ".join(f"{name} {count}" for name, count in drawn.most_common()))
    print(f"{days} mornings: " + ", ".join(f"{ending} {count}" for ending, count in endings.most_common()))
    print(f"Alerts: {len(desk.listener.texts)} delivered, {len(waiting_alerts(desk.home))} waiting")
    print(f"Stored: {len(desk.digests)} files and {len(published)} runs, {len(lost)} lost", *lost, sep="\n")
    return not (lost or waiting_alerts(desk.home) or any(ending.startswith("FAILED") for ending in endings))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=30)
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    for name in [name for name in os.environ if name.startswith(("HULLCAST_", "ENTSOE_", "DAGSTER_"))]:
        del os.environ[name]
    os.environ["DAGSTER_DISABLE_TELEMETRY"] = "1"
    logging.disable(logging.ERROR)
    with tempfile.TemporaryDirectory() as folder, listening() as listener, ExitStack() as stack:
        stack.callback((server := Server()).close)
        desk = Desk(Home.open(folder), args.days, args.seed, server, listener)
        stack.enter_context(patch.object(market_time, "now", partial(_running_clock, desk.clock)))
        stack.enter_context(patch.object(Pace, "clock_s", lambda _: desk.clock.elapsed_s()))
        stack.enter_context(patch.object(Pace, "sleep", lambda _, seconds: desk.clock.sleep(seconds)))
        return 0 if soak(desk, args.days) else 1


def _running_clock(clock: Clock) -> datetime:
    clock.now += timedelta(microseconds=1)
    return clock.now


if __name__ == "__main__":
    sys.exit(main())
