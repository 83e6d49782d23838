"""Backfills on a Dask cluster. Workers write results to the shared home folder; only the caller publishes."""

from collections.abc import Iterator, Sequence
from datetime import date
from importlib.metadata import version

from distributed import Client, KilledWorker, as_completed
from threadpoolctl import threadpool_limits

from pipeline.common.errors import InputError, RunError
from pipeline.day import MODEL_VERSION
from pipeline.workflows.backfill.engines import WORKER_DIED
from pipeline.workflows.backfill.outcome import Outcome, Stage, attempt
from pipeline.workflows.basis import Basis

_CONNECT_TIMEOUT_S = 15
_FIRST_WORKER_TIMEOUT_S = 120


class DaskCluster:
    def __init__(self, address: str) -> None:
        try:
            self._client = Client(address, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
        except ValueError as error:
            raise InputError(f"{address!r} is not a Dask scheduler's address, like tcp://host:8786") from error
        except OSError as error:
            raise RunError(f"no Dask scheduler answers at {address}") from error
        try:
            self._client.wait_for_workers(1, timeout=_FIRST_WORKER_TIMEOUT_S)
        except TimeoutError as error:
            self.close()
            raise RunError(f"the Dask scheduler at {address} has no workers") from error

    @property
    def workers(self) -> int:
        return max(1, len(self._client.nthreads()))

    def run(self, stage: Stage, basis: Basis, stretches: Sequence[list[date]]) -> Iterator[Outcome]:
        if any(threads > 1 for threads in self._client.nthreads().values()):
            raise RunError("a Dask worker has several threads, which the solver cannot share: use --nthreads 1")
        # Dask gives the task of a dead worker to another, which skips the days that were already stored.
        shared = self._client.submit(_same, basis, pure=False)
        futures = {
            self._client.submit(_work, stage, shared, days, _release(), pure=False, priority=-order): days
            for order, days in enumerate(stretches)
        }
        for future in as_completed(futures, loop=self._client.loop):
            days = futures.pop(future)
            try:
                yield from future.result()
            except KilledWorker:
                yield from (Outcome(day, error=WORKER_DIED) for day in days)
            except Exception as error:
                yield from (Outcome(day, error=f"the cluster failed: {error!r}") for day in days)

    def close(self) -> None:
        self._client.close()


def _same(basis: Basis) -> Basis:
    """As a task, the basis travels once and survives the worker that held it, which scattered data would not."""
    return basis


def _release() -> str:
    return f"hullcast {version('hullcast')} with model {MODEL_VERSION}"


def _work(stage: Stage, basis: Basis, days: list[date], release: str) -> list[Outcome]:
    if release != _release():
        return [Outcome(day, error=f"a worker runs {_release()}, not {release}") for day in days]
    if not basis.home.inputs.is_dir():
        return [Outcome(day, error=f"a worker cannot see {basis.home.root}: mount it there") for day in days]
    with threadpool_limits(1):
        return [attempt(stage, basis, day) for day in days]
