"""Lets a solve's limits reach into the reading of a large file."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

Item = TypeVar("Item")
_LOOK: ContextVar[Callable[[int], None] | None] = ContextVar("look", default=None)
_ITEMS_PER_LOOK = 64


class Stopped(Exception):
    """A watcher ends the reading. That is no fault of the file."""


@contextmanager
def watched_by(watcher: Callable[[int], None]) -> Iterator[None]:
    """The watcher gets the bytes that are about to be taken, and may raise `Stopped`."""
    token = _LOOK.set(watcher)
    try:
        yield
    finally:
        _LOOK.reset(token)


def look(needed_bytes: int = 0) -> None:
    if (watcher := _LOOK.get()) is not None:
        watcher(needed_bytes)


def watching(items: Iterable[Item]) -> Iterator[Item]:
    for count, item in enumerate(items, 1):
        if count % _ITEMS_PER_LOOK == 0:
            look()
        yield item
