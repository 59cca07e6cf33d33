"""Strengthened combs (Lysgaard, Letchford and Eglese 2004). For a tour they are the TSP's combs.

A tooth is two sets, one inside the handle and one outside, and no edge lies between the sets of two
teeth. Half the sum of the capacity cuts on both sets and on their union bounds the flow across the
tooth's border plus that between its sets. So the borders of the handle and the teeth carry at least
the sum of these bounds, and as routes cross each border an even number of times, that sum is
rounded up to an even number.
"""

from typing import NamedTuple

import numpy as np

from cnrp import _native
from cnrp.capacity_cuts import fleet_range, vehicles_needed
from cnrp.parameters import CombParameters
from instances.arrays import Flags, Floats
from instances.model.instance import Instance
from pricing.support.limits import Budget


class Comb(NamedTuple):
    sets: Flags
    """By set and node: of the handle and of each tooth, the side that does not hold the depot."""
    entries: int
    """The arcs into these sets number at least so many."""


def _side(size: int, nodes: list[int]) -> Flags:
    members = np.zeros(size, dtype=np.bool_)
    members[nodes] = True
    return ~members if members[0] else members


def _least_entries(instance: Instance, nodes: list[int]) -> int:
    customers = np.flatnonzero(_side(instance.size, nodes)).tolist()
    if len(customers) == instance.size - 1:
        return fleet_range(instance)[0]
    return vehicles_needed(instance, customers) if customers else 0


def violated_combs(
    instance: Instance, flows: Floats, budget: Budget, tuning: CombParameters
) -> list[Comb]:
    """For routes only."""
    fewest, combs = min(instance.size, fleet_range(instance)[0]), []
    for handle, teeth in _native.comb_cuts(
        np.ascontiguousarray(flows),
        instance.demands,
        instance.load_limit,
        fewest,
        tuning.violation,
        tuning.per_round,
        tuning.tries,
        budget.check,
    ):
        crossings = sum(_least_entries(instance, s) for a, b in teeth for s in (a, b, a + b))
        sets = [_side(instance.size, nodes) for nodes in (handle, *(a + b for a, b in teeth))]
        combs.append(Comb(np.array(sets), -(-crossings // 2)))
    return combs
