"""Close a node, or find a better incumbent, by trying all partitions within a reduced-cost budget.

The budget need not be the gap. A pass with a smaller one lists few routes, and either finds the
optimum or raises the bound by the budget. So passes deepen as far as their share of work allows.
"""

import logging
import math
from collections.abc import Callable

import numpy as np

from cnrp.capacity_cuts import vehicles_needed
from cvrp_bcp import _native
from cvrp_bcp.engine.master import Certificate, Duals, Occasion
from cvrp_bcp.routes.arc_rows import ArcRow
from cvrp_bcp.run import SECONDS_PER, Run
from instances import tolerances
from instances.arrays import Flags, Floats
from instances.model.pricing_problem import PricingProblem
from instances.model.solution import Solution
from pricing.labelling.reduction import Pool
from pricing.tours import Tours

log = logging.getLogger(__name__)

Lister = Callable[[float, float], Pool | None]
"""The routes within a budget of reduced cost, unless listing them takes more than these seconds."""

ENTRY_ROWS = 12
FIRST_BUDGET = 0.002
"""Of the bound."""
DEEPEN = 1.4
"""The most that a budget grows from one pass to the next, unless that pass was trivial."""
SHARE = 0.25
"""Of the other work, for passes that cannot close the node."""
SPARE_SHARE = 0.2
"""Of all work so far, for each call on a thread that has nothing else to do."""
STAKES = {Occasion.BETWEEN_CUTS: 0.4, Occasion.BEFORE_BRANCHING: 1.2, Occasion.SPARE_THREAD: 0.8}
"""Of the node's work so far, for a pass that can close it."""
OVERRUN = 1.7
"""A pass is given up at this multiple of its planned work."""
LEAST_SECONDS = 0.03
HUNT_SHARE = 0.08
"""Of all work, for heuristic passes with several times the budget that a full pass can afford."""
HUNT_SECONDS = 0.6
HUNTS = ((3.0, 0.05), (2.2, 0.25))
"""Their multiples of the budget and their head starts, in turn."""


def _entry_rows(duals: Duals, size: int) -> tuple[Flags, Floats, Floats]:
    """The fleet's limits and the dearest capacity cuts: their customers, entries and prices."""
    cuts = [
        (row.heads, row.heads.sum() - row.upper, -dual)
        for row, dual in zip(duals.rows, duals.values.tolist(), strict=True)
        if isinstance(row, ArcRow) and row.removable and dual < 0
    ]
    customers, fleet = np.arange(size) > 0, duals.rows[0]
    rows = [(customers, fleet.upper, math.inf), (customers, fleet.lower, max(0.0, duals.values[0]))]
    rows += sorted(cuts, key=lambda cut: -cut[2])[:ENTRY_ROWS]
    members, entries, prices = zip(*rows, strict=True)
    return np.array(members).T.copy(), np.array(entries, dtype=np.float64), np.array(prices)


def search_partitions(
    run: Run,
    certificate: Certificate,
    problem: PricingProblem,
    pool: Pool,
    budget: float,
    seconds: float,
    head_start: float = 1.0,
) -> bool:
    """Offers the incumbent each partition that may cost no more than the certificate's bound plus
    `budget`. Returns whether it got through them all. A `head_start` below 1 is the share of the
    budget that the first route may use, which makes this a heuristic."""
    instance, incumbent = run.instance, run.incumbent
    members, entries, prices = _entry_rows(certificate.duals, instance.size)

    def offer(routes: list[int]) -> float:
        incumbent.offer(Solution([path[1:-1] for path in pool.paths(np.array(routes))]))
        return incumbent.cutoff - certificate.bound

    complete, steps = _native.search_partitions(
        pool.nodes,
        pool.starts,
        instance.costs,
        Tours(problem).costs,
        [
            (row.nodes, row.numerators, row.denominator, (), row.penalty)
            for row in problem.subset_rows
        ],
        members,
        instance.demands / instance.load_limit,
        entries,
        prices,
        budget,
        head_start,
        tolerances.ROUNDINGS_PER_ARC
        * tolerances.ROUNDOFF
        * (instance.size + len(certificate.duals.rows)),
        seconds / SECONDS_PER["partition_steps"],
        offer,
        run.budget.check,
    )
    run.statistics.add({"partition_searches": 1, "partition_steps": steps})
    return complete


