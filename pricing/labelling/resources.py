"""Which resources a labelling has, and on which of them it keeps its buckets."""

import numpy as np

from instances.arrays import Flags, Ints
from instances.model.timing import Timing
from pricing.clocks import Clock, clocks_of

Resource = Clock | None
"""None stands for the load."""


def resources_of(
    timing: Timing | None, demands: Ints, capacity: int, *, has_load_costs: bool = False
) -> list[Resource]:
    """The tightest comes first, and has the buckets. The order depends on no cost, so what arc
    fixing finds about positions holds for a whole search."""
    if not (clocks := clocks_of(timing)):
        return [None]
    rooms: dict[Resource, float] = {clock: clock.room for clock in clocks}
    if has_load_costs:
        rooms[None] = -1
    elif capacity < demands.sum():
        rooms[None] = capacity / float(demands[1:].mean())
    return sorted(rooms, key=rooms.__getitem__)


def light_nodes(resource: Resource, demands: Ints, capacity: int) -> Flags:
    """They use so little that a cycle of them could run on and on."""
    if resource is None:
        return np.asarray(demands * 8.0 * len(demands) < capacity)
    return resource.returns
