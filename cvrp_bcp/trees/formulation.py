"""The Dantzig-Wolfe form of the multi-commodity model: arcs, and a mix of paths per customer.

A node's domain is the arcs that it allows.
"""

import itertools
from collections.abc import Sequence

import numpy as np

from cnrp.arcs import trace
from cvrp_bcp import _native
from cvrp_bcp.arcs.rows import ArcRow, is_integral, node_set
from cvrp_bcp.engine.data import Column, Node, Point, Row
from cvrp_bcp.trees.rows import ARC, OnePath, TreeRows
from instances.arrays import Flags, Floats
from instances.model.instance import Instance
from instances.model.solution import Solution
from pricing.support.matrix import Entries


class PathFormulation:
    multiplicity = 1.0
    suits_dense_lp = False

    def __init__(self, instance: Instance, arcs: Flags) -> None:
        self.instance, self._arcs = instance, arcs
        self._table: tuple[tuple[Row, ...], TreeRows] | None = None

    def root(self, bound: float, incumbent: Solution | None) -> Node:
        size = self.instance.size
        anywhere = node_set(size, range(size))
        rows: list[Row] = [ArcRow(anywhere, node_set(size, [j]), 1, 1) for j in range(1, size)]
        rows += [OnePath(customer) for customer in range(1, size)]
        paths: list[Column] = [(0, customer) for customer in range(1, size)]
        if incumbent is not None and incumbent.parents is not None:
            for customer in range(1, size):
                path = [customer]
                while path[-1]:
                    path.append(incumbent.parents[path[-1]])
                paths.append(tuple(path[::-1]))
        columns = self.with_arcs(list(itertools.compress(paths, self.allows(self._arcs, paths))))
        return Node(bound, 0, tuple(rows), tuple(columns), None, self._arcs)

    def with_arcs(self, paths: list[Column]) -> list[Column]:
        arcs = [(ARC, *arc) for path in paths for arc in itertools.pairwise(path)]
        return list(dict.fromkeys([*paths, *arcs]))

    def table(self, rows: tuple[Row, ...]) -> TreeRows:
        if self._table is None or self._table[0] is not rows:
            self._table = rows, TreeRows(rows, self.instance)
        return self._table[1]

    def _lengths(self, columns: Sequence[Column], matrix: Floats) -> Floats:
        walks = [column[1:] if column[0] == ARC else column for column in columns]
        return _native.path_costs(walks, matrix, self.instance.demands, 1, 0)

    def costs(self, columns: Sequence[Column]) -> Floats:
        instance = self.instance
        rates = [
            instance.tau if column[0] == ARC else instance.load_rate * instance.demands[column[-1]]
            for column in columns
        ]
        return np.asarray(self._lengths(columns, instance.costs) * rates)

    def entries(self, rows: tuple[Row, ...], columns: Sequence[Column]) -> Entries:
        return self.table(rows).entries(columns)

    def flows(self, columns: Sequence[Column], values: Floats) -> Floats:
        arcs = [column[1:] if column[0] == ARC else () for column in columns]
        return _native.arc_flows(arcs, values, self.instance.size)

    def solution(self, point: Point) -> Solution | None:
        return trace(self.instance, point.flows) if is_integral(point.flows) else None

    def allows(self, domain: Flags, columns: Sequence[Column]) -> Flags:
        return np.asarray(self._lengths(columns, np.where(domain, 0.0, 1.0)) == 0)

    def strengthened(self, domain: Flags, row: Row) -> Row:
        return row
