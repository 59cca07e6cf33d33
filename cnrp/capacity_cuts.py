"""Capacity cuts, (19) of Ralphs and Hartman: at least b(S) arcs enter a customer set S."""

from typing import Protocol

import numpy as np

from cnrp import _native
from instances.arrays import Floats, Ints
from instances.model.instance import Instance
from pricing.support.limits import Budget

SEEDS = 120
"""On large instances, a search from about this many customers is tried before one from all."""


class Demands(Protocol):
    """An instance, or a model of one."""

    @property
    def demands(self) -> Ints: ...
    @property
    def load_limit(self) -> int: ...


def vehicles_needed(instance: Demands, customers: list[int] | slice = slice(None)) -> int:
    """b(S), by default of all. Customers without demand need a vehicle too."""
    return max(1, -(-int(instance.demands[customers].sum()) // instance.load_limit))


def fleet_range(instance: Instance) -> tuple[int, int]:
    """The fewest and the most routes that a solution can have."""
    most = min(instance.fleet.size or instance.size, instance.size - 1)
    return most if instance.fleet.exact else vehicles_needed(instance), most


def route_length(instance: Instance) -> float:
    """The mean number of customers on a route, with the fewest routes."""
    return float((instance.size - 1) / max(1, fleet_range(instance)[0]))


def subtree_size(instance: Instance) -> float:
    """The same mean, or more if heavy customers hide many light ones."""
    light = max(1.0, float(np.quantile(instance.demands[1:], 0.25)))
    return max(route_length(instance), min(instance.size, instance.load_limit / light) / 2)


def violated_sets(
    instance: Demands, flows: Floats, budget: Budget, *, violation: float = 0.02, count: int = 50
) -> list[list[int]]:
    """Sets with too little flow into them, given arc values with one unit into each customer."""
    arguments = np.ascontiguousarray(flows), instance.demands, instance.load_limit, violation, count
    if (stride := len(flows) // SEEDS) > 1:
        turn = int(np.count_nonzero(flows))
        if 2 * len(sets := _native.capacity_cuts(*arguments, stride, turn, budget.check)) >= count:
            return sets
    return _native.capacity_cuts(*arguments, 1, 0, budget.check)
