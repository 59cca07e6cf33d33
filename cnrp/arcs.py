"""Which arcs an optimal solution needs, and the solution that a choice of arcs stands for."""

import numpy as np

from instances.arrays import Flags, Floats
from instances.model.instance import Instance
from instances.model.solution import Solution
from pricing.clocks import clocks_of


def is_undirected(instance: Instance) -> bool:
    """Whether a route is as good in one direction as in the other."""
    is_reversible = instance.timing is None or instance.timing.reversible
    return (
        instance.symmetric and is_reversible and not instance.problem.is_tree and not instance.gamma
    )


def usable_arcs(instance: Instance, *, dominance: bool) -> Flags:
    costs, demands = instance.costs, instance.demands
    arcs = np.isfinite(costs) & (demands[:, None] <= instance.load_limit - demands)
    for clock in clocks_of(instance.timing):
        arcs &= clock.arcs
    if instance.problem.is_tree:
        arcs[:, 0] = False
        if dominance:
            # Hanging j from the root instead costs no more, for its arc or for any load on its way.
            arcs[1:] &= costs[1:] < costs[0]
    return np.asarray(arcs)


def trace(instance: Instance, flows: Floats, *, undirected: bool = False) -> Solution:
    """The tree or routes of whole arc values. What misses the depot is left to the checker.

    With `undirected`, each edge's value stands in both directions.
    """
    if instance.problem.is_tree:
        return Solution(parents=[-1, *flows[:, 1:].argmax(axis=0)])
    left = np.rint(flows).astype(np.int64)
    routes = []
    while left[0].max() > 0:
        route = [0]
        while (len(route) == 1 or route[-1] != 0) and left[route[-1]].max() > 0:
            head = int(left[route[-1]].argmax())
            left[route[-1], head] -= 1
            left[head, route[-1]] -= undirected
            route.append(head)
        routes.append(route[1:-1])
    return Solution(routes)
