"""The time that one fetch may take, shared by all its threads."""

import threading
import time


class FeedError(Exception):
    """A request came to nothing. Fetching goes on with the next source."""


class Pace:
    def __init__(self, limit_s: float | None, patient: bool = False) -> None:
        self.patient = patient  # whether it waits for an hourly quota
        self._end = None if limit_s is None else self.clock_s() + limit_s
        self._stopped = threading.Event()

    def clock_s(self) -> float:
        return time.monotonic()

    def remaining_s(self) -> float:
        if self._stopped.is_set():
            return 0.0
        return float("inf") if self._end is None else self._end - self.clock_s()

    def wait(self, seconds: float) -> None:
        if seconds < self.remaining_s() and seconds > 0:
            self.sleep(seconds)
            seconds = 0
        if max(seconds, 0) >= self.remaining_s():
            raise FeedError("the time for fetching ran out")

    def sleep(self, seconds: float) -> None:
        self._stopped.wait(seconds)

    def stop(self) -> None:
        self._stopped.set()
