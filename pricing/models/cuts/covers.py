"""0-1 knapsack covers: a path misses a node of any set that is too heavy for it.

This is (12) of Jepsen, Petersen and Spoorendonk (2008).
"""

import numpy as np

from pricing.models.cuts.rule import CutRule
from pricing.models.path_graph import PathGraph, Support
from pricing.support.limits import Budget
from pricing.support.scip.rows import Row

MAX_STATES = 500


def separate(graph: PathGraph, point: Support, rule: CutRule, budget: Budget) -> list[Row]:
    """A knapsack over the undominated (shortfall in visits, demand) pairs of node sets."""
    demands, capacity = graph.tours.demands.tolist(), graph.tours.capacity
    shortfalls = (1 - point.visits).clip(0).tolist()
    states: list[tuple[float, int, tuple[int, ...]]] = [(0.0, 0, ())]
    covers = []
    for node in sorted(range(1, graph.size), key=shortfalls.__getitem__):
        grown = [
            (shortfall + shortfalls[node], load + demands[node], (*nodes, node))
            for shortfall, load, nodes in states
            if shortfall + shortfalls[node] < 1 - rule.threshold and demands[node]
        ]
        covers += [state for state in grown if state[1] > capacity]
        merged, states = sorted(states + grown, key=lambda state: (state[0], -state[1])), []
        for state in merged:
            if state[1] <= capacity and (not states or state[1] > states[-1][1]):
                states.append(state)
        states = states[:: 1 + len(states) // MAX_STATES]
    budget.check()
    best = sorted(covers)[: rule.cap]
    return [Row(graph.y[np.array(nodes)], 1.0, upper=len(nodes) - 1) for _, _, nodes in best]
