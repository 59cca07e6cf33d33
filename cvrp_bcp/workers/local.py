"""Workers on this machine, reached through pipes.

They are plain subprocesses. Those of `multiprocessing` cannot be started from a daemon process,
such as a Dask worker, and run the caller's script again.
"""

import contextlib
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from typing import IO, Any

from cvrp_bcp import signals
from cvrp_bcp.workers.link import Ended, Link, WorkerDied, WorkerLeft, run_job
from cvrp_bcp.workers.pool import Workers
from pricing.support.host import Host, present_host
from pricing.support.limits import SolverError

# The parent decides what Ctrl-C means.
_PROGRAM = f"""import signal, sys; signal.signal(signal.SIGINT, signal.SIG_IGN)
sys.path[:] = sys.argv[2:]; import {__name__} as local; local.serve(float(sys.argv[1]))"""
_START, _MESSAGE, _CANCEL = range(3)
_LEFT = 143
"""The exit code of a worker that was told to end."""


def _write(pipe: IO[bytes], frame: Any) -> None:
    pickle.dump(frame, pipe)
    pipe.flush()


def serve(megabytes: float) -> None:
    """A worker's program. It ends with its parent, or on a signal once its job has wound up."""
    orders, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # A pricer may print.
    sys.stdout = sys.stderr
    jobs: queue.SimpleQueue[tuple[bytes, Link] | None] = queue.SimpleQueue()
    is_cancelled = is_terminated = False
    host = Host(megabytes, lambda: is_cancelled or is_terminated)

    def terminate(*_: object) -> None:
        nonlocal is_terminated
        is_terminated = True
        jobs.put(None)

    def transmitter(number: int) -> Callable[[bytes], None]:
        return lambda data: _write(replies, (number, data))

    def listen() -> None:
        nonlocal is_cancelled
        with contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                kind, number, data = pickle.load(orders)
                if kind == _START:
                    jobs.put((data, link := Link(transmitter(number), host)))
                elif kind == _MESSAGE:
                    link.inbox.put(data)
                else:
                    is_cancelled = True
        os._exit(0)

    for number in (n for n in signals.ENDING if signal.getsignal(n) != signal.SIG_IGN):
        signal.signal(number, terminate)
    threading.Thread(target=listen, daemon=True).start()
    with contextlib.suppress(OSError):
        _write(replies, (-1, b""))  # It has come up.
        while (job := jobs.get()) is not None:
            ended = run_job(*job)
            if not is_terminated:
                job[1].send(ended)
    os._exit(_LEFT if is_terminated else 0)


class _Process:
    """Two threads serve its pipes, so that the caller never waits for it."""

    def __init__(self, deliver: Callable[[tuple[int, bytes | Ended]], None]) -> None:
        paths = [path for path in sys.path if isinstance(path, str)]
        self._child = subprocess.Popen(
            [sys.executable, "-P", "-c", _PROGRAM, str(present_host().megabytes), *paths],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        )
        self._deliver, self.job, self.is_alive = deliver, -1, True
        self._failure: Exception = WorkerDied()
        self.outbox: queue.SimpleQueue[tuple[int, int, bytes] | None] = queue.SimpleQueue()
        threading.Thread(target=self._read, daemon=True).start()
        threading.Thread(target=self._write, daemon=True).start()

    def start(self, number: int, job: bytes) -> None:
        self.job = number
        self.outbox.put((_START, number, job))
        if not self.is_alive:
            self._deliver((number, Ended(self._failure)))

    def _write(self) -> None:
        assert self._child.stdin is not None
        with contextlib.suppress(OSError), self._child.stdin as pipe:
            while (frame := self.outbox.get()) is not None:
                _write(pipe, frame)

    def _read(self) -> None:
        assert self._child.stdout is not None
        has_spoken = False
        with contextlib.suppress(Exception), self._child.stdout as pipe:
            while True:
                self._deliver(pickle.load(pipe))
                has_spoken = True
        self.outbox.put(None)
        if (code := self._child.wait()) == _LEFT or -code in signals.ENDING:
            self._failure = WorkerLeft()
        elif code >= 0 and not has_spoken:
            self._failure = SolverError(f"a worker does not start under {sys.executable}")
        self.is_alive = False
        self._deliver((self.job, Ended(self._failure)))

    def kill(self) -> None:
        self._child.kill()
        self._child.wait()


class LocalWorkers(Workers):
    """One that dies is replaced."""

    def __init__(self, count: int) -> None:
        super().__init__()
        self._idle = [_Process(self._inbox.put) for _ in range(count)]
        self._busy: dict[int, _Process] = {}

    def has_room(self) -> bool:
        return bool(self._idle)

    def _start(self, number: int, job: bytes) -> None:
        process = self._idle.pop()
        self._busy[number] = process if process.is_alive else _Process(self._inbox.put)
        self._busy[number].start(number, job)

    def _transmit(self, number: int, data: bytes) -> None:
        self._busy[number].outbox.put((_MESSAGE, number, data))

    def _release(self, number: int) -> None:
        self._idle.append(self._busy.pop(number))

    def cancel(self) -> None:
        for number, process in self._busy.items():
            process.outbox.put((_CANCEL, number, b""))

    def close(self) -> None:
        for process in (*self._idle, *self._busy.values()):
            process.kill()
