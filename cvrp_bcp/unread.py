"""Limits that end a solve while its file is still being read."""

import dataclasses
from collections.abc import Callable
from pathlib import Path
from typing import Any

from cvrp_bcp.result import Result
from instances.model.instance import Instance
from instances.watch import watched_by
from pricing.support.host import MEGABYTE
from pricing.support.limits import Budget, LimitReached

LARGE_BYTES = 2**23
"""A file that never needs so many at once is read to its end, whatever the limits."""
REASON = "the limit was reached while the file was read"


@dataclasses.dataclass(frozen=True, kw_only=True)
class Unread(Result):
    """It has no solution. Its `instance` is read when someone asks for it."""

    name: str
    read: Callable[[], Instance] = dataclasses.field(repr=False)

    def __getattr__(self, name: str) -> Instance:
        if name != "instance":
            raise AttributeError(name)
        return vars(self).setdefault(name, self.read())  # type: ignore[no-any-return]

    def to_dict(self) -> dict[str, Any]:
        empty = dataclasses.replace(self, instance=Instance([[0]], name=self.name))
        return Result.to_dict(empty) | dict.fromkeys(("problem", "fleet", "rounding"))


def read_within(budget: Budget, path: Path, read: Callable[[], Instance]) -> Instance | Unread:
    is_large = False

    def watcher(needed_bytes: int) -> None:
        nonlocal is_large
        if is_large := is_large or needed_bytes >= LARGE_BYTES:
            budget.check()
            if needed_bytes:
                budget.reserve(needed_bytes / MEGABYTE)

    try:
        with watched_by(watcher):
            return read()
    except LimitReached as stop:
        result = Unread(
            instance=Instance([[0]]),
            status=stop.status,
            solution=None,
            bound=0.0,
            root_bound=None,
            nodes=0,
            seconds=budget.elapsed,
            cpu_seconds=budget.cpu_elapsed,
            method="none",
            statistics={},
            reason=REASON,
            name=path.stem,
            read=read,
        )
    del vars(result)["instance"]
    return result
