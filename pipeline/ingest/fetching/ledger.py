"""When each need was last answered, so that a rerun does not queue for the same answers. Losing it costs only time."""

import json
from collections.abc import Sequence
from datetime import datetime, timedelta

from pipeline.common import market_time
from pipeline.ingest.clients.need import Need
from pipeline.store.durable import write_file
from pipeline.store.home import Home

_KEPT = timedelta(days=8)


class Ledger:
    def __init__(self, home: Home, keyed: bool) -> None:
        self._path = home.downloads / "answered.json"
        self._keyed = keyed
        now = market_time.now()
        try:
            times = {key: datetime.fromisoformat(text) for key, text in json.loads(self._path.read_bytes()).items()}
            self._times = {key: time for key, time in times.items() if now - _KEPT < time <= now}
        except (OSError, ValueError, TypeError, AttributeError):
            self._times = {}

    def was_answered(self, need: Need) -> bool:
        return self._key(need) in self._times

    def is_fresh(self, need: Need, lacking: bool = False) -> bool:
        return self.was_answered(need) and market_time.now() - self._times[self._key(need)] < need.rest(lacking)

    def record(self, needs: list[Need], unsettled: Sequence[Need] = ()) -> None:
        """`unsettled` needs are asked for at the next fetch, whenever they were answered."""
        if needs or unsettled:
            self._times |= dict.fromkeys(map(self._key, needs), market_time.now())
            for need in unsettled:
                self._times.pop(self._key(need), None)
            write_file(self._path, json.dumps({key: time.isoformat() for key, time in self._times.items()}).encode())

    def _key(self, need: Need) -> str:
        span = need.last.year if need.is_yearly else f"{need.first} {need.last}"
        return f"{need.dataset} {need.label} {span} {'keyed' if self._keyed else 'keyless'}"
