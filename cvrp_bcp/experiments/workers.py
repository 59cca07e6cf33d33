"""Local worker processes. Each has a pool of its own, so a death costs only its one job."""

import os
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Any

Job = Callable[[], Any]
Outcomes = Generator[tuple[int, Any], None, None]
"""Each job's position with its return value, or with the exception that ended it."""


class WorkerDied(Exception):
    def __str__(self) -> str:
        return "the worker died"


def _start_worker(parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent decides what Ctrl-C means.
    sys.stdout = sys.stderr

    def follow_parent() -> None:
        import psutil

        while psutil.pid_exists(parent):
            time.sleep(1)
        os._exit(1)

    threading.Thread(target=follow_parent, daemon=True).start()


def run_locally(jobs: Sequence[Job], processes: int) -> Outcomes:
    import loky

    def new_pool() -> Any:
        return loky.ProcessPoolExecutor(
            1, initializer=_start_worker, initargs=(os.getpid(),), env={"OPENBLAS_NUM_THREADS": "1"}
        )

    # loky replaces a worker that has grown, and takes that for a leak.
    warnings.filterwarnings("ignore", "A worker (was restarted|stopped while)", module="loky")
    waiting = list(enumerate(jobs))[::-1]
    idle = [new_pool() for _ in range(min(processes, len(jobs)))]
    running: dict[Future[Any], tuple[int, Any]] = {}
    try:
        while waiting or running:
            while waiting and idle:
                (position, job), pool = waiting.pop(), idle.pop()
                try:
                    future = pool.submit(job)
                except loky.BrokenProcessPool:  # It died while idle, which costs no job.
                    future = (pool := new_pool()).submit(job)
                running[future] = position, pool
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                position, pool = running.pop(future)
                error = future.exception()
                if isinstance(error, loky.BrokenProcessPool):
                    pool.shutdown(kill_workers=True)
                    pool, error = new_pool(), WorkerDied()
                idle.append(pool)
                yield position, error or future.result()
    finally:
        for pool in idle:
            pool.shutdown()
        for _, pool in running.values():
            pool.shutdown(kill_workers=True)
