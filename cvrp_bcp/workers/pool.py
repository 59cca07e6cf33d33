"""What local workers and Dask's have in common. Each runs one job at a time."""

import abc
import contextlib
import pickle
import queue
import time
from collections.abc import Iterator
from typing import Any, Self

import cloudpickle

from cvrp_bcp.workers.link import Ended, Job, WorkerDied
from instances.errors import InputError

SECONDS_BETWEEN_LOOKS = 0.05
SECONDS_FOR_LAST_MESSAGES = 10.0


class WorkersLost(InputError):
    """No more work can be done on them."""


class Workers(abc.ABC):
    """A job is known by its number. It is never moved to another worker, or one that kills its
    worker would kill them all. Its owner may start it again if it ends with `WorkerLeft`."""

    def __init__(self) -> None:
        self.running: set[int] = set()
        self.started = 0
        """The number of jobs so far."""
        self._wanted = 0
        self._inbox: queue.SimpleQueue[tuple[int, bytes | Ended]] = queue.SimpleQueue()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @abc.abstractmethod
    def has_room(self) -> bool:
        """Whether a worker is free for a job."""

    @abc.abstractmethod
    def cancel(self) -> None:
        """Ask all jobs to end. A solve then ends as on Ctrl-C."""

    @abc.abstractmethod
    def close(self) -> None: ...

    @abc.abstractmethod
    def _start(self, number: int, job: bytes) -> None: ...

    @abc.abstractmethod
    def _transmit(self, number: int, data: bytes) -> None:
        """It must not wait for the worker."""

    @abc.abstractmethod
    def _release(self, number: int) -> None:
        """The job has ended."""

    def start(self, job: Job) -> int:
        number, self.started = self.started, self.started + 1
        self.running.add(number)
        self._start(number, cloudpickle.dumps(job))
        return number

    def send(self, number: int, message: Any) -> None:
        if number in self.running:
            self._transmit(number, cloudpickle.dumps(message))

    def want(self, count: int) -> None:
        """So many more jobs could run, if there were workers for them."""
        self._wanted = count

    def _lose(self, number: int, cause: type[WorkerDied] = WorkerDied) -> None:
        self._inbox.put((number, Ended(cause())))

    def receive(self) -> tuple[int, Any] | None:
        """A job's number and its next message, if one comes within a moment."""
        try:
            number, data = self._inbox.get(timeout=SECONDS_BETWEEN_LOOKS)
        except queue.Empty:
            return None
        if number not in self.running:
            return None
        message = pickle.loads(data) if isinstance(data, bytes) else data
        if isinstance(message, Ended):
            self.running.remove(number)
            self._release(number)
        return number, message

    def last_messages(
        self, seconds: float = SECONDS_FOR_LAST_MESSAGES
    ) -> Iterator[tuple[int, Any]]:
        """Cancel the jobs, and listen until they have ended, but no longer than this."""
        self.cancel()
        deadline = time.monotonic() + seconds
        with contextlib.suppress(WorkersLost):
            while self.running and time.monotonic() < deadline:
                if (received := self.receive()) is not None:
                    yield received
