"""Open-Meteo's hosts: their key, their refusals, and the quota that they share."""

import json
import logging
from contextlib import suppress
from typing import NoReturn

import pandas as pd

from pipeline.common import market_time
from pipeline.ingest.clients.http import Service
from pipeline.ingest.clients.keys import Key
from pipeline.ingest.clients.pace import Pace
from pipeline.ingest.sources.feed_settings import FREE_PLAN_REQUESTS, FeedSettings
from pipeline.store.durable import write_file
from pipeline.store.home import Home

_MINUTE_S, _HOUR_S, _DAY_S = 60, 3600, 86_400
# A margin under the free plan's 600, 5,000 and 10,000. The hour and the day are those of the UTC clock.
_CALLS = {_MINUTE_S: 540, _HOUR_S: 4500, _DAY_S: 9500}
# Downloads of the past leave this much of a day's calls to its forecast.
_RESERVED_CALLS = 1500
_PERIODS = {_HOUR_S: "hourly", _DAY_S: "daily"}
_log = logging.getLogger(__name__)


def weight(sites: int, variables: int, days: int) -> float:
    """The calls that a request counts as: ten variables over two weeks at one site make one."""
    return sites * max(variables / 10 * max(days / 14, 1), 1)


class OpenMeteo(Service):
    """`name` is that of a host's settings, like `open_meteo_archive`."""

    def __init__(self, name: str, home: Home, feeds: FeedSettings, pace: Pace) -> None:
        key = Key(feeds.open_meteo_key, parameter="apikey") if feeds.open_meteo_key else None
        super().__init__(name, home, feeds.model_copy(update={name: feeds.weather_service(name)}), pace, key)
        # Those of ensembles come to 150 MB a day.
        self.keeps_replies = name not in ("open_meteo_ensemble", "open_meteo_seasonal")
        self._ledger = home.downloads / "weather-calls.json"
        limits = _CALLS | {_DAY_S: _CALLS[_DAY_S] - _RESERVED_CALLS * (name == "open_meteo_runs")}
        scale = feeds.open_meteo.requests_per_minute / FREE_PLAN_REQUESTS
        self._limits = {} if key else {period_s: scale * calls for period_s, calls in limits.items()}

    def _spend(self, calls: float) -> None:
        if not self._limits:
            return
        now_s, spent = market_time.now().timestamp(), []
        with suppress(OSError, ValueError, TypeError):
            spent = [(at, n) for at, n in json.loads(self._ledger.read_bytes()) if abs(at - now_s) < _DAY_S]
        start_s = turn_s = max([now_s, *(at for at, _ in spent)])
        for period_s in (_DAY_S, _HOUR_S):
            if calls + sum(n for at, n in spent if at // period_s == turn_s // period_s) > self._limits[period_s]:
                turn_s = (turn_s // period_s + 1) * period_s + _MINUTE_S
                if period_s == _DAY_S or not self._pace.patient:
                    self._stop(period_s, start_s)
                _log.warning("Open-Meteo's hourly quota is spent; waiting %.0f minutes", (turn_s - start_s) / 60)
        room = self._limits[_MINUTE_S] - calls
        for at, n in reversed(spent):
            if (room := room - n) < 0:
                turn_s = max(turn_s, at + _MINUTE_S)
                break
        self._pace.wait(turn_s - start_s)
        self._ledger.parent.mkdir(exist_ok=True)
        write_file(self._ledger, json.dumps([*spent, (turn_s, calls)]).encode())

    def _check_refusal(self, status: int, content: bytes) -> None:
        if status == 403 and self._key:
            raise self._give_up("HTTP 403, this host needs Open-Meteo's Professional plan, which the key is not on")
        for period_s, name in _PERIODS.items() if status == 429 else ():
            if name.encode() in content.lower():
                self._stop(period_s, market_time.now().timestamp())
        super()._check_refusal(status, content)

    def _stop(self, period_s: int, now_s: float) -> NoReturn:
        again = pd.Timestamp((now_s // period_s + 1) * period_s, unit="s", tz=market_time.BRUSSELS)
        raise self._give_up(f"the {_PERIODS[period_s]} quota is spent until {again:%Y-%m-%d %H:%M}")
