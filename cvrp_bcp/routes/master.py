"""Set partitioning: each customer lies on one route (Fukasawa et al. 2006; Pecin et al. 2017)."""

import dataclasses
import itertools
import math
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from cnrp.arcs import trace
from cnrp.capacity_cuts import vehicles_needed
from cnrp.heuristics.schedule import Schedule
from cvrp_bcp import _native
from cvrp_bcp.engine.master import (
    Branch,
    Certificate,
    Column,
    Duals,
    Master,
    Node,
    Occasion,
    Point,
    Priced,
    Row,
    TooDear,
)
from cvrp_bcp.routes import rank1_cuts
from cvrp_bcp.routes.arc_rows import ArcRow, capacity_cuts, node_set
from cvrp_bcp.routes.branches import Clusters, edge_branches, is_whole, unfixed_edge_branch
from cvrp_bcp.routes.enumeration import Enumerator, Inspector, Ranks, solve_partition
from cvrp_bcp.routes.partition_search import Deepening
from cvrp_bcp.routes.rank1_cuts import Rank1Row
from cvrp_bcp.routes.state import RouteState
from cvrp_bcp.routes.table import RowTable
from cvrp_bcp.routes.watch import Watch
from cvrp_bcp.run import SECONDS_PER, Run
from instances import tolerances
from instances.arrays import Flags, Floats
from instances.model.pricing_problem import PricingProblem
from instances.model.solution import Solution
from pricing._native import WorkLimitReached
from pricing.labelling.labeller import nearest_neighbours, remember_cycles
from pricing.labelling.ng import NgPricer
from pricing.labelling.reduction import Pool
from pricing.protocol import Effort, Feature, Request, supports
from pricing.support.matrix import Entries

COLUMNS_PER_ROUND = 50
CHEAP_STEPS = 3e4
"""Exact labelling this cheap is used from the start, for its better columns and its bound."""
DEAR_STEPS = 2e6
"""With exact labelling this dear, no more rank-1 cuts are added and the ng-sets stop growing."""
ROLL_BACK_STEPS = 3e7
PLENTY_OF_CUTS = 15
"""While a round finds this many capacity cuts, what would slow pricing down can wait."""
LARGEST_NG_SET = 20
LARGER_FROM = 0.5
"""Larger rank-1 cuts are sought when a round finds fewer triples than this per customer."""
ENUMERATE_AGAIN = 0.8
LISTING_REACH = 2.0
"""A listing is tried when the gap is within this multiple of the partition search's budget."""
MIP_ROUTES = 300


