"""Calls the user's hooks."""

import contextlib
from collections.abc import Callable, Iterator
from typing import TypeVar

from cvrp_bcp.hooks import Hooks

Event = TypeVar("Event")


class Observer:
    def __init__(self, hooks: Hooks) -> None:
        self.hooks = hooks
        self.error: Exception | None = None
        """A hook's exception, which must never be mistaken for a limit of ours."""

    @contextlib.contextmanager
    def muted(self) -> Iterator[None]:
        hooks, self.hooks = self.hooks, Hooks()
        try:
            yield
        finally:
            self.hooks = hooks

    def call(self, hook: Callable[[Event], None] | None, event: Event) -> None:
        try:
            if hook is not None:
                hook(event)
        except Exception as error:
            self.error = error
            raise
