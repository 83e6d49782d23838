"""Where the days of a backfill run: in this process, or in worker processes on this machine."""

import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from datetime import date
from types import ModuleType
from typing import Protocol

from threadpoolctl import threadpool_limits

from pipeline.common.process import tune_process
from pipeline.workflows.backfill.outcome import Outcome, Stage, attempt
from pipeline.workflows.basis import Basis

WORKER_DIED = "its worker process died, perhaps for lack of memory"


class Engine(Protocol):
    @property
    def workers(self) -> int: ...

    def run(self, stage: Stage, basis: Basis, stretches: Sequence[list[date]]) -> Iterator[Outcome]:
        """One outcome a day, in any order. The days of a stretch share caches, so they stay on one worker."""

    def close(self) -> None: ...


class InProcess:
    workers = 1

    def run(self, stage: Stage, basis: Basis, stretches: Sequence[list[date]]) -> Iterator[Outcome]:
        with threadpool_limits(1):
            yield from (attempt(stage, basis, day) for stretch in stretches for day in stretch)

    def close(self) -> None:
        """Nothing was started."""


class LocalProcesses:
    """Each worker is a pool of its own, because a death in a shared pool would fail every day in it."""

    def __init__(self, workers: int) -> None:
        self.workers = workers
        self._pools = [_one_worker() for _ in range(workers)]

    def run(self, stage: Stage, basis: Basis, stretches: Sequence[list[date]]) -> Iterator[Outcome]:
        waiting = deque(stretches)
        running: dict[Future[Outcome], tuple[int, list[date]]] = {}

        def feed(worker: int, days: list[date]) -> None:
            if days := days or (waiting.popleft() if waiting else []):
                running[self._give(worker, stage, basis, days[0])] = (worker, days)

        for worker in range(self.workers):
            feed(worker, [])
        while running:
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                worker, days = running.pop(future)
                feed(worker, days[1:])
                died = isinstance(future.exception(), BrokenProcessPool)
                yield Outcome(days[0], error=WORKER_DIED) if died else future.result()

    def close(self) -> None:
        for pool in self._pools:
            pool.shutdown(cancel_futures=True)

    def _give(self, worker: int, stage: Stage, basis: Basis, day: date) -> Future[Outcome]:
        try:
            return _submit(self._pools[worker], stage, basis, day)
        except BrokenProcessPool:
            self._pools[worker] = _one_worker()
            return _submit(self._pools[worker], stage, basis, day)


def _submit(pool: ProcessPoolExecutor, stage: Stage, basis: Basis, day: date) -> Future[Outcome]:
    """A new worker would run the caller's main script again, backfill and all, so the script is hidden from it."""
    main, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
    try:
        return pool.submit(attempt, stage, basis, day)
    finally:
        sys.modules["__main__"] = main


def _one_worker() -> ProcessPoolExecutor:
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), initializer=_prepare_worker)


def _prepare_worker() -> None:
    tune_process()
    threadpool_limits(1)
    # Ctrl-C may end a worker at once: what it stores is whole or absent.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
