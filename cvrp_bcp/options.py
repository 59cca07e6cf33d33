"""How to solve. What to solve is in the instance."""

import math
from dataclasses import dataclass

from instances.errors import InputError
from instances.solution import Solution
from pricing.protocol import Pricer, Request


@dataclass(frozen=True, kw_only=True)
class Options:
    pricer: str | Pricer = "ng"
    time_limit: float | None = None
    memory_limit: float | None = None
    threads: int = 1
    seed: int = 0
    initial: Solution | None = None
    upper_bound: float | None = None
    root_only: bool = False

    heuristic: bool = True
    capacity_cuts: bool = True
    smoothing: bool = True
    arc_fixing: bool = True
    strong_branching: bool = True

    def __post_init__(self) -> None:
        Request(threads=self.threads, seed=self.seed)
        if self.upper_bound is not None and not self.upper_bound > -math.inf:
            raise InputError(f"the upper bound must be a number, not {self.upper_bound}")
