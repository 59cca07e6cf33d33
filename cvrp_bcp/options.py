"""How to solve. What to solve is in the instance."""

import dataclasses
import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from cnrp.context import Switches
from instances.errors import InputError
from instances.model.solution import Solution
from pricing.protocol import Pricer, Request


@dataclass(frozen=True, kw_only=True)
class Options(Switches):
    """The switches turn one technique off each, to measure it. None changes the optimum."""

    method: str = "auto"
    pricer: str | Pricer | None = None
    time_limit: float | None = None
    memory_limit: float | None = None
    threads: int = 1
    initial: Solution | None = None
    upper_bound: float | None = None

    debug_solution: Solution | None = None
    """An optimal solution of routes. The solve fails the moment that anything loses it."""

    edge_root: bool = True
    rank1_cuts: bool = True
    large_rank1_cuts: bool = True
    bucket_fixing: bool = True
    ng_growth: bool = True
    enumeration: bool = True
    partition_search: bool = True
    closing_mip: bool = True
    cut_clean_up: bool = True
    smoothing: bool = True
    strong_branching: bool = True

    def without(self, *techniques: str) -> "Options":
        changes: dict[str, Any] = switched_off(techniques)
        return dataclasses.replace(self, **changes)

    def __post_init__(self) -> None:
        Request(threads=self.threads, seed=self.seed)
        if self.upper_bound is not None and not self.upper_bound > -math.inf:
            raise InputError(f"the upper bound must be a number, not {self.upper_bound}")


TECHNIQUES = tuple(field.name for field in dataclasses.fields(Options) if field.default is True)
BEYOND_ARC_COSTS = ("rank1_cuts", "bucket_fixing", "ng_growth", "enumeration")
"""The techniques that make a pricing problem more than arc costs and node weights."""


def switched_off(techniques: Iterable[str]) -> dict[str, bool]:
    names = [name.strip().replace("-", "_") for name in techniques]
    for name in set(names) - set(TECHNIQUES):
        raise InputError(f"unknown technique {name!r}; choose from {', '.join(TECHNIQUES)}")
    return dict.fromkeys(names, False)
