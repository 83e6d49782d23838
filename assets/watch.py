"""What the service looks after from outside Dagster's processes, any of which may be the one that has failed."""

import logging
import shutil
import threading
import time
from datetime import UTC, datetime, timedelta
from pathlib import Path

import dagster as dg
import grpc
from grpc_health.v1 import health_pb2, health_pb2_grpc

from assets.alerts import ReportedError
from assets.instance import prune_history
from pipeline.common.errors import InputError
from pipeline.settings import alarm_address, load_settings
from pipeline.store.home import Home
from pipeline.workflows.alarm import deliver_alerts, raise_alarm

ROUND_S = 10.0
# How long the code server and each of the daemon's threads may stay silent.
CODE_SERVER_PATIENCE_S, DAEMON_PATIENCE_S = 90.0, 600.0
# A tick bears the time for which it was scheduled, and may fail well after it.
_TICKS_BACK_S = 900
_PRUNING_INTERVAL_S = 3600
_log = logging.getLogger(__name__)


class Watch:
    def __init__(self, home: Home, instance: dg.DagsterInstance, code_socket: Path) -> None:
        self._home, self._instance, self._code_socket = home, instance, code_socket
        # Kept in memory for a time when the settings have lost it.
        self.webhook, _ = alarm_address(home, "webhook_url")
        self._signs_of_life: dict[str, tuple[object, float]] = {}
        self._reported_ticks: set[int] = set()
        self._next_pruning_s = 0.0
        self.trouble: str | None = None

    def keep(self, stopping: threading.Event) -> None:
        """Until `stopping` is set, or there is `trouble` that only a new start can mend."""
        duties = (self._check_code_server, self._check_daemon, self._report_ticks, self._deliver, self._prune)
        while not self.trouble and not stopping.wait(ROUND_S):
            for duty in duties:
                try:
                    duty()
                except Exception as error:
                    _log.warning("%s failed: %s", duty.__name__.strip("_").replace("_", " "), error)

    def _check_code_server(self) -> None:
        if not self._code_socket.exists():
            self.trouble = f"Dagster's code server cannot be reached, as its socket {self._code_socket.name} is gone"
        elif self._silence_s("code server", time.monotonic() if self._answers() else None) > CODE_SERVER_PATIENCE_S:
            self.trouble = f"Dagster's code server has not answered for {CODE_SERVER_PATIENCE_S:.0f} s"

    def _answers(self) -> bool:
        with grpc.insecure_channel(f"unix:{self._code_socket}", [("grpc.enable_http_proxy", 0)]) as channel:
            try:
                health_pb2_grpc.HealthStub(channel).Check(health_pb2.HealthCheckRequest(), timeout=ROUND_S)
            except grpc.RpcError:
                return False
        return True

    def _check_daemon(self) -> None:
        beats = {}
        try:
            beats = {name: beat.timestamp for name, beat in self._instance.get_daemon_heartbeats().items()}
        finally:
            for name in ("SCHEDULER", "SENSOR"):
                if self._silence_s(name, beats.get(name)) > DAEMON_PATIENCE_S:
                    free_mb = shutil.disk_usage(self._instance.root_directory).free // 10**6
                    self.trouble = f"Dagster's daemon has been silent for {DAEMON_PATIENCE_S:.0f} s" + (
                        ", and the disk is full" if free_mb < 10 else ""
                    )

    def _silence_s(self, name: str, sign: object) -> float:
        """Since the last new sign of life. The monotonic clock does not count a time that the machine slept."""
        if name not in self._signs_of_life or sign not in (None, self._signs_of_life[name][0]):
            self._signs_of_life[name] = sign, time.monotonic()
        return time.monotonic() - self._signs_of_life[name][1]

    def _report_ticks(self) -> None:
        """Those that failed outside our own code, and those of the sensor that posts failed runs."""
        seen, self._reported_ticks = self._reported_ticks, set()
        for state in self._instance.all_instigator_state():
            since = time.time() - _TICKS_BACK_S
            for tick in self._instance.get_ticks(state.instigator_origin_id, state.selector_id, after=since):
                if error := tick.error:
                    self._reported_ticks.add(tick.tick_id)
                    if tick.tick_id not in seen and ReportedError.__name__ not in error.to_string():
                        cause = f"{error.message.strip()} {error.cause.message.strip() if error.cause else ''}"
                        attempt = f"a tick of {state.instigator_name}"
                        raise_alarm(self._home, attempt, cause.strip().splitlines()[0], last_webhook=self.webhook)

    def _deliver(self) -> None:
        webhook, settings_are_valid = alarm_address(self._home, "webhook_url")
        self.webhook = webhook if webhook or settings_are_valid else self.webhook
        deliver_alerts(self._home, self.webhook, patient=False)

    def _prune(self) -> None:
        if time.monotonic() >= self._next_pruning_s:
            self._next_pruning_s = time.monotonic() + _PRUNING_INTERVAL_S
            try:
                kept = timedelta(load_settings(self._home).operations.dagster_history_days)
            except InputError:
                return
            prune_history(self._instance, datetime.now(UTC) - kept)
