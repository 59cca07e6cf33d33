"""How to solve. What to solve is in the instance."""

import dataclasses
import math
import numbers
import os
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from cnrp.context import Switches
from cvrp_bcp.parameters import Parameters
from cvrp_bcp.store import Store
from instances.errors import InputError, real, require_type, switch, whole
from instances.formats.text import PathLike
from instances.model.solution import Solution
from pricing.protocol import Pricer, Request
from pricing.support.tuning import Settings, with_settings

SEED_STEP = 1_000_003
MOST_JOBS = 1024
CHECKPOINT_SECONDS = 60.0
LP_SOLVERS = ("scip", "dense", "auto")


@dataclass(frozen=True, kw_only=True)
class Options(Switches):
    """The switches turn one technique off each, to measure it. None changes the optimum."""

    method: str = "auto"
    pricer: str | Pricer | None = None
    time_limit: float | None = None
    memory_limit: float | None = None
    gap: float | None = None
    """Stop once the proven relative gap is at most this."""
    threads: int = 1
    initial: Solution | None = None
    upper_bound: float | None = None
    set: Settings | None = None
    """Tuning parameters by name. The names may change from one release to the next."""

    debug_solution: Solution | None = None
    """An optimal solution of routes. The solve fails the moment that anything loses it."""

    dual_ascent: bool = True
    edge_root: bool = True
    rank1_cuts: bool = True
    large_rank1_cuts: bool = True
    arc_memory: bool = True
    bucket_fixing: bool = True
    ng_growth: bool = True
    enumeration: bool = True
    partition_search: bool = True
    closing_mip: bool = True
    """Accepted, and of no effect: the partition search closes small pools."""
    cut_clean_up: bool = True
    smoothing: bool = True
    strong_branching: bool = True
    same_route_branching: bool = True
    lazy_resources: bool = True
    duration_cuts: bool = True
    fleet_branching: bool = True
    central_duals: bool = True
    early_bound: bool = True
    addresses: bool = True
    address_branching: bool = True
    address_sets: bool = True
    fleet_mix_branching: bool = True

    symmetry: bool = True
    limited_memory: bool = True

    checkpoint: PathLike | Store | None = None
    """Save the search in this file, and go on from there if it exists."""
    checkpoint_every: float | None = None
    jobs: int | None = None
    """Search on so many local worker processes."""
    scheduler: Any = None
    """Search on the workers of this Dask scheduler: its address, a `Client` or a cluster."""
    security: Any = None
    """For a `tls://` address: Dask's `Security`, or the files as "CA,CERT,KEY"."""

    lp: str | None = None
    """The master's LP solver. By default `scip` if a master is named or implied, else `auto`."""
    node_limit: int | None = None
    plugins: Any = None
    """Objects with `separate`, `candidates` or `improve`, or their names as "module:Class"."""
    certificate: PathLike | None = None
    """Write a proof of the result to this file. Techniques that leave none are then off."""

    @property
    def parameters(self) -> Parameters:
        return with_settings(Parameters(), self.set)

    @property
    def saving_interval(self) -> float:
        every = self.checkpoint_every
        return CHECKPOINT_SECONDS if every is None else every

    def reseeded(self, count: int) -> "Options":
        """So that a later run or another worker does not repeat the heuristics' moves."""
        return dataclasses.replace(self, seed=(self.seed + count * SEED_STEP) % 2**31)

    def is_on(self, technique: str) -> bool:
        """A technique with no switch is always on."""
        return getattr(self, technique, True) is not False

    def without(self, *techniques: str) -> "Options":
        changes: dict[str, Any] = switched_off(techniques)
        return dataclasses.replace(self, **changes)

    def _check_saving_and_sharing(self) -> None:
        every, jobs = self.checkpoint_every, self.jobs
        if self.checkpoint is not None and not isinstance(
            self.checkpoint, str | os.PathLike | Store
        ):
            raise InputError(f"the checkpoint must be a path, not {self.checkpoint!r}")
        if every is not None and not (isinstance(every, numbers.Real) and every >= 0):
            raise InputError(f"the seconds between checkpoints must be zero or more, not {every!r}")
        if every is not None and self.checkpoint is None:
            raise InputError("checkpoint_every needs a checkpoint to save to")
        if jobs is not None and not (isinstance(jobs, int) and 1 <= jobs <= MOST_JOBS):
            raise InputError(f"jobs must be a whole number from 1 to {MOST_JOBS}, not {jobs!r}")
        if jobs is not None and self.scheduler is not None:
            raise InputError("give either jobs or a scheduler, not both")
        if self.security is not None and self.scheduler is None:
            raise InputError("security settings need a scheduler")

    def _check_types(self) -> None:
        require_type(self.method, str, "the method", "a name")
        require_type(self.certificate, str | os.PathLike | None, "the certificate", "a path")
        for name in (*TECHNIQUES, "root_only"):
            object.__setattr__(self, name, switch(getattr(self, name), name))
        for name in ("time_limit", "memory_limit", "upper_bound"):
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, real(value, name))
        for name in ("threads", "seed", "node_limit"):
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, whole(value, name))
        if self.node_limit is not None and self.node_limit < 1:
            raise InputError(f"the node limit must be at least 1, not {self.node_limit}")
        if self.lp is not None and not (isinstance(self.lp, str) and self.lp in LP_SOLVERS):
            raise InputError(f"unknown LP solver {self.lp!r}; choose from {', '.join(LP_SOLVERS)}")

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if isinstance(value, np.generic):
                object.__setattr__(self, name, value.item())
        self._check_types()
        Request(threads=self.threads, seed=self.seed, parameters=self.parameters)
        self._check_saving_and_sharing()
        if self.upper_bound is not None and not self.upper_bound > -math.inf:
            raise InputError(f"the upper bound must be a number, not {self.upper_bound}")
        if self.gap is not None and not (isinstance(self.gap, numbers.Real) and 0 <= self.gap <= 1):
            raise InputError(
                f"the gap must be a share from 0 to 1, such as 0.02 for 2%, not {self.gap!r}"
            )


TECHNIQUES = tuple(field.name for field in dataclasses.fields(Options) if field.default is True)
BEYOND_ARC_COSTS = ("rank1_cuts", "bucket_fixing", "ng_growth", "enumeration", "lazy_resources")
"""The techniques that make a pricing problem more than arc costs and node weights."""


def switched_off(techniques: Iterable[str]) -> dict[str, bool]:
    names = [name.strip().replace("-", "_") for name in techniques]
    for name in set(names) - set(TECHNIQUES):
        raise InputError(f"unknown technique {name!r}; choose from {', '.join(TECHNIQUES)}")
    return dict.fromkeys(names, False)
