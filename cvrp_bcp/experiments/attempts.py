"""One row on its way through the workers: its checkpoint, and its next try if one leaves."""

import contextlib
import functools
import logging
import time
from typing import Any

from cvrp_bcp.experiments.task import Saved, Task
from cvrp_bcp.store import reserved, warn_of_failed_save
from cvrp_bcp.workers.link import Ended, Job, WorkerLeft
from instances.errors import InputError

MOST_TRIES = 5
"""In a row with nothing saved. A run that is longer than any worker's life would never end."""

log = logging.getLogger(__name__)


class Attempts:
    def __init__(self, task: Task) -> None:
        self.task, self.goes_on, self._store = task, False, task.open_store()
        self.outcome: Any = None
        self._lock, self._tries = contextlib.ExitStack(), 0
        self._saved_seconds = self._start = 0.0

    def begin(self) -> Job:
        """What the checkpoint holds of earlier tries counts against the time limit."""
        if self._store is not None and not self.goes_on:
            self._lock.enter_context(reserved(self._store.name))
        self._tries, self._start = self._tries + 1, time.monotonic() - self._saved_seconds
        try:
            checkpoint = self._store.load() if self._store else None
        except InputError:
            self.release()
            raise
        return functools.partial(self.task.run, checkpoint, self._saved_seconds)

    def save(self, message: Any) -> None:
        if isinstance(message, Saved) and self._store is not None:
            try:
                self._store.save([message.data])
            except InputError as error:
                return warn_of_failed_save(error)
            self._tries, self._saved_seconds = 0, time.monotonic() - self._start
        return None

    def take(self, message: Any) -> None:
        self.save(message)
        if not isinstance(message, Ended):
            return
        self.outcome, has_left = message.outcome, isinstance(message.outcome, WorkerLeft)
        self.goes_on = has_left and self._tries < MOST_TRIES
        if self.goes_on:
            how = "goes on from its checkpoint" if self._saved_seconds else "starts again"
            log.info("the worker of %r has left, so it %s", self.task.case.path.name, how)
            return
        if has_left:
            self.outcome = InputError(f"{MOST_TRIES} workers have left it with nothing saved")
        self.release()

    def release(self) -> None:
        self._lock.close()
