"""Rows with any coefficients on arcs."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from cvrp_bcp.engine.packing import Plain
from cvrp_bcp.engine.rows import Role
from instances import arrays
from instances.arrays import Floats, Ints

SHORT_STEPS = 64
"""Multiples of one over this add up with no error, even in single precision."""


@dataclass(frozen=True, eq=False)
class WeightedRow:
    role: Role
    arcs: Ints
    """Each is `tail * size + head`."""
    weights: Floats
    is_undirected: bool
    lower: float = -math.inf
    upper: float = math.inf

    saved_as: ClassVar = "weighted"

    @cached_property
    def magnitude(self) -> float:
        return float(np.abs(self.weights).max(initial=0))

    @cached_property
    def is_whole(self) -> bool:
        return arrays.is_whole(self.weights)

    @cached_property
    def needs_doubles(self) -> bool:
        return not arrays.is_whole(self.weights * SHORT_STEPS)

    def saved(self) -> Plain:
        terms = {"arcs": self.arcs.tolist(), "weights": self.weights.tolist()}
        sides = {"lower": self.lower, "upper": self.upper, "removable": self.role is Role.CUT}
        return terms | sides | {"undirected": self.is_undirected}

    @classmethod
    def restored(cls, saved: Plain) -> Self:
        role = Role.CUT if saved["removable"] else Role.BRANCH
        terms = np.array(saved["arcs"], np.int64), np.array(saved["weights"], np.float64)
        return cls(role, *terms, saved["undirected"], saved["lower"], saved["upper"])
