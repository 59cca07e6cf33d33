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
from cvrp_bcp.routes.enumeration.iterative_deepening import OVERRUN, IterativeDeepening
from cvrp_bcp.routes.enumeration.labellings import Labellings
from cvrp_bcp.routes.enumeration.partitions import partitions_of
from cvrp_bcp.routes.formulation import SetPartitioning
from instances.arrays import Ints
from pricing.labelling.reduction import Pool

log = logging.getLogger(__name__)

FIRST_SECONDS = 0.1  # Any attempt has these.
BLIND_SHARE = 0.1  # Of its seconds, if no partition search has told how many it will need.
AGAIN = 0.8  # After a failure, the share of the gap for another try.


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

    def reduced(self, domain: RouteDomain, duals: Duals, gap: float, seconds: float) -> RouteDomain:
        return domain.narrowed(lambda own: self._enumerated(own, duals, gap, seconds))

    def _enumerated(
        self, domain: GraphDomain, duals: Duals, gap: float, seconds: float
    ) -> GraphDomain:
        if (enumerated := domain.enumerated) is not None:
            useful = self._useful(enumerated.pool, domain, duals, gap)
            if len(useful) == len(enumerated.pool):
                return domain
            return dataclasses.replace(domain, enumerated=enumerated.take(useful))
        resources, deepening = self._resources, self._deepening
        rate, share = resources.rates["label_steps"], self._tuning.enumeration_share
        seconds = FIRST_SECONDS + seconds * (share if deepening else BLIND_SHARE)
        if (
            gap >= domain.enumerate_below
            or (deepening is not None and not deepening.can_enumerate(gap, seconds))
            or self._incumbent.to_beat == self._incumbent.ceiling
            or (reduction := self._labellings.within_gap(duals, domain, gap)) is None
        ):
            return domain
        domain, before = dataclasses.replace(domain, enumerate_below=AGAIN * gap), resources.work
        with resources.statistics.timing("enumeration"):
            pool = self._labellings.pool(
                domain.graph, reduction, math.inf, OVERRUN * seconds / rate
            )
        log.debug(
            "enumeration within %.2f: %s routes, %.2f of %.2f s",
            gap,
            pool and len(pool),
            resources.work - before,
            seconds,
        )
        if deepening is not None:
            deepening.listing.record(gap, gap, resources.work - before, complete=pool is not None)
        if pool is None:
            resources.statistics["failed_enumerations"] += 1
            return domain
        resources.statistics.add({"enumerations": 1, "enumerated_routes": len(pool)})
        if deepening is not None:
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
