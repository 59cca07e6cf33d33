"""The worker's side: a job runs with a link to the process that started it."""

import pickle
import queue
import threading
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import cloudpickle

from pricing.support.host import Host, hosted

BEGUN, LEAVING = "begun", "leaving"
"""What a Dask task says beside its job's messages."""


@dataclass(frozen=True)
class Ended:
    """A job's last message, with what it returned or the exception that ended it."""

    outcome: Any


class WorkerDied(Exception):
    def __str__(self) -> str:
        return "the worker died"


class WorkerLeft(WorkerDied):
    """It was told to, through no fault of its job."""

    def __str__(self) -> str:
        return "the worker left"


class Link:
    """Messages arrive in the order in which they were sent, and with none left out."""

    def __init__(self, transmit: Callable[[bytes], None], host: Host) -> None:
        self._transmit, self.host = transmit, host
        self._lock, self._is_broken = threading.Lock(), False
        self.inbox: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def send(self, message: Any) -> None:
        data = cloudpickle.dumps(message)
        with self._lock:
            if self._is_broken:
                raise ConnectionError("an earlier message was lost")
            self._is_broken = True
            self._transmit(data)
            self._is_broken = False

    def receive(self, timeout: float) -> Any | None:
        try:
            return pickle.loads(self.inbox.get(timeout=timeout))
        except queue.Empty:
            return None


Job = Callable[[Link], Any]


def _portable(error: BaseException) -> BaseException:
    error.add_note("On the worker:\n" + "".join(traceback.format_tb(error.__traceback__)))
    try:
        pickle.loads(cloudpickle.dumps(error))
    except Exception:
        return RuntimeError(f"{type(error).__name__}: {error}")
    return error


def run_job(job: bytes, link: Link) -> Ended:
    with hosted(link.host):
        try:
            return Ended(pickle.loads(job)(link))
        except BaseException as error:
            return Ended(_portable(error))
