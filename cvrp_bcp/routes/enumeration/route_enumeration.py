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
from cvrp_bcp.routes.enumeration.partitions import by_pool, partitions_of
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
        pools = {own.graph: own.enumerated.pool for own in domain.graphs if own.enumerated}
        new = self._listed(domain, duals, gap, seconds)
        pools |= {graph: pool for graph, pool in new.items() if pool is not None}
        if self._deepening is not None and len(pools) == len(domain.graphs):
            useful = self._probed(pools, domain, duals, gap)
        else:
            useful = {
                k: self._within_gap(pools[k], domain.graphs[k], duals, gap)
                for k in pools.keys() - new.keys()
            }

        def narrowed(own: GraphDomain) -> GraphDomain:
            pool, places = pools.get(own.graph), useful.get(own.graph)
            if own.graph in new:
                pool = pool if pool is None or places is None else pool.take(places)
                enumerated = None if pool is None else self._labellings.indexed(pool)
                return dataclasses.replace(own, enumerate_below=AGAIN * gap, enumerated=enumerated)
            if own.enumerated is None or places is None or len(places) == len(own.enumerated.pool):
                return own
            return dataclasses.replace(own, enumerated=own.enumerated.take(places))

        return domain.narrowed(narrowed)

    def _listed(
        self, domain: RouteDomain, duals: Duals, gap: float, seconds: float
    ) -> dict[int, Pool | None]:
        """The new pool of each graph that was tried. Small vehicles come first, and none comes
        after one that fails."""
        resources, deepening, model = self._resources, self._deepening, self._formulation.model
        rate, share = resources.rates["label_steps"], self._tuning.enumeration_share
        seconds = FIRST_SECONDS + seconds * (share if deepening else BLIND_SHARE)
        waiting = [own for own in domain.graphs if own.enumerated is None]
        if (
            any(gap >= own.enumerate_below for own in waiting)
            or (deepening is not None and not deepening.can_enumerate(gap, seconds))
            or self._incumbent.to_beat == self._incumbent.ceiling
        ):
            return {}
        pools, spent = dict[int, Pool | None](), 0.0
        for own in sorted(waiting, key=lambda own: model.graphs[own.graph].load_limit):
            if (reduction := self._labellings.within_gap(duals, own, gap)) is None:
                break
            before, steps = resources.work, max(0.0, OVERRUN * seconds - spent) / rate
            with resources.statistics.timing("enumeration"):
                pool = self._labellings.pool(own.graph, reduction, math.inf, steps, duals.rows)
            pools[own.graph], spent = pool, spent + (resources.work - before)
            if pool is None:
                resources.statistics["failed_enumerations"] += 1
                break
            resources.statistics.add({"enumerations": 1, "enumerated_routes": len(pool)})
        if pools:
            sizes = [None if pool is None else len(pool) for pool in pools.values()]
            log.debug(
                "enumeration within %.2f: %s routes, %.2f of %.2f s", gap, sizes, spent, seconds
            )
            if deepening is not None:
                is_complete = len(sizes) == len(waiting) and None not in sizes
                deepening.listing.record(gap, gap, spent, complete=is_complete)
        return pools

    def _within_gap(self, pool: Pool, domain: GraphDomain, duals: Duals, gap: float) -> Ints:
        """The places of the routes that a better solution may have, in rising order."""
        reduced, resources = self._formulation.reduced_costs(duals, domain), self._resources
        allowed = np.flatnonzero(~reduced.forbidden(pool))
        pool = pool.take(allowed) if reduced.pairs else pool
        request = resources.request(reduced.reach(gap))
        with resources.statistics.timing("inspection"):
            return np.asarray(allowed[pool.costs(reduced.problem, request) < request.threshold])

    def _probed(
        self, whole: dict[int, Pool], domain: RouteDomain, duals: Duals, gap: float
    ) -> dict[int, Ints]:
        """The same by probing, which needs the pools of all graphs."""
        model, resources = self._formulation.model, self._resources
        reduced = [self._formulation.reduced_costs(duals, own) for own in domain.graphs]
        allowed = [np.flatnonzero(~own.forbidden(whole[k])) for k, own in enumerate(reduced)]
        pools = [
            whole[k].take(allowed[k]) if own.pairs else whole[k] for k, own in enumerate(reduced)
        ]
        with resources.statistics.timing("probing"):
            partitions = partitions_of(pools, model, duals, reduced, self._tuning.entry_rows)
            useful, steps = partitions.useful_routes(gap, resources.budget.check)
        count = sum(map(len, pools))
        resources.statistics.add(
            {"partition_steps": steps, "routes_probed_out": count - len(useful)}
        )
        log.debug("probing leaves %d of %d routes", len(useful), count)
        return {k: allowed[k][places] for k, places in enumerate(by_pool(pools, useful))}