class RouteMaster(Master):
    state: RouteState

    def __init__(
        self, run: Run, schedule: Schedule, deepening: Deepening, ranks: Ranks, arcs: Flags
    ) -> None:
        self._enumerator = Enumerator(run, ranks)
        self._run, self._schedule, self._deepening = run, schedule, deepening
        self._instance = instance = run.instance
        self._symmetric = instance.symmetric and not instance.gamma
        self._most_routes = min(instance.fleet.size or instance.size, instance.size - 1)
        fewest = vehicles_needed(instance, list(range(instance.size)))
        self._fewest_routes = self._most_routes if instance.fleet.exact else fewest
        self.multiplicity = self._fewest_routes
        cheapest = instance.costs.min(axis=0).tolist()
        self._cheapest_return = instance.tau * cheapest[0]
        self._cheapest_entries = instance.tau * math.fsum(cheapest[1:])
        self._table = RowTable((), instance)
        self._inspector: Inspector | None = None
        self._exact_steps = math.inf
        self._triples_found = math.inf
        debug = run.options.debug_solution
        self._watch = None if debug is None else Watch(run, debug)
        memory = None
        if isinstance(run.pricer, NgPricer):
            memory = nearest_neighbours(instance.costs, run.pricer.neighbours)
        self.state = RouteState(arcs, memory)

    def __str__(self) -> str:
        listing = self.state.listing
        if listing is not None:
            return f"{len(listing.pool)} routes listed"
        return f"{self.state.arcs.sum()} arcs, {self._exact_steps:.2g} steps to price"

    def root(self) -> Node:
        size = self._instance.size
        anywhere = node_set(size, range(size))
        rows = [ArcRow(anywhere, node_set(size, [0]), self._fewest_routes, self._most_routes)]
        rows += [ArcRow(anywhere, node_set(size, [node]), 1, 1) for node in range(1, size)]
        best = self._run.incumbent.solution
        routes = [(node,) for node in range(1, size)] + list((best and best.routes) or ())
        columns = list(dict.fromkeys((0, *route, 0) for route in routes))
        # The incumbent's routes may use fixed arcs, but they spare the first LP its artificials.
        columns = list(itertools.compress(columns, np.isfinite(self.costs(columns))))
        return Node(self._run.bound, 0, tuple(rows), tuple(columns), None, self.state)

    def _rows(self, rows: tuple[Row, ...]) -> RowTable:
        if self._table.rows is not rows:
            self._table = RowTable(rows, self._instance)
        return self._table

    def costs(self, columns: Sequence[Column]) -> Floats:
        instance = self._instance
        return _native.path_costs(
            columns, instance.costs, instance.demands, instance.tau, instance.load_rate
        )

    def entries(self, rows: tuple[Row, ...], columns: Sequence[Column]) -> Entries:
        return self._rows(rows).entries(columns)

    def _request(
        self, threshold: float, effort: Effort = Effort.OPTIMAL, tolerance: float = 0
    ) -> Request:
        return self._run.request(
            threshold,
            max_paths=COLUMNS_PER_ROUND,
            effort=effort,
            tolerance=tolerance,
            memory=self.state.memory,
            windows=self.state.windows,
            work_limit=ROLL_BACK_STEPS if self.can_roll_back else math.inf,
        )

    def price(self, duals: Duals, effort: Effort) -> Priced:
        run, listing = self._run, self.state.listing
        self._schedule.rescue(run.work)
        if listing is None and effort > Effort.QUICK and self._exact_steps < CHEAP_STEPS:
            effort = Effort.OPTIMAL
        problem = self._rows(duals.rows).pricing_problem(duals, self.state.arcs)
        precision = duals.precision(self._table.error(duals, problem))
        request = self._request(precision.threshold, effort, precision.tolerance)
        if listing is not None:
            if self._inspector is None or self._inspector.pool is not listing.pool:
                self._inspector = Inspector(listing.pool)
            with run.statistics.timing("inspection"):
                columns, least, exact = self._inspector.price(run, problem, request)
            bound = duals.objective + self._routes_in_better_solutions() * precision.safe(least)
            return Priced(columns, bound if exact else -math.inf, least=least)
        try:
            result = run.price(problem, request, duals)
        except WorkLimitReached:
            run.statistics["label_steps"] += ROLL_BACK_STEPS
            raise TooDear from None
        self._exact_steps = result.statistics.get("exact_steps", self._exact_steps)
        bound = duals.objective + self._routes_in_better_solutions() * precision.safe(result.bound)
        return Priced(result.paths, bound, least=result.objective or 0.0)

    def _routes_in_better_solutions(self) -> float:
        """Each customer is entered once, and each route also pays for its return."""
        if not 0 < self._cheapest_return < math.inf:
            return self._most_routes
        spare = self._run.incumbent.to_beat * (1 + tolerances.SOLUTION_GAP) - self._cheapest_entries
        return min(self._most_routes, max(1.0, spare // self._cheapest_return))

    def sharpened(self, duals: Duals) -> Duals:
        table = self._rows(duals.rows)
        return duals.on_grid(table.grid(duals, table.pricing_problem(duals, self.state.arcs)))

    def _reach(self, duals: Duals, problem: PricingProblem, gap: float) -> float:
        """A threshold below which the labeller finds all routes within this reduced cost."""
        return gap + duals.tolerance + self._rows(duals.rows).error(duals, problem, gap)

    def _flows(self, point: Point) -> Floats:
        """Each arc's value; with symmetric costs, each edge's is split between its directions."""
        values = _native.arc_flows(point.columns, point.values, self._instance.size)
        return (values + values.T) / 2 if self._symmetric else values

    def _edges(self, point: Point) -> Floats:
        return self._flows(point) * (2 if self._symmetric else 1)

    def solution(self, point: Point) -> Solution | None:
        edges = self._edges(point)
        return trace(self._instance, edges, undirected=self._symmetric) if is_whole(edges) else None

    def _affordable(self) -> bool:
        return self.state.listing is not None or not DEAR_STEPS < self._exact_steps < math.inf

    def separate(self, point: Point, *, cheap_only: bool) -> Sequence[Row]:
        run, options = self._run, self._run.options
        cuts: list[Row] = [*capacity_cuts(run, self._flows(point), is_whole(self._edges(point)))]
        if cheap_only or not self._affordable():
            return cuts
        plenty = len(cuts) >= PLENTY_OF_CUTS
        hasty = plenty and self._exact_steps > DEAR_STEPS / 10
        if self.state.listing is None and options.ng_growth and not hasty:
            self._grow_memories(point)
        if options.rank1_cuts and not plenty and supports(run.pricer, Feature.SUBSET_ROWS):
            listed = self.state.listing is not None
            larger = options.large_rank1_cuts and (
                listed
                or self._triples_found < LARGER_FROM * self._instance.size
                or sum(isinstance(row, Rank1Row) for row in point.rows) > self._instance.size / 2
            )
            found = rank1_cuts.separate(run, point, larger=larger, full_memory=listed)
            self._triples_found = sum(len(cut.nodes) == 3 for cut in found)
            cuts += found
        return cuts

    def _grow_memories(self, point: Point) -> None:
        """Rule out the cycles of the LP solution (Roberti and Mingozzi 2014)."""
        if (before := self.state.memory) is None:
            return
        memory = before
        for index in np.argsort(-point.values, kind="stable"):
            if len(set(column := point.columns[index])) < len(column) - 1:
                remember_cycles(grown := memory.copy(), column[1:-1])
                if grown.sum(axis=1).max() <= max(LARGEST_NG_SET, memory.sum(axis=1).max()):
                    memory = grown
        if added := int(memory.sum() - before.sum()):
            self._run.statistics["ng_growths"] += added
            self.state = dataclasses.replace(self.state, memory=memory)

    def tighten(self, duals: Duals, gap: float) -> None:
        run, options, state = self._run, self._run.options, self.state
        if (
            state.memory is None
            or self._instance.gamma
            or run.incumbent.to_beat == run.incumbent.ceiling
        ):
            return
        problem = self._rows(duals.rows).pricing_problem(duals, state.arcs)
        request = self._request(self._reach(duals, problem, gap))
        if state.listing is not None:
            with run.statistics.timing("inspection"):
                kept = np.flatnonzero(
                    state.listing.pool.costs(problem, request) < request.threshold
                )
                self.state = dataclasses.replace(state, listing=state.listing.take(kept))
            return
        reach = LISTING_REACH * self._deepening.budget if self._searches_partitions else math.inf
        enumerate_now = options.enumeration and gap < min(state.enumerate_below, reach)
        if not options.arc_fixing and not enumerate_now:
            return
        request = dataclasses.replace(request, work_limit=3 * ROLL_BACK_STEPS)
        with run.statistics.timing("arc_fixing"):
            reduction = self._enumerator.reduction(duals, problem, request, request.threshold)
        if reduction is None:
            return
        if options.arc_fixing:
            run.statistics["arcs_fixed"] += int(state.arcs.sum() - reduction.arcs.sum())
            state = dataclasses.replace(state, arcs=reduction.arcs)
        if options.arc_fixing and options.bucket_fixing:
            before = 0 if state.windows is None else state.windows
            run.statistics["windows_narrowed"] += int((reduction.windows > before).sum())
            state = dataclasses.replace(state, windows=reduction.windows)
        if enumerate_now:
            listing = self._enumerator.listing(reduction)
            state = dataclasses.replace(
                state, listing=listing, enumerate_below=ENUMERATE_AGAIN * gap
            )
        self.state = state

    @property
    def _searches_partitions(self) -> bool:
        options = self._run.options
        return options.partition_search and options.enumeration and not options.root_only

    def probe(self, certificate: Certificate, node_work: float, occasion: Occasion) -> float:
        run, state, duals = self._run, self.state, certificate.duals
        if state.memory is None or self._instance.gamma or not self._searches_partitions:
            return -math.inf
        problem = self._rows(duals.rows).pricing_problem(duals, state.arcs)
        gap = run.incumbent.cutoff - certificate.bound
        margin = self._reach(duals, problem, gap) - gap

        def lister(budget: float, seconds: float) -> Pool | None:
            if state.listing is not None:
                return state.listing.pool
            # The labelling reaches further than this pass needs, so that it serves the next too.
            reach = max(budget, min(1.5 * budget, run.incumbent.cutoff - certificate.bound))
            steps = seconds / SECONDS_PER["label_steps"]
            request = dataclasses.replace(self._request(reach + margin), work_limit=steps)
            reduction = self._enumerator.reduction(duals, problem, request, budget + margin)
            if reduction is None:
                return None
            return self._enumerator.pool(reduction, budget + margin, steps)

        with run.statistics.timing("partition"):
            return self._deepening.bound(certificate, problem, lister, node_work, occasion)

    def allowed(self, columns: Sequence[Column]) -> Sequence[bool]:
        return list(self.state.allows(columns).tolist())

    def revised(self, row: Row) -> Row:
        if self.state.listing is not None and isinstance(row, Rank1Row):
            return row.with_full_memory(self._instance.size)
        return row

    def finish(self, rows: tuple[Row, ...], on_bound: Callable[[float], None]) -> None:
        listing = self.state.listing
        if (
            listing is not None
            and self._run.options.closing_mip
            and len(listing.pool) <= MIP_ROUTES
        ):
            columns = listing.pool.paths(np.arange(len(listing.pool)))
            solve_partition(self._run, self._rows(rows), columns, self.costs(columns), on_bound)

    @cached_property
    def _clusters(self) -> Clusters:
        return Clusters(self._instance.costs)

    def branches(self, point: Point) -> Sequence[Branch]:
        edges = edge_branches(self._edges(point), self._instance.costs, self._symmetric)
        return self._clusters.branches(self._flows(point)) + edges

    def branch_at_solution(self, point: Point) -> Branch | None:
        return unfixed_edge_branch(self._edges(point), point.rows, self._symmetric)

    def improve(self, point: Point) -> None:
        shares = zip(point.columns, point.values.tolist(), strict=True)
        routes = {column[1:-1]: share for column, share in shares}
        self._schedule.keep_up(self._run.work, self._flows(point), routes)

    def audit(self, rows: tuple[Row, ...], bound: float) -> None:
        if self._watch is not None:
            self._watch.check(rows, self.state, bound)
