"""Route enumeration, pricing by inspection, and the closing set-partitioning MIP."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from cnrp.incumbent import typical_length
from cnrp.models.rules import IncumbentRules
from cvrp_bcp.engine.master import Column, Duals
from cvrp_bcp.routes.state import Listing
from cvrp_bcp.routes.table import RowTable
from cvrp_bcp.run import Run
from instances.arrays import Floats, Ints, is_whole
from instances.pricing_problem import PricingProblem
from instances.solution import Solution
from pricing._native import WorkLimitReached
from pricing.labelling.reduction import Pool, Reduction
from pricing.protocol import Effort, Request
from pricing.scip.mip import branch_and_cut
from pricing.scip.model import Stage
from pricing.scip.rows import Row, grouped

MOST_ROUTES = 3_000_000
STEPS_PER_ROUTE = 15
FIRST_STEPS = 1e6
STEPS_PER_SECOND = 1e6
"""An attempt's budget grows with the work so far, of which this makes it about a tenth."""
SHORTLIST = 4000
RANK_RANGE = 1e5
"""In typical arcs. Its 2^46 steps are finer than the tolerance of an optimum."""


class Enumerator:
    def __init__(self, run: Run, symmetric: bool) -> None:
        self._run, instance = run, run.instance
        ties = np.random.default_rng(0).integers(1, 2**36, instance.costs.shape)
        ties = ties + ties.T if symmetric else ties
        self._weights = ties.astype(np.float64)
        if run.options.debug_solution is not None:
            for tail, head in run.options.debug_solution.arcs():  # It must win every tie.
                ties[tail, head] = 0
                ties[head, tail] *= not symmetric
        # Ranks depend on the instance alone, so all threads agree on them. Fractional costs need
        # fine steps, which leave no room for huge entries; these are capped.
        dearest = cap = float(instance.costs.max(initial=1e-9, where=np.isfinite(instance.costs)))
        if not is_whole(instance.costs):
            cap = min(dearest, RANK_RANGE * typical_length(instance))
        self._ranked_below = math.inf if cap == dearest else cap * instance.tau
        scale = 2.0 ** math.floor(math.log2(2**46 / cap))
        costs = np.rint(np.minimum(instance.costs, cap) * scale).astype(np.int64)
        self._ranks = np.stack([costs, ties])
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
        if self._run.incumbent.to_beat > self._ranked_below:  # A capped arc may yet be needed.
            return None
        most = int(min(MOST_ROUTES, steps / STEPS_PER_ROUTE))
        return reduction.enumerate(self._ranks, threshold, most, min(steps, 2e8))

    def listing(self, reduction: Reduction) -> Listing | None:
        run = self._run
        steps = FIRST_STEPS + STEPS_PER_SECOND * run.work
        with run.statistics.timing("enumeration"):
            pool = self.pool(reduction, math.inf, steps)
            if pool is None:
                run.statistics["failed_enumerations"] += 1
                return None
            run.statistics.add({"enumerations": 1, "enumerated_routes": len(pool)})
            codes = pool.costs(PricingProblem(self._weights), run.request(math.inf))
            return Listing(pool, codes, self._weights).take(np.argsort(codes))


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

    def accept(self, values: Floats) -> bool:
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
