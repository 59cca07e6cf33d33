"""The Dantzig-Wolfe form of the multi-commodity model: arcs, and a mix of paths per customer.

A node's domain is the arcs that it allows.
"""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cnrp.extended_cuts import LoadedArcs
from cvrp_bcp.arcs.rows import ArcRow, node_set
from cvrp_bcp.engine.data import Column, Node
from cvrp_bcp.engine.rows import Role, Row
from cvrp_bcp.trees.columns import arc_costs, arcs_of, codes, root_paths, subtrees
from cvrp_bcp.trees.formulation import TreeFormulation
from cvrp_bcp.trees.load_rows import BorderRow, LoadRows
from cvrp_bcp.trees.paths.layers import Layers
from cvrp_bcp.trees.paths.rows import Link, LinkRows, OnePath, link_keys, path_arcs
from instances.arrays import Flags, Floats, Ints
from instances.model.instance import Instance
from instances.model.solution import Solution
from pricing.support.matrix import Entries
from pricing.support.scale import power_of_two


class RowTables(NamedTuple):
    load_rows: LoadRows
    links: LinkRows


class PathFormulation(TreeFormulation[RowTables]):
    multiplicity = 1.0
    row_kinds = ArcRow, BorderRow, OnePath, Link

    def __init__(self, instance: Instance, layers: Layers, arcs: Flags) -> None:
        super().__init__(instance)
        self.layers, self._arcs = layers, arcs

    def root(self, bound: float, incumbent: Solution | None) -> Node:
        size = self.instance.size
        rows = list(self.degree_rows())
        rows += [OnePath(customer) for customer in range(1, size)]
        if self.layers.is_indexed:
            rows += [self._balance(customer) for customer in range(1, size)]
        trees = [[-1] + [0] * (size - 1)]
        if incumbent is not None and incumbent.parents is not None:
            trees.append(list(incumbent.parents))
        columns = [path for parents in trees for path in root_paths(parents)]
        columns += [
            (arc,) for p in trees for arc in itertools.chain(*subtrees(p, self.layers.loads))
        ]
        columns = list(dict.fromkeys(itertools.compress(columns, self.allows(self._arcs, columns))))
        rows += self.links_of(columns, tuple(rows))
        return Node(bound, 0, tuple(rows), tuple(columns), None, self._arcs)

    def _balance(self, customer: int) -> BorderRow:
        """The load that enters a customer, less its demand, goes on."""
        loads = self.layers.loads
        every, members = np.arange(loads.capacity + 1), node_set(self.instance.size, [customer])
        scale = 1 / power_of_two(loads.capacity / 4)
        return BorderRow(Role.LINK, members, every - loads.demands[customer], -every, scale, 0, 0)

    def links_of(self, paths: Sequence[Column], rows: tuple[Row, ...]) -> list[Row]:
        """The rows that are still missing for these paths to pay for their arcs: bundles if there
        is a capacity, and else their own links."""
        _, customers, arcs = path_arcs(paths, size := self.instance.size)
        keys = arcs if self.layers.is_capacitated else link_keys(customers, arcs, size)
        keys = np.unique(keys[self.table(rows).links.find(keys) < 0])
        return [Link(key) for key in keys.tolist()]

    def arcs_for(self, paths: Sequence[Column], loads: Ints) -> list[Column]:
        """The columns of their arcs, each with the load that the matrix gives."""
        size = self.instance.size
        tails, heads = np.divmod(np.unique(path_arcs(paths, size)[2]), size)
        return [(c,) for c in codes(LoadedArcs(tails, heads, loads[tails, heads]), size).tolist()]

    def _tabulate(self, rows: tuple[Row, ...]) -> RowTables:
        load_rows = LoadRows(rows, self.instance.size, self.layers.loads.capacity)
        return RowTables(load_rows, LinkRows(rows, self.layers))

    def costs(self, columns: Sequence[Column]) -> Floats:
        instance = self.instance
        owners, customers, arcs = path_arcs(columns, instance.size)
        carrying = instance.load_rate * instance.demands[customers] * instance.costs.flat[arcs]
        return arc_costs(columns, instance, 0) + np.bincount(owners, carrying, len(columns))

    def entries(self, rows: tuple[Row, ...], columns: Sequence[Column]) -> Entries:
        table = self.table(rows)
        return table.links.added_to(table.load_rows.entries(columns), columns)

    def allows(self, domain: Flags, columns: Sequence[Column]) -> Flags:
        allowed = np.ones(len(columns), dtype=np.bool_)
        owners, (tails, heads, _) = arcs_of(columns, len(domain))
        allowed[owners[~domain[tails, heads]]] = False
        owners, _, arcs = path_arcs(columns, len(domain))
        allowed[owners[~domain.flat[arcs]]] = False
        return allowed
