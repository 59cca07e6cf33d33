"""Set partitioning: each customer has one arc into it, among all chosen q-arborescences.

A node's domain is its ng-sets: `domain[j, i]` says whether j remembers i.
"""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cnrp.capacity_cuts import vehicles_needed
from cnrp.loads import Loads
from cvrp_bcp import _native
from cvrp_bcp.arcs.rows import ArcRow
from cvrp_bcp.engine.data import Column, Node
from cvrp_bcp.engine.rows import Row
from cvrp_bcp.trees.arborescences.subset_rows import SubsetRowCut, SubsetRows
from cvrp_bcp.trees.columns import arc_costs, root_paths, subtrees
from cvrp_bcp.trees.formulation import TreeFormulation
from cvrp_bcp.trees.load_rows import LoadRows
from instances.arrays import Flags, Floats
from instances.model.instance import Instance
from instances.model.solution import Solution
from pricing.support.matrix import Entries


class RowTables(NamedTuple):
    load_rows: LoadRows
    subset_rows: SubsetRows


class ArborescenceFormulation(TreeFormulation[RowTables]):
    row_kinds = ArcRow, SubsetRowCut

    def __init__(self, instance: Instance, loads: Loads, memory: Flags) -> None:
        super().__init__(instance)
        self.loads, self._memory = loads, memory
        self.multiplicity: float = vehicles_needed(instance)
        self.per_load = instance.load_rate * self.loads.step

    def root(self, bound: float, incumbent: Solution | None) -> Node:
        size = self.instance.size
        rows = self.degree_rows()
        columns, estimates = subtrees([-1] + [0] * (size - 1), self.loads), None
        if incumbent is not None and incumbent.parents is not None:
            columns += subtrees(incumbent.parents, self.loads)
            estimates = self._dual_estimates(incumbent.parents)
        columns = list(itertools.compress(columns, np.isfinite(self.costs(columns))))
        return Node(bound, 0, rows, tuple(columns), None, self._memory, None, estimates)

    def _dual_estimates(self, parents: Sequence[int]) -> Floats:
        """A customer pays for its cheapest arc, and for the rest of its subtree by its demand."""
        instance, demands = self.instance, self.loads.demands[1:]
        tops = np.array([path[1] for path in root_paths(parents)])
        cheapest = instance.tau * instance.costs.min(axis=0)[1:]
        rests = instance.tau * instance.costs[parents[1:], range(1, instance.size)] - cheapest
        estimates = cheapest + demands * np.bincount(tops, rests)[tops] / self.loads.capacity
        return np.asarray(estimates)

    def _tabulate(self, rows: tuple[Row, ...]) -> RowTables:
        return RowTables(
            LoadRows(rows, self.instance.size, self.loads.capacity),
            SubsetRows(rows, self.loads.demands),
        )

    def costs(self, columns: Sequence[Column]) -> Floats:
        return arc_costs(columns, self.instance, self.per_load)

    def entries(self, rows: tuple[Row, ...], columns: Sequence[Column]) -> Entries:
        table = self.table(rows)
        return table.subset_rows.added_to(table.load_rows.entries(columns), columns)

    def allows(self, domain: Flags, columns: Sequence[Column]) -> Flags:
        return _native.respect_ng_sets(columns, self.loads.demands, domain)
