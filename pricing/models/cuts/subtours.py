"""Generalized subtour elimination constraints: a path that visits i in S enters S.

These are (10) and (11) of Jepsen, Petersen and Spoorendonk (2008), and (1c) of Drexl and Irnich.
"""

import numpy as np

from pricing import _native
from pricing.models.cuts.rule import CutRule
from pricing.models.path_graph import PathGraph, Support
from pricing.support.limits import Budget
from pricing.support.scip.rows import Row


def cut_off_nodes(point: Support, rule: CutRule, budget: Budget) -> list[tuple[int, list[int]]]:
    """Each node with a set around it that is entered too little, the worst first."""
    found = _native.subtour_sets(
        point.tails, point.heads, point.values / 2, point.visits, rule.threshold, budget.check
    )
    return [(node, nodes) for _, node, nodes in sorted(found, reverse=True)[: rule.cap]]


def separate(graph: PathGraph, point: Support, rule: CutRule, budget: Budget) -> list[Row]:
    return [
        graph.entries_at_least(graph.members(nodes), 1.0 * (np.arange(graph.size) == node))
        for node, nodes in cut_off_nodes(point, rule, budget)
    ]
