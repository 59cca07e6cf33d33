"""Enumerate all routes within the gap (Baldacci, Christofides and Mingozzi 2008)."""

import dataclasses
import logging
import math

import numpy as np

from cnrp.incumbent import Incumbent
from cvrp_bcp.engine.data import Duals
from cvrp_bcp.engine.resources import Resources
from cvrp_bcp.parameters import PartitionParameters
from cvrp_bcp.routes.domain import GraphDomain, RouteDomain
from cvrp_bcp.routes.enumeration.iterative_deepening import IterativeDeepening
from cvrp_bcp.routes.enumeration.labellings import Labellings
from cvrp_bcp.routes.enumeration.partitions import partitions_of
from cvrp_bcp.routes.formulation import SetPartitioning
from instances.arrays import Ints
from pricing.labelling.reduction import Pool

log = logging.getLogger(__name__)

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
        tuning: PartitionParameters,
    ) -> None:
        self._formulation, self._labellings, self._incumbent = formulation, labellings, incumbent
        self._resources, self._deepening, self._tuning = resources, deepening, tuning

    def reduced(self, domain: RouteDomain, duals: Duals, gap: float) -> RouteDomain:
        return domain.narrowed(lambda own: self._enumerated(own, duals, gap))

    def _enumerated(self, domain: GraphDomain, duals: Duals, gap: float) -> GraphDomain:
        statistics = self._resources.statistics
        if domain.enumerated is not None:
            useful = self._useful(domain.enumerated.pool, domain, duals, gap)
            return dataclasses.replace(domain, enumerated=domain.enumerated.take(useful))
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
            if self._deepening is not None:
                pool = pool.take(self._useful(pool, domain, duals, gap))
            return dataclasses.replace(domain, enumerated=self._labellings.indexed(pool))

    def _useful(self, pool: Pool, domain: GraphDomain, duals: Duals, gap: float) -> Ints:
        """The places of the routes that a better solution may have, in rising order."""
        reduced, resources = self._formulation.reduced_costs(duals, domain), self._resources
        allowed = np.flatnonzero(~reduced.forbidden(pool))
        pool = pool.take(allowed) if reduced.pairs else pool
        if self._deepening is None:
            request = resources.request(reduced.reach(gap))
            with resources.statistics.timing("inspection"):
                return np.asarray(allowed[pool.costs(reduced.problem, request) < request.threshold])
        model = self._formulation.model
        with resources.statistics.timing("probing"):
            partitions = partitions_of(pool, model, duals, reduced, self._tuning.entry_rows)
            useful, steps = partitions.useful_routes(gap, resources.budget.check)
        resources.statistics.add(
            {"partition_steps": steps, "routes_probed_out": len(pool) - len(useful)}
        )
        log.debug("probing leaves %d of %d routes", len(useful), len(pool))
        return allowed[useful]
