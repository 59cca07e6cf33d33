"""Workers of a Dask scheduler. A job is a task that is tied to its worker, and its messages go
through Dask's queues, so that only the scheduler needs to be reachable."""

import contextlib
import logging
import sys
import threading
import time
import uuid
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

from cvrp_bcp.workers import build
from cvrp_bcp.workers.link import BEGUN, LEAVING, WorkerDied, WorkerLeft
from cvrp_bcp.workers.pool import SECONDS_FOR_LAST_MESSAGES, Workers, WorkersLost
from cvrp_bcp.workers.scheduler import SECONDS_TO_CONNECT, Scheduler, cause_of
from instances.errors import InputError, warn
from pricing.protocol import is_built_in

SECONDS_BETWEEN_ROLL_CALLS = 0.25
SECONDS_BETWEEN_REMINDERS = 300
MOST_VACANCIES = 100

log = logging.getLogger(__name__)


def _own_modules(pricers: Iterable[object]) -> set[str]:
    """The files of the user's pricers, where each is a module by itself."""
    names = {type(pricer).__module__ for pricer in pricers if not is_built_in(pricer)}
    modules = [sys.modules[name] for name in names if "." not in name and name != "__main__"]
    return {
        module.__file__ for module in modules if module.__file__ and not hasattr(module, "__path__")
    }


@dataclass
class _Task:
    worker: str
    orders: Any
    future: Any = None
    has_begun: bool = False
    is_missed: bool = False
    """Whether its worker was absent at the last roll call."""
    deadline: float | None = None
    """For its last messages, once its worker is known to leave."""

    def release(self) -> None:
        """Dask cancels a task that still runs when its future goes."""
        if self.future is not None:
            self.future.release()


