"""Capacity cuts, (19) of Ralphs and Hartman: at least b(S) arcs enter a customer set S."""

import numpy as np

from cnrp import _native
from instances.arrays import Floats
from instances.model.instance import Instance
from pricing.support.limits import Budget


def vehicles_needed(instance: Instance, customers: list[int]) -> int:
    """b(S). Customers without demand need a vehicle too."""
    return max(1, -(-int(instance.demands[customers].sum()) // instance.load_limit))


def violated_sets(
    instance: Instance, flows: Floats, budget: Budget, *, violation: float = 0.02, count: int = 50
) -> list[list[int]]:
    """Sets with too little flow into them, given arc values with one unit into each customer."""
    return _native.capacity_cuts(
        np.ascontiguousarray(flows),
        instance.demands,
        instance.load_limit,
        violation,
        count,
        budget.check,
    )
