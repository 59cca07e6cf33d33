"""Pricing by inspection, once the routes are enumerated."""

import numpy as np

from cvrp_bcp.routes.rows.reduced_costs import ReducedCosts
from instances.arrays import Flags, Floats, Ints
from instances.model.pricing_problem import Path
from pricing.labelling.reduction import Pool
from pricing.protocol import Effort, Request
from pricing.support.statistics import Statistics

SHORTLIST = 4000  # Routes.


def _least(costs: Floats, count: int) -> Ints:
    chosen = np.argpartition(costs, count)[:count] if len(costs) > count else np.arange(len(costs))
    return np.asarray(chosen[np.argsort(costs[chosen], kind="stable")])


class Inspector:
    """Prices a shortlist of a pool's routes, and the whole pool only when that has nothing."""

    def __init__(self, statistics: Statistics) -> None:
        self._statistics = statistics
        self._pools: list[Pool] = []
        """The shortlist, if there is one, and then the whole."""
        self._forbidden: dict[tuple[Pool, object], Flags] = {}

    def price(
        self, whole: Pool, reduced: ReducedCosts, request: Request
    ) -> tuple[list[Path], float, float]:
        """The best routes, the least reduced cost met, and a bound on that of the whole pool."""
        if whole not in self._pools:
            self._pools = [whole]
        for pool in self._pools:
            costs = pool.costs(reduced.problem, request)
            if reduced.pairs:
                costs[self._forbidden_in(pool, reduced)] = np.inf
            self._statistics["inspected_routes"] += len(pool)
            best = _least(costs, request.max_paths)
            best = best[costs[best] < request.threshold]
            if pool is whole and len(pool) > 2 * SHORTLIST:
                self._pools = [pool.take(_least(costs, SHORTLIST + len(pool) // 50)), whole]
            if len(best) or request.effort < Effort.FIRST_PATHS:
                break
        least = float(costs.min(initial=0))
        return pool.paths(best), least, least if pool is whole else -np.inf

    def _forbidden_in(self, pool: Pool, reduced: ReducedCosts) -> Flags:
        if (key := (pool, reduced.pairs)) not in self._forbidden:
            self._forbidden = dict([*self._forbidden.items()][-3:]) | {key: reduced.forbidden(pool)}
        return self._forbidden[key]
