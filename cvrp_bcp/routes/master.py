"""Set partitioning: each customer lies on one route (Fukasawa et al. 2006).

Row 0 counts the routes and row j the visits to customer j, so the first duals are node weights.
"""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np

from cnrp.arcs import trace, usable_arcs
from cnrp.capacity_cuts import vehicles_needed
from cnrp.heuristics import Schedule
from cvrp_bcp import _native
from cvrp_bcp.engine.column_generation import REDUCED_COST_TOLERANCE
from cvrp_bcp.engine.master import Branch, Column, Duals, Node, Point, Priced, Row
from cvrp_bcp.routes import flows
from cvrp_bcp.routes.arc_rows import ArcRow, ArcRows, capacity_cuts, node_set
from cvrp_bcp.run import Run
from instances.arrays import Flags, Floats
from instances.pricing_problem import PricingProblem
from instances.solution import Solution
from pricing.labelling.labeller import nearest_neighbours
from pricing.labelling.ng import NgPricer
from pricing.protocol import Effort
from pricing.scip.lp import Entries

COLUMNS_PER_ROUND = 50


@dataclass(frozen=True)
class RouteState:
    arcs: Flags
    """The arcs that a better solution may still use."""
    memory: Flags | None


class RouteMaster:
    def __init__(self, run: Run) -> None:
        self._run, self._instance, self._pricer = run, run.instance, run.pricer
        instance = run.instance
        self._symmetric = instance.symmetric and not instance.gamma
        self.unit = run.cost_unit()
        self._most_routes = min(instance.fleet.size or instance.size, instance.size - 1)
        fewest = vehicles_needed(instance, list(range(instance.size)))
        self._fewest_routes = self._most_routes if instance.fleet.exact else fewest
        self.multiplicity: float | None = self._fewest_routes
        self._table: tuple[tuple[Row, ...], ArcRows] | None = None
        self._schedule = Schedule(run.context)
        self._load_costs = None
        if instance.gamma:
            self._load_costs = instance.load_rate * np.nan_to_num(instance.costs, posinf=0)
        memory = None
        if isinstance(self._pricer, NgPricer):
            memory = nearest_neighbours(instance.costs, self._pricer.neighbours)
        self.state = RouteState(usable_arcs(instance, dominance=False), memory)

    def root(self) -> Node:
        size = self._instance.size
        customers = list(range(1, size))
        anywhere = node_set(size, range(size))
        rows = [ArcRow(anywhere, node_set(size, [0]), self._fewest_routes, self._most_routes)]
        rows += [ArcRow(anywhere, node_set(size, [node]), 1, 1) for node in customers]
        best = self._run.incumbent.solution
        routes = [(node,) for node in customers] + list((best and best.routes) or ())
        columns = list(dict.fromkeys((0, *route, 0) for route in routes))
        allowed = [column for column, ok in zip(columns, self.allowed(columns), strict=True) if ok]
        return Node(self._run.bound, 0, tuple(rows), tuple(allowed), None, self.state)

    def _rows(self, rows: tuple[Row, ...]) -> ArcRows:
        if self._table is None or self._table[0] is not rows:
            self._table = rows, ArcRows(cast(Sequence[ArcRow], rows), self._instance.size)
        return self._table[1]

    def costs(self, columns: Sequence[Column]) -> Floats:
        instance = self._instance
        return _native.path_costs(
            columns, instance.costs, instance.demands, instance.tau, instance.load_rate
        )

    def entries(self, rows: tuple[Row, ...], columns: Sequence[Column]) -> Entries:
        return self._rows(rows).entries(columns)

    def _pricing_problem(self, duals: Duals) -> PricingProblem:
        instance, size = self._instance, self._instance.size
        costs = np.full((size, size), np.inf)
        np.multiply(instance.costs, instance.tau, out=costs, where=self.state.arcs)
        on_arcs = duals.values.copy()
        on_arcs[:size] = 0
        return PricingProblem(
            self._rows(duals.rows).reduce(costs, on_arcs),
            instance.demands,
            instance.load_limit,
            weights=-duals.values[:size],
            load_costs=self._load_costs,
            name=instance.name,
        )

    def price(self, duals: Duals, effort: Effort) -> Priced:
        request = self._run.request(
            -REDUCED_COST_TOLERANCE * self.unit,
            max_paths=COLUMNS_PER_ROUND,
            effort=effort,
            memory=self.state.memory,
        )
        result = self._run.price(self._pricing_problem(duals), request, duals)
        bound = duals.objective + self._most_routes * min(0.0, result.bound)
        return Priced(result.paths, bound, least=result.objective or 0.0)

    def _flows(self, point: Point) -> Floats:
        """Each arc's value, or with symmetric costs each edge's value in both directions."""
        values = _native.arc_flows(point.columns, point.values, self._instance.size)
        return values + values.T if self._symmetric else values

    def solution(self, point: Point) -> Solution | None:
        values = self._flows(point)
        return (
            trace(self._instance, values, undirected=self._symmetric)
            if flows.is_whole(values)
            else None
        )

    def separate(self, point: Point) -> Sequence[Row]:
        values = self._flows(point)
        return capacity_cuts(self._run, values / (1 + self._symmetric), flows.is_whole(values))

    def tighten(self, duals: Duals, gap: float) -> bool:
        run = self._run
        if not run.options.arc_fixing or not isinstance(self._pricer, NgPricer):
            return False
        if run.incumbent.to_beat == run.incumbent.ceiling or self._instance.gamma:
            return False
        with run.statistics.timing("arc_fixing"):
            request = run.request(
                gap + REDUCED_COST_TOLERANCE * self.unit, memory=self.state.memory
            )
            arcs = self._pricer.useful_arcs(self._pricing_problem(duals), request, run.statistics)
        fixed = int(self.state.arcs.sum() - arcs.sum())
        run.statistics["arcs_fixed"] += fixed
        self.state = dataclasses.replace(self.state, arcs=arcs)
        return fixed > 0

    def allowed(self, columns: Sequence[Column]) -> Sequence[bool]:
        barred = np.where(self.state.arcs, 0.0, 1.0)
        return list(_native.path_costs(columns, barred, self._instance.demands, 1, 0) == 0)

    def branches(self, point: Point) -> Sequence[Branch]:
        return flows.branches(self._flows(point), self._instance.costs, point.rows, self._symmetric)

    def improve(self, point: Point) -> None:
        self._schedule.keep_up(self._run.work, self._flows(point) / (1 + self._symmetric))
