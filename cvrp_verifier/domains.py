"""The routes that a vehicle type may still have: all on some arcs, or those of a pool."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cvrp_verifier import _native
from cvrp_verifier.model import ABSENT, Graph
from cvrp_verifier.rows import Arcs, CapacityCut, Row, SubsetRow, Visits
from instances.arrays import Flags, Ints

NgSets = Sequence[Sequence[Sequence[int]]]


class Duals(NamedTuple):
    """Their sizes and one scaled cost add up to less than 2^49, so no sum on a route overflows."""

    scale: int
    values: Sequence[tuple[Row, int]]
    ng_sets: NgSets


def _node_costs(graph: Graph, duals: Duals) -> Ints:
    costs = np.zeros(len(graph.costs), dtype=np.int64)
    costs[0] = duals.scale * graph.fixed_cost
    for row, dual in duals.values:
        if isinstance(row, Visits) and graph.number in row.types:
            costs[row.nodes] -= dual
    return costs


@dataclass(frozen=True)
class Pool:
    """Each array has a column for each route."""

    costs: Ints
    visits: NDArray[np.uint8]
    counts: Mapping[Row, Ints]
    """In the branches on arcs that came before the pool."""

    def only(self, kept: Flags) -> "Pool":
        counts = {row: own[kept] for row, own in self.counts.items()}
        return replace(self, costs=self.costs[kept], visits=self.visits[:, kept], counts=counts)


class PricedPool:
    def __init__(self, pool: Pool, graph: Graph, duals: Duals) -> None:
        self._pool, self._reduced, visits = pool, duals.scale * pool.costs, pool.visits
        on_nodes = _node_costs(graph, duals)
        for row, dual in duals.values:
            if isinstance(row, CapacityCut):
                on_nodes[row.nodes] -= dual
                self._reduced += np.int64(dual) * visits[row.nodes].any(axis=0)
            elif isinstance(row, SubsetRow):
                shares = np.array(row.numerators, np.int32)[:, None] * visits[row.nodes]
                self._reduced -= np.int64(dual) * (shares.sum(0, np.int32) // row.denominator)
            elif isinstance(row, Arcs):
                self._reduced -= dual * pool.counts[row]
        for cost, visited in zip(on_nodes, visits, strict=True):
            self._reduced += cost * visited
        self.least = int(self._reduced.min(initial=0))

    def within(self, gap: int) -> Pool:
        return self._pool.only(self._reduced <= gap)


class PricedArcs:
    def __init__(self, arcs: Flags, graph: Graph, duals: Duals, floor: int, room: int) -> None:
        self._graph, size = graph, len(arcs)
        cuts = [(row, -dual) for row, dual in duals.values if isinstance(row, SubsetRow)]
        if (room := room - size**2 * (100 + 3 * len(cuts))) < 0:
            raise MemoryError
        costs = duals.scale * np.where(arcs, graph.costs, 0)
        for row, dual in duals.values:
            if isinstance(row, Arcs):
                costs[np.ix_(row.tails, row.nodes)] -= dual
        numerators = np.zeros((size, len(cuts)), dtype=np.int64)
        remembers = numerators.astype(np.uint8)
        for place, (row, _) in enumerate(cuts):
            numerators[row.nodes, place], remembers[row.memory, place] = row.numerators, 1
        keeps = remembers[:, None] & remembers
        for place, (row, _) in enumerate(cuts):
            for first, second in row.edges:
                keeps[first, second, place] = keeps[second, first, place] = 1
        on_nodes, on_arcs = _node_costs(graph, duals), np.where(arcs, costs, ABSENT)
        rows = [(penalty, row.denominator) for row, penalty in cuts]
        self._at_depot = int(on_nodes[0])
        paths = graph, on_arcs, on_nodes, rows, numerators, keeps, duals.ng_sets[graph.number]
        self._routes = _native.Routes(*paths, max(floor, -ABSENT) - self._at_depot, room)
        self.least = self._at_depot + self._routes.least(-1 - self._at_depot)

    def within(self, gap: int) -> Flags:
        useful = self._routes.useful_arcs(gap - self._at_depot)
        return np.frombuffer(useful, np.bool_).reshape(self._graph.costs.shape)

    def pool_within(self, gap: int, branches: Sequence[Row]) -> Pool:
        size, rows = len(self.within(gap)), [row for row in branches if isinstance(row, Arcs)]
        counted = np.zeros((len(rows), size, size), dtype=np.uint8)
        for own, row in zip(counted, rows, strict=True):
            own[np.ix_(row.tails, row.nodes)] = 1
        costs, sums, visits = self._routes.listed(gap - self._at_depot, self._graph.costs, counted)
        count = len(least := np.frombuffer(costs, np.int64))
        counts = zip(rows, np.frombuffer(sums, np.int64).reshape(len(rows), count), strict=True)
        return Pool(least, np.frombuffer(visits, np.uint8).reshape(size, count), dict(counts))
