"""Callbacks into a running solve. Whatever a hook raises reaches the caller of `solve`."""

from collections.abc import Callable
from dataclasses import dataclass

from instances.solution import Solution


@dataclass(frozen=True)
class Progress:
    seconds: float
    nodes: int
    bound: float
    objective: float | None


@dataclass(frozen=True, kw_only=True)
class Hooks:
    on_incumbent: Callable[[Solution], None] | None = None
    on_progress: Callable[[Progress], None] | None = None
