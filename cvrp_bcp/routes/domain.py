"""Which routes a node of the search still allows. Each restriction holds in its subtree only."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cvrp_bcp import _native
from cvrp_bcp.engine.data import Column
from instances.arrays import Flags, Floats, Ints
from instances.model.instance import Instance
from instances.model.pricing_problem import PricingProblem
from pricing.clocks import clocks_of
from pricing.labelling.reduction import Pool
from pricing.protocol import Request


def path_sums(columns: Sequence[Column], matrix: Floats) -> Floats:
    return _native.path_costs(columns, matrix, np.zeros(len(matrix), dtype=np.int64), 1, 0)


def within_resources(instance: Instance, columns: Sequence[Column]) -> Flags:
    demands = instance.demands.tolist()
    fits = [sum(demands[node] for node in column) <= instance.load_limit for column in columns]
    within = np.array(fits, dtype=np.bool_)
    for clock in clocks_of(instance.timing):
        within &= clock.admits(columns)
    return within


@dataclass(frozen=True)
class Enumerated:
    """Enumerated routes, sorted by their `codes`: their sums of the arcs' `weights`."""

    pool: Pool
    codes: Floats
    weights: Floats

    @classmethod
    def of(cls, pool: Pool, weights: Floats, request: Request) -> "Enumerated":
        codes = pool.costs(PricingProblem(weights), request)
        return cls(pool, codes, weights).take(np.argsort(codes))

    def take(self, indices: Ints) -> "Enumerated":
        return Enumerated(self.pool.take(indices), self.codes[indices], self.weights)

    def holds(self, columns: Sequence[Column]) -> Flags:
        codes = path_sums(columns, self.weights)
        places = np.searchsorted(self.codes, codes)
        return np.asarray(np.searchsorted(self.codes, codes, side="right") > places)


@dataclass(frozen=True)
class RouteDomain:
    arcs: Flags
    memory: Flags | None = None
    """The ng-sets, if the pricer is the ng labeller."""
    windows: Ints | None = None
    enumerated: Enumerated | None = None
    enumerate_below: float = np.inf
    """Enumeration has failed at gaps above this."""
    relaxes_sides: bool = False
    """Whether routes need only keep to the tightest resource."""

    def allows(self, columns: Sequence[Column]) -> Flags:
        if self.enumerated is not None:
            return self.enumerated.holds(columns)
        allowed = path_sums(columns, np.where(self.arcs, 0.0, 1.0)) == 0
        if self.memory is not None:
            allowed &= _native.respects_memory(columns, self.memory)
        return np.asarray(allowed)
