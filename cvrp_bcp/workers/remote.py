"""Workers of a Dask scheduler. A job is a task that is tied to its worker, and its messages go
through Dask's queues, so that only the scheduler needs to be reachable."""

import contextlib
import logging
import math
import sys
import threading
import uuid
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

from cvrp_bcp.workers import build
from cvrp_bcp.workers.link import Link, run_job
from cvrp_bcp.workers.pool import Workers, WorkersLost
from instances.errors import InputError, warn
from pricing.findings import Search
from pricing.support.host import MEGABYTE, Host

SECONDS_TO_CONNECT = 10
SECONDS_BETWEEN_ROLL_CALLS = 0.25

log = logging.getLogger(__name__)


def _cause(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}".splitlines()[0].removesuffix(": ")


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("a scheduler needs Dask; install this package's extra [cluster]") from None
    try:
        return Client(address, timeout=SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach the scheduler {address}: {error}") from None


def _own_modules(pricers: Iterable[object]) -> set[str]:
    """The files of the user's pricers, where each is a module by itself."""
    names = {type(pricer).__module__ for pricer in pricers if not isinstance(pricer, Search)}
    modules = [sys.modules[name] for name in names if "." not in name and name != "__main__"]
    return {
        module.__file__ for module in modules if module.__file__ and not hasattr(module, "__path__")
    }


def serve(job: bytes, channel: str, number: int) -> None:
    """The task. Dask cannot interrupt a running one, but marks it as cancelled, also when its
    client is gone. The job's limits watch for that."""
    from distributed import Queue, get_client, get_worker

    worker, client = get_worker(), get_client()
    task = worker.state.tasks[worker.get_current_task()]
    replies, orders = Queue(channel, client), Queue(f"{channel}-{number}", client)
    is_deaf = threading.Event()

    def is_cancelled() -> bool:
        is_closing = worker.status.name not in ("running", "paused")
        return task.state != "executing" or is_closing or is_deaf.is_set()

    def listen() -> None:
        with contextlib.suppress(Exception):  # Dask has no one class for its failures.
            while data := orders.get():
                link.inbox.put(data)
        is_deaf.set()

    host = Host((worker.memory_manager.memory_limit or math.inf) / MEGABYTE, is_cancelled)
    link = Link(lambda data: replies.put((number, data)), host)
    threading.Thread(target=listen, daemon=True).start()
    try:
        replies.put((number, b""))  # It has begun.
        link.send(run_job(job, link))
    finally:
        orders.put(b"")
        orders.close()
        replies.close()


@dataclass
class _Task:
    worker: str
    orders: Any
    future: Any = None
    has_begun: bool = False

    def release(self) -> None:
        """Dask cancels a task that still runs when its future goes."""
        if self.future is not None:
            self.future.release()


class DaskWorkers(Workers):
    """Workers may join and leave. One with another build of this package is left out."""

    def __init__(self, address: str, pricers: Iterable[object]) -> None:
        super().__init__()
        self._address, self._client = address, _connect(address)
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
            raise InputError(f"the scheduler {address} cannot be used ({_cause(error)})") from error
        if not self._present:
            log.info("waiting for workers to join %s", address)
        for step in (self._listen, self._watch):
            threading.Thread(target=self._repeat, args=(step,), daemon=True).start()

    def _queue(self, name: str) -> Any:
        from distributed import Queue

        return Queue(name, self._client)

    def _submit(self, worker: str, *call: Any) -> Any:
        key = f"cvrp-bcp-{uuid.uuid4().hex}"
        with self._reaching():
            return self._client.submit(*call, workers=[worker], key=key)

    @contextlib.contextmanager
    def _reaching(self) -> Iterator[None]:
        self._check_contact()
        try:
            yield
        except Exception as error:
            self._failure = _cause(error)
            self._check_contact()

    def _check_contact(self) -> None:
        if self._failure is not None:
            raise WorkersLost(f"lost the scheduler {self._address} ({self._failure})")

    def _repeat(self, step: Callable[[], None]) -> None:
        try:
            while not self._over.is_set():
                step()
        except BaseException as error:
            self._failure = _cause(error)

    def _listen(self) -> None:
        number, data = self._replies.get()
        if data:
            self._inbox.put((number, data))
        elif (task := self._tasks.get(number)) is not None:
            if task.has_begun:  # Its worker has come back under the same address.
                self._lose(number)
            task.has_begun = True

    def _call_roll(self) -> None:
        self._present: set[str] = set(self._client.nthreads())
        self._unpaused: set[str] = set(self._client.sync(self._client.scheduler.ncores_running))

    def _watch(self) -> None:
        if self._over.wait(SECONDS_BETWEEN_ROLL_CALLS):
            return
        tasks = {number: task for number, task in dict(self._tasks).items() if task.future}
        self._call_roll()
        for number, task in tasks.items():
            has_failed = task.future.status in ("error", "cancelled") and not self._is_cancelled
            if task.future.status == "error":
                log.info("a job on %s failed (%s)", task.worker, _cause(task.future.exception()))
            if has_failed or task.worker not in self._present:
                self._lose(number)

    def _check_builds(self) -> None:
        present = self._present
        for worker in self._probes.keys() - present:
            del self._probes[worker]
            self._faults.pop(worker, None)
        for worker in present - self._faults.keys():
            if worker not in self._probes:
                self._probes[worker] = self._submit(worker, build.probe())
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
            theirs = self._probes[worker].result(timeout=SECONDS_TO_CONNECT)
        except Exception as error:
            return f"the worker {worker} cannot load cvrp-bcp ({_cause(error)})"
        if theirs == (ours := build.description()):
            return None
        return f"the worker {worker} has another version of cvrp-bcp, {theirs}, and not {ours}"

    def has_room(self) -> bool:
        self._check_builds()
        suitable = {worker for worker, fault in self._faults.items() if fault is None}
        busy = {task.worker for task in self._tasks.values()}
        self._vacant = sorted((suitable & self._unpaused) - busy)
        return bool(self._vacant)

    def _start(self, number: int, job: bytes) -> None:
        worker = self._vacant.pop()
        with self._reaching():
            orders = self._queue(f"{self._channel}-{number}")
        self._tasks[number] = task = _Task(worker, orders)
        task.future = self._submit(worker, serve, job, self._channel, number)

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
                self._replies.put((-1, b""))  # It ends the wait for the next message.
            self._replies.close()
        with contextlib.suppress(Exception):
            self._client.close(timeout=SECONDS_TO_CONNECT)
