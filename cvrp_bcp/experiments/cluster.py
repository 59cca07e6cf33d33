"""Workers of a Dask scheduler. Each gets one job at a time, which is lost if it dies."""

import contextlib
import logging
import operator
import time
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from cvrp_bcp.experiments.workers import Job, Outcomes, WorkerDied
from instances.errors import InputError

SECONDS_TO_CONNECT = 10
SECONDS_BETWEEN_LOOKS = 0.05

log = logging.getLogger(__name__)


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("a scheduler needs Dask; install this package's extra [cluster]") from None
    try:
        return Client(address, timeout=SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach the scheduler {address}: {error}") from None


@contextlib.contextmanager
def _explained(cause: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # Dask has no one class for its failures.
        raise InputError(f"{cause} ({type(error).__name__}: {error})".splitlines()[0]) from error


def run_on_cluster(jobs: Sequence[Job], address: str, modules: Iterable[str]) -> Outcomes:
    """A job is tied to its worker. Otherwise Dask would pass a job that kills its worker on to the
    next, and kill that too."""
    if not jobs:
        return
    waiting = list(enumerate(jobs))[::-1]
    running: dict[str, tuple[int, Any]] = {}
    with _connect(address) as client:
        for module in modules:
            with _explained(f"{address} cannot load {module}"):
                client.upload_file(module)
        if not client.nthreads():
            log.info("waiting for workers to join %s", address)
        while waiting or running:
            with _explained(f"lost the scheduler {address}; run again to go on"):
                alive = client.nthreads()
                unpaused = client.sync(client.scheduler.ncores_running)
            for worker, (position, future) in list(running.items()):
                if worker not in alive:
                    future.cancel()
                    outcome: Any = WorkerDied()
                elif future.done():
                    try:
                        outcome = future.result(timeout=60)
                    except Exception as error:
                        outcome = error
                else:
                    continue
                del running[worker]
                yield position, outcome
            for worker in sorted(unpaused.keys() - running.keys())[: len(waiting)]:
                position, job = waiting.pop()
                running[worker] = (
                    position,
                    client.submit(operator.call, job, workers=[worker], pure=False),
                )
            time.sleep(SECONDS_BETWEEN_LOOKS)
