"""Set partitioning: each customer lies on one route (Fukasawa et al. 2006; Pecin et al. 2017)."""

import itertools
from collections.abc import Sequence

import numpy as np

from cnrp.arcs import is_undirected, trace
from cnrp.capacity_cuts import fleet_range
from cvrp_bcp import _native
from cvrp_bcp.arcs.capacity_cuts import capacity_row
from cvrp_bcp.arcs.rows import ArcRow, edge_values, is_integral, node_set
from cvrp_bcp.engine.data import Column, Duals, Node, Point, Row
from cvrp_bcp.routes.domain import RouteDomain, within_resources
from cvrp_bcp.routes.dual_estimates import dual_estimates
from cvrp_bcp.routes.rank1_rows import Rank1Row
from cvrp_bcp.routes.row_table import RowTable
from cvrp_bcp.routes.warm_start import WarmStart
from instances.arrays import Flags, Floats
from instances.model.instance import Instance
from instances.model.pricing_problem import PricingProblem
from instances.model.solution import Solution
from pricing.support.matrix import Entries


class SetPartitioning:
    suits_dense_lp = True

    def __init__(
        self,
        instance: Instance,
        domain: RouteDomain,
        start: WarmStart | None = None,
        routes: int = 0,
    ) -> None:
        """`routes` is about the number that a solution has, if it is more than the fewest."""
        self._start = start
        self.instance, self._domain, self._undirected = instance, domain, is_undirected(instance)
        self.multiplicity: float = max(routes, fleet_range(instance)[0])
        self._table = RowTable((), instance)

    def root(self, bound: float, incumbent: Solution | None) -> Node:
        size = self.instance.size
        anywhere = node_set(size, range(size))
        rows = [ArcRow(anywhere, node_set(size, [0]), *fleet_range(self.instance))]
        rows += [ArcRow(anywhere, node_set(size, [node]), 1, 1) for node in range(1, size)]
        routes = [(node,) for node in range(1, size)] + list((incumbent and incumbent.routes) or ())
        columns = list(dict.fromkeys((0, *route, 0) for route in routes))
        # The incumbent's routes may use fixed arcs, but they spare the first LP its artificials.
        columns = list(itertools.compress(columns, np.isfinite(self.costs(columns))))
        if self.instance.timed:  # A detour may be quicker than the direct way.
            columns = list(itertools.compress(columns, within_resources(self.instance, columns)))
        instance, estimates = self.instance, None
        if (start := self._start) is not None:
            rows += [capacity_row(instance, customers) for customers in start.capacity_sets]
            columns = list(dict.fromkeys(columns + self._usable(start.columns)))
        if start is not None and not instance.gamma:
            estimates = np.maximum(0, start.duals)
        elif incumbent is not None and incumbent.routes:
            estimates = dual_estimates(instance, incumbent.routes, instance.tau, instance.load_rate)
        return Node(bound, 0, tuple(rows), tuple(columns), None, self._domain, None, estimates)

    def _usable(self, columns: Sequence[Column]) -> list[Column]:
        usable = self._domain.allows(columns) & within_resources(self.instance, columns)
        return list(itertools.compress(columns, usable))

    def table(self, rows: tuple[Row, ...]) -> RowTable:
        if self._table.rows is not rows:
            self._table = RowTable(rows, self.instance)
        return self._table

    def pricing_problem(self, duals: Duals, domain: RouteDomain) -> PricingProblem:
        return self.table(duals.rows).pricing_problem(duals, domain.arcs)

    def reach(self, duals: Duals, problem: PricingProblem, gap: float) -> float:
        """A threshold below which the labeller finds all routes within this reduced cost."""
        return gap + duals.tolerance + self.table(duals.rows).error(duals, problem, gap)

    def costs(self, columns: Sequence[Column]) -> Floats:
        instance = self.instance
        return _native.path_costs(
            columns, instance.costs, instance.demands, instance.tau, instance.load_rate
        )

    def entries(self, rows: tuple[Row, ...], columns: Sequence[Column]) -> Entries:
        return self.table(rows).entries(columns)

    def flows(self, columns: Sequence[Column], values: Floats) -> Floats:
        flows = _native.arc_flows(columns, values, self.instance.size)
        return (flows + flows.T) / 2 if self._undirected else flows

    def solution(self, point: Point) -> Solution | None:
        if not is_integral(edges := edge_values(point, self._undirected)):
            return None
        return trace(self.instance, edges, undirected=self._undirected)

    def allows(self, domain: RouteDomain, columns: Sequence[Column]) -> Flags:
        if self.instance.timed and not domain.relaxes_sides and domain.enumerated is None:
            return domain.allows(columns) & within_resources(self.instance, columns)
        return domain.allows(columns)

    def strengthened(self, domain: RouteDomain, row: Row) -> Row:
        if domain.enumerated is not None and isinstance(row, Rank1Row):
            return row.with_full_memory(self.instance.size)
        return row
