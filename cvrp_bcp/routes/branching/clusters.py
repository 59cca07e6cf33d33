"""Branching on the arcs inside a cluster of customers."""

from collections.abc import Sequence
from functools import cached_property
from typing import ClassVar

import numpy as np

from cvrp_bcp.arcs.branching import split
from cvrp_bcp.engine.data import Branch, Point
from cvrp_bcp.plan import GRAPHS, Part, Plan
from instances.arrays import Flags


class ClusterBranching:
    """A set of all customers branches on the number of routes."""

    needs: ClassVar = Part(GRAPHS)
    counter = "cluster_branches"

    def __init__(self, plan: Plan) -> None:
        self._costs, self._count = plan.model.costs, plan.parameters.branching.clusters

    @cached_property
    def _sets(self) -> list[tuple[Flags, float]]:
        """The sets that single linkage forms, each with its distance from the other customers."""
        costs = self._costs
        size = len(costs)
        distances = np.minimum(np.minimum(costs, costs.T), 1e15)
        outside, nearest, links = np.arange(size) > 1, np.ones(size, dtype=np.int64), []
        while outside.any():
            gaps = np.where(outside, distances[nearest, np.arange(size)], np.inf)
            node = int(gaps.argmin())
            links.append((gaps[node], node, int(nearest[node])))
            outside[node] = False
            nearest[outside & (distances[node] < gaps)] = node
        labels, sets = np.arange(size), []
        for gap, first, second in sorted(links):
            parts = labels == labels[first], labels == labels[second]
            sets += [(part, gap) for part in parts if part.sum() > 2]
            labels[parts[0]] = labels[second]
        return [*sets, (np.arange(size) > 0, float(distances[0].min()))]

    def candidates(self, point: Point, domain: object) -> Sequence[Branch]:
        flows = point.flows
        tails, heads = np.nonzero(flows)
        scored = []
        for key, (members, gap) in enumerate(self._sets):
            inside = float(flows[tails, heads][members[tails] & members[heads]].sum())
            if (fractionality := abs(inside - round(inside))) > 0.1:
                scored.append((-fractionality * gap, key, inside))
        best = sorted(scored)[: self._count]
        return [split(key, self._sets[key][0], self._sets[key][0], value) for _, key, value in best]
