"""The signals by which a batch system or a closed terminal asks a process to end."""

import contextlib
import signal
import threading
from collections.abc import Callable, Iterator

ENDING = tuple(
    getattr(signal, name)
    for name in ("SIGTERM", "SIGHUP", "SIGUSR1", "SIGUSR2")
    if hasattr(signal, name)
)


@contextlib.contextmanager
def handled(handler: Callable[[int], None]) -> Iterator[None]:
    """Only those that would kill the process, so not one that `nohup` ignores or that a caller
    handles itself. Other threads than the main one get no signals."""
    is_main = threading.current_thread() is threading.main_thread()
    deadly = [number for number in ENDING if is_main and signal.getsignal(number) == signal.SIG_DFL]

    def own(number: int, _: object) -> None:
        handler(number)

    for number in deadly:
        signal.signal(number, own)
    try:
        yield
    finally:
        for number in (number for number in deadly if signal.getsignal(number) is own):
            signal.signal(number, signal.SIG_DFL)


@contextlib.contextmanager
def postponed(stop: Callable[[], None]) -> Iterator[None]:
    """Such a signal calls `stop`, and ends the process only after the block."""
    received: list[int] = []

    def note(number: int) -> None:
        received.append(number)
        stop()

    try:
        with handled(note):
            yield
    finally:
        if received:
            signal.raise_signal(received[0])


def as_ctrl_c() -> contextlib.AbstractContextManager[None]:
    """A job's whole process group may get a signal, and so this process twice. Any after the
    first is ignored, so that the result is saved and printed."""

    def interrupt(_: int) -> None:
        for number in ENDING:
            signal.signal(number, signal.SIG_IGN)
        raise KeyboardInterrupt

    return handled(interrupt)
