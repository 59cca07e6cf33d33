"""Generalized capacity inequalities: S is entered at least its visited demand over the capacity.

This is (16) of Jepsen, Petersen and Spoorendonk (2008). The multistar form also counts the demand
of the nodes just before and after S. Violations are measured as shares of the capacity.
"""

import numpy as np

from pricing import _native
from pricing.models.cuts.rule import CutRule
from pricing.models.path_graph import PathGraph, Support
from pricing.support.limits import Budget
from pricing.support.scip.rows import Row


def separate(graph: PathGraph, point: Support, rule: CutRule, budget: Budget) -> list[Row]:
    profits = graph.shares * point.visits
    found = _native.profit_sets(
        point.tails, point.heads, point.values / 2, profits, rule.threshold, rule.cap, budget.check
    )
    sets = [graph.members(nodes) for _, _, nodes in found]
    return [graph.entries_at_least(inside, graph.shares * inside) for inside in sets]


def separate_multistars(
    graph: PathGraph, point: Support, rule: CutRule, budget: Budget
) -> list[Row]:
    # A border edge's outer demand is half the sum of its two demands, plus half their difference.
    # The differences cancel inside S, so they move into node profits and leave an undirected cut.
    at_tail, at_head = graph.shares[point.tails], graph.shares[point.heads]
    halves = point.values / 2
    profits = np.zeros(graph.size)
    np.add.at(profits, point.tails, halves * at_head)
    np.add.at(profits, point.heads, halves * at_tail)
    weights = halves * (1 - at_tail - at_head)
    found = _native.profit_sets(
        point.tails, point.heads, weights, profits, rule.threshold, rule.cap, budget.check
    )
    rows = []
    for _, _, nodes in found:
        inside = graph.members(nodes)
        outer = graph.shares[np.where(inside[graph.tails], graph.heads, graph.tails)]
        rows.append(graph.entries_at_least(inside, graph.shares * inside, outer))
    return rows
