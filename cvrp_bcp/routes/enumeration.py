"""Route enumeration, pricing by inspection, and the closing set-partitioning MIP."""

import math
import threading
from collections.abc import Callable, Sequence

import numpy as np

from cnrp.models.rules import IncumbentRules
from cvrp_bcp.engine.master import Column, Duals
from cvrp_bcp.routes.state import Listing
from cvrp_bcp.routes.table import RowTable
from cvrp_bcp.run import Run
from instances import tolerances
from instances.arrays import Floats, Ints, is_whole
from instances.model.pricing_problem import PricingProblem
from instances.model.solution import Solution
from pricing._native import WorkLimitReached
from pricing.labelling.reduction import Pool, Reduction
from pricing.protocol import Effort, Request
from pricing.support.scale import power_of_two
from pricing.support.scip.branch_and_cut import branch_and_cut
from pricing.support.scip.model import Stage
from pricing.support.scip.rows import Row, grouped

MOST_ROUTES = 3_000_000
STEPS_PER_ROUTE = 15
FIRST_STEPS = 1e6
STEPS_PER_SECOND = 1e6
"""An attempt's budget grows with the work so far, of which this makes it about a tenth."""
SHORTLIST = 4000
RANK_STEPS = 2**46


class Ranks:
    """Integer costs and tie-breakers for the arcs. All threads must rank routes by the same."""

    def __init__(self, run: Run) -> None:
        self._run, self._lock = run, threading.Lock()
        self._layers: Ints | None = None
        self.weights: Floats = np.zeros(0)
        """Random, so that their sum tells a route from all others."""

    def layers(self) -> Ints | None:
        """None while the incumbent is too far above the bound to round the costs finely enough."""
        with self._lock:
            if self._layers is None:
                self._layers = self._made()
            return self._layers

    def _made(self) -> Ints | None:
        run, instance = self._run, self._run.instance
        cap = float(instance.costs.max(initial=0, where=np.isfinite(instance.costs)))
        if is_whole(instance.costs):
            step = 1.0
        else:
            cap = min(cap, 2 * run.incumbent.to_beat / (instance.tau or 1))
            step = power_of_two(cap / RANK_STEPS)
            allowed = tolerances.RANKING_SHARE * tolerances.SOLUTION_GAP * run.bound
            if 2 * instance.size * step * instance.tau > allowed:
                return None
        ties = np.random.default_rng(0).integers(1, 2**36, instance.costs.shape)
        ties = ties + ties.T if instance.symmetric else ties
        self.weights = ties.astype(np.float64)
        if run.options.debug_solution is not None:
            for tail, head in run.options.debug_solution.arcs():  # It must win every tie.
                ties[tail, head] = 0
                ties[head, tail] *= not instance.symmetric
        return np.stack([np.rint(np.minimum(instance.costs, cap) / step).astype(np.int64), ties])


class Enumerator:
    def __init__(self, run: Run, ranks: Ranks) -> None:
        self._run, self._ranks = run, ranks
        self._last: tuple[Duals, Reduction] | None = None

    def reduction(
        self, duals: Duals, problem: PricingProblem, request: Request, needed: float
    ) -> Reduction | None:
        """A labelling of these duals up to `needed` or more, unless that passes the work limit."""
        if self._last is None or self._last[0] is not duals or self._last[1].threshold < needed:
            self._last = None  # Its labels go before the new ones come.
            assert request.memory is not None
            try:
                self._last = (
                    duals,
                    Reduction(problem, request, request.memory, self._run.statistics),
                )
            except WorkLimitReached:
                return None
        return self._last[1]

    def pool(self, reduction: Reduction, threshold: float, steps: float) -> Pool | None:
        if (ranks := self._ranks.layers()) is None:
            return None
        most = int(min(MOST_ROUTES, steps / STEPS_PER_ROUTE))
        return reduction.enumerate(ranks, threshold, most, min(steps, 2e8))

    def listing(self, reduction: Reduction) -> Listing | None:
        run = self._run
        steps = FIRST_STEPS + STEPS_PER_SECOND * run.work
        with run.statistics.timing("enumeration"):
            pool = self.pool(reduction, math.inf, steps)
            if pool is None:
                run.statistics["failed_enumerations"] += 1
                return None
            run.statistics.add({"enumerations": 1, "enumerated_routes": len(pool)})
            weights = self._ranks.weights
            codes = pool.costs(PricingProblem(weights), run.request(math.inf))
            return Listing(pool, codes, weights).take(np.argsort(codes))


def _least(costs: Floats, count: int) -> Ints:
    chosen = np.argpartition(costs, count)[:count] if len(costs) > count else np.arange(len(costs))
    return np.asarray(chosen[np.argsort(costs[chosen], kind="stable")])


class Inspector:
    """Prices a shortlist of a pool's routes, and the whole pool only when that has nothing."""

    def __init__(self, pool: Pool) -> None:
        self.pool = pool
        self._shortlist: Pool | None = None

    def price(
        self, run: Run, problem: PricingProblem, request: Request
    ) -> tuple[list[Column], float, bool]:
        """The best routes, the least reduced cost met, and whether that is the whole pool's."""
        for pool in [self.pool] if self._shortlist is None else [self._shortlist, self.pool]:
            costs = pool.costs(problem, request)
            run.statistics["inspected_routes"] += len(pool)
            best = _least(costs, request.max_paths)
            best = best[costs[best] < request.threshold]
            if pool is self.pool and len(pool) > 2 * SHORTLIST:
                self._shortlist = pool.take(_least(costs, SHORTLIST + len(pool) // 50))
            if len(best) or request.effort < Effort.FIRST_PATHS:
                break
        return pool.paths(best), float(costs.min(initial=0)), pool is self.pool


class _Partition(IncumbentRules):
    def __init__(self, run: Run, columns: list[Column], on_bound: Callable[[float], None]) -> None:
        super().__init__(run.context)
        self._columns, self._on_bound = columns, on_bound

    def separate(self, values: Floats, stage: Stage) -> Sequence[Row]:
        return []

    def offer(self, values: Floats) -> bool:
        routes = [self._columns[k][1:-1] for k in np.flatnonzero(values > 0.5)]
        return self.context.incumbent.offer(Solution(routes))

    def publish(self, bound: float, nodes: int) -> None:
        self._on_bound(bound)


def solve_partition(
    run: Run,
    table: RowTable,
    columns: list[Column],
    costs: Floats,
    on_bound: Callable[[float], None],
) -> None:
    """Hand a node's last routes and its rows to SCIP, which reports an infinite bound when done."""
    run.statistics["closing_mips"] += 1
    if not columns:
        return on_bound(math.inf)
    rules, entries = _Partition(run, columns, on_bound), table.entries(columns)
    model = rules.model
    model.add(costs, integer=True)
    for row, own in zip(table.rows, grouped(entries.rows, len(table.rows)), strict=True):
        made = Row(entries.columns[own], entries.values[own], row.lower, row.upper)
        (model.cuts if row.removable else model.rows).append(made)
    return branch_and_cut(model, rules, run.budget, run.statistics)