class Deepening:
    """Chooses the budgets. A pass's work grows like a high power of its budget.

    Threads share one of these. A race can only spoil a plan, never a bound.
    """

    def __init__(self, run: Run) -> None:
        self._run, instance = run, run.instance
        routes = vehicles_needed(instance, list(range(instance.size)))
        self._power = 3 + min(routes, 30) / 4
        self.budget = self._seconds = 0.0
        """Of the last pass that told something about the cost of passes."""
        self._credit = self._earned_until = self._hunted = 0.0

    def _affordable(self, seconds: float) -> float:
        growth = float((max(seconds, 0) / self._seconds) ** (1 / self._power))
        return self.budget * min(growth, DEEPEN if self._seconds > LEAST_SECONDS / 5 else 2)

    def _plan(self, gap: float, bound: float, stake: float) -> tuple[float, float]:
        """The next pass's budget and seconds."""
        if not self.budget:
            return min(gap, FIRST_BUDGET * (abs(bound) or gap)), self._credit
        if self._affordable(self._credit + stake) >= gap:
            return gap, self._credit + stake
        return self._affordable(self._credit), self._credit

    def _hunt(
        self, certificate: Certificate, problem: PricingProblem, pool: Pool, budget: float
    ) -> None:
        run, gap = self._run, self._run.incumbent.cutoff - certificate.bound
        seconds, before = HUNT_SHARE * run.work - self._hunted, run.work
        if run.options.heuristic and seconds >= HUNT_SECONDS and gap > DEEPEN * budget:
            multiple, head_start = HUNTS[int(run.statistics["partition_hunts"]) % len(HUNTS)]
            run.statistics["partition_hunts"] += 1
            budget = min(gap, multiple * budget)
            search_partitions(run, certificate, problem, pool, budget, seconds, head_start)
            self._hunted += run.work - before

    def bound(
        self,
        certificate: Certificate,
        problem: PricingProblem,
        lister: Lister,
        node_work: float,
        occasion: Occasion,
    ) -> float:
        run, done, listed = self._run, 0.0, None
        self._credit += SHARE * (run.work - self._earned_until)
        if occasion is Occasion.SPARE_THREAD:
            self._credit = SPARE_SHARE * run.work
        stake = STAKES[occasion] * node_work
        while done < (gap := run.incumbent.cutoff - certificate.bound):
            budget, seconds = self._plan(gap, certificate.bound, stake)
            if budget < gap and (seconds < LEAST_SECONDS or budget <= 1.15 * done):
                break
            before, limit = run.work, OVERRUN * max(seconds, LEAST_SECONDS)
            pool = lister(budget, limit)
            complete = pool is not None and search_partitions(
                run,
                certificate,
                problem,
                pool,
                budget,
                max(LEAST_SECONDS, limit - run.work + before),
            )
            spent = run.work - before + 1e-3
            log.debug(
                "partitions within %.2f of %.2f: %s routes, %.2f s, complete: %s",
                budget,
                gap,
                pool and len(pool),
                spent,
                complete,
            )
            self._credit -= spent
            listed = (pool, budget) if pool else listed
            if budget < gap or not complete or budget > 0.8 * self.budget:
                self.budget, self._seconds = budget, spent * (1 if complete else 3)
            if not complete:
                break
            done = budget
        if listed is not None and done < gap:
            self._hunt(certificate, problem, *listed)
        self._earned_until = run.work
        if occasion is Occasion.SPARE_THREAD:
            self._credit = 0
        closed = done >= run.incumbent.cutoff - certificate.bound
        return math.inf if closed else certificate.bound + done
