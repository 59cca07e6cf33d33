"""Enumerate all routes within the gap (Baldacci, Christofides and Mingozzi 2008)."""

import dataclasses
import math

import numpy as np

from cnrp.incumbent import Incumbent
from cvrp_bcp.engine.data import Duals
from cvrp_bcp.engine.resources import Resources
from cvrp_bcp.routes.domain import Enumerated, GraphDomain, RouteDomain
from cvrp_bcp.routes.enumeration.iterative_deepening import IterativeDeepening
from cvrp_bcp.routes.enumeration.labellings import Labellings
from cvrp_bcp.routes.formulation import SetPartitioning

FIRST_STEPS, STEPS_PER_SECOND = 1e6, 4e5  # For an attempt: at once, and per second of work so far.
AGAIN = 0.8  # After a failure, the share of the gap for another try.
REACH = 2.0  # It waits for a gap within this many budgets of the partition search.


class RouteEnumeration:
    def __init__(
        self,
        formulation: SetPartitioning,
        labellings: Labellings,
        incumbent: Incumbent,
        resources: Resources,
        deepening: IterativeDeepening | None,
    ) -> None:
        self._formulation, self._labellings, self._incumbent = formulation, labellings, incumbent
        self._resources, self._deepening = resources, deepening

    def reduced(self, domain: RouteDomain, duals: Duals, gap: float) -> RouteDomain:
        return domain.narrowed(lambda own: self._enumerated(own, duals, gap))

    def _enumerated(self, domain: GraphDomain, duals: Duals, gap: float) -> GraphDomain:
        statistics = self._resources.statistics
        if domain.enumerated is not None:
            return dataclasses.replace(domain, enumerated=self._filtered(domain, duals, gap))
        reach = math.inf if self._deepening is None else REACH * self._deepening.budget
        if (
            gap >= min(domain.enumerate_below, reach)
            or self._incumbent.to_beat == self._incumbent.ceiling
        ):
            return domain
        if (reduction := self._labellings.within_gap(duals, domain, gap)) is None:
            return domain
        domain = dataclasses.replace(domain, enumerate_below=AGAIN * gap)
        steps = FIRST_STEPS + STEPS_PER_SECOND * self._resources.work
        with statistics.timing("enumeration"):
            if (pool := self._labellings.pool(domain.graph, reduction, math.inf, steps)) is None:
                statistics["failed_enumerations"] += 1
                return domain
            statistics.add({"enumerations": 1, "enumerated_routes": len(pool)})
            return dataclasses.replace(domain, enumerated=self._labellings.indexed(pool))

    def _filtered(self, domain: GraphDomain, duals: Duals, gap: float) -> Enumerated:
        assert domain.enumerated is not None
        pool, reduced = domain.enumerated.pool, self._formulation.reduced_costs(duals, domain)
        request = self._resources.request(reduced.reach(gap))
        with self._resources.statistics.timing("inspection"):
            is_cheap = pool.costs(reduced.problem, request) < request.threshold
            return domain.enumerated.take(np.flatnonzero(is_cheap & ~reduced.forbidden(pool)))
