"""Why a solve ends, and the limits that can end it."""

import enum
import math
import sys
import time

from instances.errors import InputError, real
from instances.watch import Stopped
from pricing.support.host import MEGABYTE, machine_megabytes, present_host

DEFAULT_MEMORY_SHARE = 0.75
"""Of the machine's, the control group's or the worker's memory. Dask pauses a worker at 0.8."""
ADDRESS_SPACE_SHARE = 0.95
_SECONDS_BETWEEN_MEMORY_CHECKS = (0.02, 0.25)
_FASTEST_GROWTH = 20_000
"""In megabytes a second. It sets the time between checks, within that range."""


class Status(enum.StrEnum):
    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    CUTOFF = "cutoff"
    """Nothing lies below the upper bound or threshold that was given."""
    TIME_LIMIT = "time_limit"
    MEMORY_LIMIT = "memory_limit"
    NODE_LIMIT = "node_limit"
    """Stopped short of a proof on request: at the root, at the first paths, or at a relaxation."""
    GAP_LIMIT = "gap_limit"
    """The proven relative gap is as small as was asked for."""
    INTERRUPTED = "interrupted"
    PRECISION_LIMIT = "precision_limit"
    """Floating point cannot close the gap that is left."""

    @property
    def proven(self) -> bool:
        return self in (Status.OPTIMAL, Status.INFEASIBLE, Status.CUTOFF)


class LimitReached(Stopped):
    def __init__(self, status: Status) -> None:
        super().__init__(status)
        self.status = status


class PrecisionLimit(LimitReached):
    def __init__(self) -> None:
        super().__init__(Status.PRECISION_LIMIT)


class SolverError(RuntimeError):
    """The solver cannot vouch for an answer, through a fault of ours or of a user's pricer."""


STOPS = (LimitReached, KeyboardInterrupt, MemoryError)
"""What ends a solve with a status instead of an error."""


def status_of(stop: BaseException) -> Status:
    if isinstance(stop, LimitReached):
        return stop.status
    return Status.MEMORY_LIMIT if isinstance(stop, MemoryError) else Status.INTERRUPTED


def _free_megabytes(limit: float) -> float:
    """Also under `ulimit -v`, at which the LP solver may not survive a refused allocation."""
    import psutil

    process = psutil.Process()
    used = process.memory_info()
    free = limit - used.rss / MEGABYTE
    if sys.platform == "linux" and (space := process.rlimit(psutil.RLIMIT_AS)[0]) > 0:
        free = min(free, (ADDRESS_SPACE_SHARE * space - used.vms) / MEGABYTE)
    return free


class Budget:
    """A deadline in seconds from now, a cap on the process's megabytes, and a stop flag."""

    def __init__(self, time_limit: float | None = None, memory_limit: float | None = None) -> None:
        if time_limit is not None and not real(time_limit, "the time limit") >= 0:
            raise InputError(f"the time limit must be zero or more, not {time_limit}")
        if memory_limit is not None and not real(memory_limit, "the memory limit") > 0:
            raise InputError(f"the memory limit must be positive, not {memory_limit}")
        self._start, self._cpu_start = time.perf_counter(), time.process_time()
        self._time_limit = math.inf if time_limit is None else float(time_limit)
        self._memory_limit = memory_limit and float(memory_limit)
        # A solve that is over in an instant need not measure memory against the default.
        self._next_memory_check = 0.25 if memory_limit is None else 0.0
        self._host = present_host()
        self._stopped = Status.INTERRUPTED if self._host.is_cancelled() else None

    def __reduce__(self) -> tuple[type["Budget"], tuple[float, float | None]]:
        """A copy has the time that is left, from when it is unpickled."""
        return Budget, (self.remaining, self._memory_limit)

    @property
    def cpu_elapsed(self) -> float:
        return time.process_time() - self._cpu_start

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._start

    @property
    def remaining(self) -> float:
        return max(0.0, self._time_limit - self.elapsed)

    @property
    def is_timed(self) -> bool:
        return self._time_limit < math.inf

    def free_megabytes(self) -> float:
        if self._memory_limit is None:
            available = min(machine_megabytes(), self._host.megabytes)
            self._memory_limit = DEFAULT_MEMORY_SHARE * available
        return _free_megabytes(self._memory_limit)

    def stop(self, status: Status = Status.INTERRUPTED) -> None:
        """End the solve. Any thread may call this, and the first status counts."""
        self._stopped = self._stopped or status

    def check(self) -> None:
        """Raise LimitReached if the solve must end."""
        elapsed = self.elapsed
        if self._stopped:
            raise LimitReached(self._stopped)
        if elapsed >= self._time_limit:
            raise LimitReached(Status.TIME_LIMIT)
        if elapsed >= self._next_memory_check:
            if self._host.is_cancelled():
                self.stop()
                raise LimitReached(Status.INTERRUPTED)
            if (free := self.free_megabytes()) < 0:
                raise LimitReached(Status.MEMORY_LIMIT)
            least, most = _SECONDS_BETWEEN_MEMORY_CHECKS
            self._next_memory_check = elapsed + min(max(free / _FASTEST_GROWTH, least), most)

    def reserve(self, megabytes: float) -> None:
        """Raise LimitReached unless there is room for this much more."""
        if self.free_megabytes() < megabytes:
            raise LimitReached(Status.MEMORY_LIMIT)