class DaskWorkers(Workers):
    """Workers may join and leave. One with another build of this package is left out."""

    def __init__(self, scheduler: Scheduler, pricers: Iterable[object]) -> None:
        super().__init__()
        self._client, self._address = scheduler.connect(), scheduler.address
        self._vacancies: list[Any] = []
        self._leaving: dict[str, float] = {}
        """Until when each worker that has said so gets no job."""
        self._next_reminder = 0.0
        self._channel, self._sender = f"cvrp-bcp-{uuid.uuid4().hex}", ThreadPoolExecutor(1)
        self._tasks: dict[int, _Task] = {}
        self._probes: dict[str, Any] = {}
        self._faults: dict[str, str | None] = {}
        """For each worker that has answered its probe, why it is left out."""
        self._over, self._is_cancelled = threading.Event(), False
        self._failure: str | None = None
        try:
            for module in _own_modules(pricers):
                self._client.upload_file(module)
            self._replies = self._queue(self._channel)
            self._call_roll()
        except Exception as error:
            self._client.close()
            cause = f"the scheduler {self._address} cannot be used ({cause_of(error)})"
            raise InputError(cause) from error
        for step in (self._listen, self._watch):
            threading.Thread(target=self._repeat, args=(step,), daemon=True).start()

    def _queue(self, name: str) -> Any:
        from distributed import Queue

        return Queue(name, self._client)

    def _submit(self, kind: str, *call: Any, **where: Any) -> Any:
        """Dask estimates a task's time from the others of its `kind`."""
        with self._reaching():
            return self._client.submit(*call, key=f"cvrp-bcp-{kind}-{uuid.uuid4().int}", **where)

    @contextlib.contextmanager
    def _reaching(self) -> Iterator[None]:
        self._check_contact()
        try:
            yield
        except Exception as error:
            self._failure = cause_of(error)
            self._check_contact()

    def _check_contact(self) -> None:
        if self._failure is not None:
            raise WorkersLost(f"lost the scheduler {self._address} ({self._failure})")

    def _repeat(self, step: Callable[[], None]) -> None:
        try:
            while not self._over.is_set():
                step()
        except BaseException as error:
            self._failure = cause_of(error)

    def _listen(self) -> None:
        number, data = self._replies.get()
        task = self._tasks.get(number)
        if data not in (BEGUN, LEAVING):
            self._inbox.put((number, data))
        elif task is not None and data == LEAVING:
            self._let_go(task)
        elif task is not None:
            if task.has_begun:  # Its worker has come back under the same address.
                self._lose(number, WorkerLeft if task.deadline else WorkerDied)
            task.has_begun = True

    def _let_go(self, task: _Task) -> None:
        task.deadline = task.deadline or time.monotonic() + SECONDS_FOR_LAST_MESSAGES
        self._leaving[task.worker] = task.deadline

    def _call_roll(self) -> None:
        self._present: set[str] = set(self._client.nthreads())
        self._unpaused: set[str] = set(self._client.sync(self._client.scheduler.ncores_running))

    def _watch(self) -> None:
        if self._over.wait(SECONDS_BETWEEN_ROLL_CALLS):
            return
        tasks = {number: task for number, task in dict(self._tasks).items() if task.future}
        self._call_roll()
        for number, task in tasks.items():
            self._look_after(number, task)
        self._advertise()
        self._tell_of_waiting()

    def _look_after(self, number: int, task: _Task) -> None:
        """A worker's last words may still be on their way when it is first missed."""
        was_missed, task.is_missed = task.is_missed, task.worker not in self._present
        has_failed = task.future.status in ("error", "cancelled") and not self._is_cancelled
        if task.deadline is None and task.is_missed and self._was_retired(task.worker):
            self._let_go(task)
        if task.deadline is not None:
            if time.monotonic() > task.deadline:
                self._lose(number, WorkerLeft)
        elif was_missed and task.is_missed:
            self._lose(number, WorkerDied if task.has_begun else WorkerLeft)
        elif has_failed:
            if task.future.status == "error":
                log.info("a job on %s failed (%s)", task.worker, cause_of(task.future.exception()))
            self._lose(number)

    def _was_retired(self, worker: str) -> bool:
        events = (event for _, event in self._client.get_events(worker) if isinstance(event, dict))
        removals = [event for event in events if event.get("action") == "remove-worker"]
        return bool(removals and removals[-1].get("expected"))

    def _advertise(self) -> None:
        """An adaptive cluster grows with the tasks that wait. These stand for the jobs that have
        no worker yet, and never run, since no worker has their resource."""
        wanted = 0 if self._is_cancelled else min(self._wanted, MOST_VACANCIES)
        while len(self._vacancies) < wanted:
            self._vacancies.append(self._submit("job", int, resources={self._channel: 1}))
        while len(self._vacancies) > wanted:
            self._vacancies.pop().release()

    def _tell_of_waiting(self) -> None:
        faults = dict(self._faults)
        if self.running or not self._wanted or not all(map(faults.get, self._unpaused)):
            self._next_reminder = 0
        elif time.monotonic() >= self._next_reminder:
            is_first = not self.started and not self._next_reminder
            self._next_reminder = time.monotonic() + SECONDS_BETWEEN_REMINDERS
            left = "no worker is left; " * bool(self.started)
            level = logging.INFO if is_first else logging.WARNING
            log.log(level, "%swaiting for workers to join %s", left, self._address)

    def _check_builds(self) -> None:
        present = self._present
        for worker in {*self._probes, *self._faults} - present:
            self._probes.pop(worker, None)
            self._faults.pop(worker, None)
        for worker in present - self._faults.keys():
            if worker not in self._probes:
                self._probes[worker] = self._submit("probe", build.probe(), workers=[worker])
            if self._probes[worker].done():
                self._faults[worker] = fault = self._fault_of(worker)
                if fault and not self._has_only_faulty_workers(present):
                    warn(f"{fault}; it is left out")
        if self._has_only_faulty_workers(present):
            raise InputError(f"{self._faults[min(present)]}; install the same on every machine")

    def _has_only_faulty_workers(self, present: set[str]) -> bool:
        """Once a job has run, suitable workers may well come again."""
        return bool(present) and not self.started and all(map(self._faults.get, present))

    def _fault_of(self, worker: str) -> str | None:
        try:
            # A worker that holds the only copy of a result cannot be retired.
            theirs = self._probes.pop(worker).result(timeout=SECONDS_TO_CONNECT)
        except Exception as error:
            return f"the worker {worker} cannot load cvrp-bcp ({cause_of(error)})"
        if theirs == (ours := build.description()):
            return None
        return f"the worker {worker} has another version of cvrp-bcp, {theirs}, and not {ours}"

    def has_room(self) -> bool:
        self._check_builds()
        suitable = {worker for worker, fault in self._faults.items() if fault is None}
        busy = {task.worker for task in self._tasks.values()}
        busy |= {worker for worker, end in dict(self._leaving).items() if end > time.monotonic()}
        self._vacant = sorted((suitable & self._unpaused) - busy)
        return bool(self._vacant)

    def _start(self, number: int, job: bytes) -> None:
        from cvrp_bcp.workers.dask_task import serve

        worker = self._vacant.pop()
        with self._reaching():
            orders = self._queue(f"{self._channel}-{number}")
        self._tasks[number] = task = _Task(worker, orders)
        task.future = self._submit("job", serve, job, self._channel, number, workers=[worker])

    def _transmit(self, number: int, data: bytes) -> None:
        orders = self._tasks[number].orders

        def put() -> None:
            try:
                orders.put(data)
            except Exception:
                self._lose(number)

        self._sender.submit(put)

    def receive(self) -> tuple[int, Any] | None:
        """Raises WorkersLost, once all that has arrived is read."""
        if (received := super().receive()) is None:
            self._check_contact()
        return received

    def _release(self, number: int) -> None:
        task = self._tasks.pop(number)
        task.release()
        self._sender.submit(task.orders.close)

    def cancel(self) -> None:
        self._is_cancelled = True
        for number, task in self._tasks.items():
            task.release()
            if not task.has_begun:
                self._lose(number)

    def close(self) -> None:
        self._over.set()
        self._sender.shutdown(wait=False, cancel_futures=True)
        with contextlib.suppress(Exception):
            for number in list(self._tasks):
                self._tasks.pop(number).orders.close()
            if self._failure is None:
                self._replies.put((-1, BEGUN))  # It ends the wait for the next message.
            self._replies.close()
        with contextlib.suppress(Exception):
            self._client.close(timeout=SECONDS_TO_CONNECT)
