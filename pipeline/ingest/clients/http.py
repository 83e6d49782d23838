"""HTTP with time-outs, a rate limit, bounded retries, and an end to asking a service that is down."""

import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from email.utils import parsedate_to_datetime
from pathlib import Path
from typing import TypeVar
from urllib.parse import urlencode

import requests
import urllib3

from pipeline.common import market_time
from pipeline.common.errors import InputError
from pipeline.ingest.clients import raw_replies
from pipeline.ingest.clients.keys import Key
from pipeline.ingest.clients.pace import FeedError, Pace
from pipeline.ingest.clients.service_settings import RequestSettings, ServiceSettings
from pipeline.ingest.parsing.markup import malformed_as_input_error
from pipeline.ingest.parsing.reading import UnusedError
from pipeline.store.home import Home

T = TypeVar("T")
_CONNECT_TIMEOUT_S = 10
_WAIT_AFTER_429_S = 60
_LONGEST_WAIT_S = 660
_LARGEST_REPLY_BYTES = 2**28
_FAILURES_IN_A_ROW = 3
_CONNECTION_ATTEMPTS = 2
_GLANCE_S = 0.25
# By home, service and queue. A fetch that follows another at once must keep to the rate limits too.
_last_requests: dict[tuple[Path, str, str], datetime] = {}


class RefusedError(FeedError):
    """The service understood the request and will not serve it, so asking again is no use."""

    def __init__(self, status: int, content: bytes) -> None:
        self.status, self.text = status, " ".join(content[:4000].decode(errors="replace").split())
        super().__init__(f"HTTP {status} {self.text[:160]}".strip())


class _PassingError(Exception):
    def __init__(self, cause: str, wait_s: float | None = None, unreachable: bool = False) -> None:
        super().__init__(cause)
        self.wait_s, self.unreachable = wait_s, unreachable


