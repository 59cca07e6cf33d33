"""Branching on edges, or on arcs where the direction matters."""

import math
from collections.abc import Hashable, Sequence
from typing import ClassVar

import numpy as np

from cvrp_bcp.arcs.rows import ArcRow, edge_values, node_set
from cvrp_bcp.engine.data import Branch, Point
from cvrp_bcp.engine.rows import Role
from cvrp_bcp.plan import GRAPHS, UNTIMED, Part, Plan
from instances import tolerances
from instances.arrays import Flags, Floats


def split(key: Hashable, tails: Flags, heads: Flags, value: float) -> Branch:
    down = ArcRow(Role.BRANCH, tails, heads, upper=math.floor(value))
    return Branch(key, down, ArcRow(Role.BRANCH, tails, heads, lower=math.ceil(value)))


class EdgeBranching:
    needs: ClassVar = Part(GRAPHS | UNTIMED)
    counter = "edge_branches"

    def __init__(self, plan: Plan) -> None:
        self._costs, self._undirected = plan.model.costs, plan.is_undirected
        self._count = plan.parameters.branching.edges

    def _values(self, point: Point) -> Floats:
        values = edge_values(point, self._undirected)
        return np.triu(values) if self._undirected else values

    def _ends(self, tail: int, head: int) -> tuple[Flags, Flags]:
        ends = [[tail, head]] * 2 if self._undirected else [[tail], [head]]
        return node_set(len(self._costs), ends[0]), node_set(len(self._costs), ends[1])

    def candidates(self, point: Point, domain: object) -> Sequence[Branch]:
        values = self._values(point)
        fractionality = np.abs(values - np.rint(values))
        tails, heads = np.nonzero(fractionality > tolerances.INTEGRALITY)
        if not len(tails):
            return []
        # Of two equally fractional edges, the longer one moves the bound more.
        lengths = self._costs[tails, heads]
        scores = fractionality[tails, heads] * np.sqrt(lengths + lengths.mean() / 10)
        best = np.argsort(-scores, kind="stable")[: self._count]
        edges = zip(tails[best].tolist(), heads[best].tolist(), strict=True)
        return [split(edge, *self._ends(*edge), values[edge]) for edge in edges]


class SolutionBranching(EdgeBranching):
    """At a whole point, on an edge that no row forces yet. If all are forced, the degrees leave no
    other solution."""

    counter = "solution_branches"

    def candidates(self, point: Point, domain: object) -> Sequence[Branch]:
        if fractional := super().candidates(point, domain):
            return fractional
        forced = {
            (row.tails.tobytes(), row.heads.tobytes(), row.lower)
            for row in point.rows
            if isinstance(row, ArcRow)
        }
        values = np.rint(self._values(point))
        for tail, head in np.argwhere(values).tolist():
            tails, heads = self._ends(tail, head)
            if (tails.tobytes(), heads.tobytes(), values[tail, head]) not in forced:
                return [split((tail, head), tails, heads, values[tail, head] - 0.5)]
        return []
