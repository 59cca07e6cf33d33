"""Branching on the arcs inside one address, or inside two.

A branch on one customer's edge only makes the LP rename the customers of an address. Once these
sums are whole, so is the flow between any two addresses, and with it the cost. Clusters are offered
beside them, as they are sets of whole addresses.
"""

import itertools
from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from cvrp_bcp.arcs.branching import split
from cvrp_bcp.engine.data import Branch, Point
from cvrp_bcp.plan import GRAPHS, Part, Plan
from cvrp_bcp.routes.branching.clusters import ClusterBranching

LEAST_FRACTION = 0.02


class AddressBranching:
    needs: ClassVar = Part(GRAPHS, builds_on="addresses")
    counter = "address_branches"

    def __init__(self, plan: Plan) -> None:
        self._firsts, self._places = np.unique(plan.model.addresses, return_inverse=True)
        costs = plan.model.costs[np.ix_(self._firsts, self._firsts)]
        lengths = np.minimum(np.minimum(costs, costs.T), 1e15)
        np.fill_diagonal(lengths, np.inf)
        np.fill_diagonal(lengths, 2 * lengths.min(axis=1))  # About what another visit costs.
        self._clusters = ClusterBranching(plan)
        self._weights, self._count = np.sqrt(lengths), plan.parameters.branching.edges

    def candidates(self, point: Point, domain: object) -> Sequence[Branch]:
        tails, heads = np.nonzero(point.flows)
        flows = np.zeros(self._weights.shape)
        np.add.at(flows, (self._places[tails], self._places[heads]), point.flows[tails, heads])
        own = flows.diagonal()
        inside = flows + flows.T + own + own[:, None]
        np.fill_diagonal(inside, own)
        fractions = np.triu(np.abs(inside - np.rint(inside)) * (flows + flows.T > 0))
        fractions[0] = 0
        pairs = np.argwhere(fractions > LEAST_FRACTION)
        scores = (fractions * self._weights)[tuple(pairs.T)]
        branches = []
        for first, second in pairs[np.argsort(-scores, kind="stable")[: self._count]].tolist():
            members = (self._places == first) | (self._places == second)
            key = "addresses", int(self._firsts[first]), int(self._firsts[second])
            branches.append(split(key, members, members, inside[first, second]))
        clusters = self._clusters.candidates(point, domain)
        return [b for turn in itertools.zip_longest(clusters, branches) for b in turn if b]
