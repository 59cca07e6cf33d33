"""How often a side job is done, so that it takes only a share of the time."""

import contextlib
import threading
import time
from collections.abc import Callable, Iterator


class Pace:
    def __init__(
        self, interval: float, share: float, clock: Callable[[], float] = time.thread_time
    ) -> None:
        """`clock` measures its cost. By default a wait is free, as other threads work meanwhile."""
        self._interval, self._share, self._clock = interval, share, clock
        self._due = time.monotonic() + interval

    @property
    def seconds_left(self) -> float:
        return min(max(0.0, self._due - time.monotonic()), threading.TIMEOUT_MAX)

    @contextlib.contextmanager
    def step(self) -> Iterator[None]:
        start = self._clock()
        try:
            yield
        finally:
            rest = (self._clock() - start) / self._share
            self._due = time.monotonic() + max(self._interval, rest)