class Service:
    def __init__(self, name: str, home: Home, feeds: RequestSettings, pace: Pace, key: Key | None = None) -> None:
        self.name = name
        self.settings: ServiceSettings = getattr(feeds, name)
        self.down: str | None = None
        self.keeps_replies, self.keeps_refusals = True, False
        # What was wrong with replies that were used all the same.
        self.notices: set[str] = set()
        self._home, self._feeds, self._pace, self._key = home, feeds, pace, key
        self._session = requests.Session()
        self._session.headers["User-Agent"] = "hullcast"
        self._session.mount(self.settings.url, requests.adapters.HTTPAdapter(pool_maxsize=32))
        self._lock = threading.Lock()
        self._next_turn_s: dict[str, float] = {}
        self._barred_until_s = 0.0
        self._failures = 0
        self._has_answered = False

    def close(self) -> None:
        self._session.close()

    def accept(self, media_type: str) -> None:
        self._session.headers["Accept"] = media_type

    def get(
        self, path: str, query: Mapping[str, object], read: Callable[[bytes], T], queue: str = "", calls: float = 1
    ) -> T | None:
        """The reply as `read` makes it out; None if there is nothing.

        Each `queue` has a rate limit of its own. Against a quota, the request counts as so many `calls`.
        """
        url = "/".join(filter(None, [self.settings.url.rstrip("/"), path])) + (f"?{urlencode(query)}" if query else "")
        attempt = 0
        while True:
            attempt += 1
            self._wait_for_turn(queue)
            self._spend(calls)
            try:
                result = self._attempt(url, read)
            except _PassingError as error:
                if error.unreachable:
                    # A request that reached nobody counts against no limit.
                    self._next_turn_s.pop(queue, None)
                    _last_requests.pop((self._home.root, self.name, queue), None)
                self._after_failure(error, attempt)
            else:
                self._failures = 0
                return result

    def _attempt(self, url: str, read: Callable[[bytes], T]) -> T | None:
        key = self._key
        status, retry_after, content = self._download(url, key)
        self._has_answered = True
        if status == 401 and key and key.header and key.parameter:
            self._key = replace(key, header=None)
            status, retry_after, content = self._download(url, self._key)
        if self.keeps_refusals or (status < 300 and self.keeps_replies):
            raw_replies.keep(self._home, self.name, url, status, content)
        self._check_refusal(status, content)
        if status in (408, 429) or status >= 500:
            wait_s = _seconds_to_wait(retry_after)
            raise _PassingError(f"HTTP {status}", _WAIT_AFTER_429_S if wait_s is None and status == 429 else wait_s)
        if status >= 300:
            raise RefusedError(status, content)
        try:
            with malformed_as_input_error("the reply"):
                return read(content) if status != 204 else None
        except UnusedError:
            return None
        except InputError as error:
            raise _PassingError(str(error)) from None

    def _spend(self, calls: float) -> None:
        """A service with a quota waits for it here."""

    def _check_refusal(self, status: int, content: bytes) -> None:
        if status in (401, 403):
            raise self._give_up(f"HTTP {status}, " + ("the key was refused" if self._key else "access was refused"))

    def _download(self, url: str, key: Key | None) -> tuple[int, str | None, bytes]:
        headers, query = (key.headers(), key.query()) if key else ({}, {})
        limit_s = max(min(self._feeds.timeout_s, self._pace.remaining_s()), 0.01)
        end_s, content = self._pace.clock_s() + 2 * limit_s, bytearray()
        timeout = (min(limit_s, _CONNECT_TIMEOUT_S), limit_s)
        try:
            # A redirect would carry the key to wherever it points.
            with self._session.get(
                url, params=query, headers=headers, timeout=timeout, stream=True, allow_redirects=not key
            ) as reply:
                while piece := reply.raw.read1(2**16, decode_content=True):
                    content += piece
                    if self._pace.clock_s() > end_s or len(content) > _LARGEST_REPLY_BYTES:
                        raise _PassingError("the reply does not end")
        # The libraries' own messages quote the request, key and all, so none is passed on.
        except (requests.ReadTimeout, urllib3.exceptions.TimeoutError):
            raise _PassingError(f"no reply within {limit_s:.3g} s") from None
        except requests.exceptions.SSLError:
            raise _PassingError("its certificate could not be verified", unreachable=True) from None
        except requests.ConnectionError as error:
            dropped = bool(error.args) and isinstance(error.args[0], urllib3.exceptions.ProtocolError)
            raise _PassingError("the connection broke" if dropped else "no connection", None, not dropped) from None
        except (requests.exceptions.InvalidHeader, UnicodeError):
            raise self._give_up("the key holds characters that no key has") from None
        except (requests.RequestException, urllib3.exceptions.HTTPError) as error:
            raise _PassingError(f"the reply was cut short or garbled ({type(error).__name__})") from None
        body = key.blanked_in(bytes(content)) if key else bytes(content)
        return reply.status_code, reply.headers.get("Retry-After"), body

    def _after_failure(self, error: _PassingError, attempt: int) -> None:
        if error.unreachable and not self._has_answered and attempt >= min(_CONNECTION_ATTEMPTS, self._feeds.attempts):
            raise self._give_up(str(error))
        if error.wait_s is not None:
            if error.wait_s > min(_LONGEST_WAIT_S, self._pace.remaining_s()):
                raise self._give_up(f"{error}, and it asks for a pause of {error.wait_s:.0f} s")
            with self._lock:
                self._barred_until_s = max(self._barred_until_s, self._pace.clock_s() + error.wait_s)
        if attempt >= self._feeds.attempts:
            with self._lock:
                self._failures += 1
            if self._failures >= _FAILURES_IN_A_ROW:
                raise self._give_up(f"{error}, time and again")
            raise FeedError(f"{error}, after {attempt} attempts")
        if error.wait_s is None:
            self._pace.wait(self._feeds.retry_wait_s * 2 ** (attempt - 1) * (0.25 if error.unreachable else 1))

    def _wait_for_turn(self, queue: str) -> None:
        interval_s, line = 60 / self.settings.requests_per_minute, (self._home.root, self.name, queue)
        while not self.down:
            with self._lock:
                now_s = self._pace.clock_s()
                if queue not in self._next_turn_s and line in _last_requests:
                    since_s = abs((market_time.now() - _last_requests[line]).total_seconds())
                    self._next_turn_s[queue] = now_s + interval_s - since_s
                wait_s = max(self._next_turn_s.get(queue, now_s), self._barred_until_s) - now_s
                if wait_s <= 0:
                    self._next_turn_s[queue] = now_s + interval_s
                    _last_requests[line] = market_time.now()
            # Until the first answer, another thread may find out at any moment that there is no network.
            self._pace.wait(wait_s if self._has_answered else min(wait_s, _GLANCE_S))
            if wait_s <= 0:
                return
        raise FeedError(self.down)

    def _give_up(self, cause: str) -> FeedError:
        self.down = self.down or cause
        return FeedError(self.down)


def _seconds_to_wait(retry_after: str | None) -> float | None:
    """Retry-After holds either seconds or a date."""
    if retry_after and retry_after.strip().isdecimal():
        return float(retry_after)
    with suppress(ValueError, TypeError):
        return max((parsedate_to_datetime(retry_after or "") - market_time.now()).total_seconds(), 0)
    return None
