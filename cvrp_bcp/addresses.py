"""Customers at one address: the arcs between them are free, and all their other arcs are alike.

They cannot be merged, since an optimum may split an address among routes. But each stretch of a
route within an address can be sorted at no cost, so the master needs only the arcs that lead to a
higher number. That rules out the free cycles, and all but one order of each stretch.
"""

import itertools

import numpy as np

from instances.arrays import Flags, Floats, Ints
from instances.model.solution import Solution


def addresses(costs: Floats) -> Ints:
    """For each node, the first of those at its address. The depot is alone at its own."""
    firsts = np.arange(len(costs))
    for node in np.flatnonzero((costs[1:, 1:] == 0).any(axis=1)) + 1:
        for earlier in np.flatnonzero(costs[node, 1:node] == 0) + 1:
            if firsts[earlier] == earlier and _are_twins(costs, int(earlier), int(node)):
                firsts[node] = earlier
                break
    return firsts


def _are_twins(costs: Floats, first: int, second: int) -> bool:
    is_alike = (costs[first] == costs[second]) & (costs[:, first] == costs[:, second])
    is_alike[[first, second]] = costs[first, second] == costs[second, first] == 0
    return bool(is_alike.all())


def crowded_share(firsts: Ints) -> float:
    """Of the customers, those beyond the second at their address."""
    return float(np.maximum(np.bincount(firsts) - 2, 0).sum() / max(1, len(firsts) - 1))


def in_order(firsts: Ints) -> Flags:
    """All arcs but those that lead back within an address."""
    return np.asarray(~np.tril(firsts[:, None] == firsts))


def with_sorted_stretches(solution: Solution, firsts: Ints) -> Solution:
    """The same cost and loads, on the arcs that are `in_order`."""
    stretches = (itertools.groupby(route, firsts.__getitem__) for route in solution.routes or ())
    routes = [[node for _, stretch in own for node in sorted(stretch)] for own in stretches]
    return Solution(routes, cost=solution.cost)
