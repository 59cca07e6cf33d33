"""Wires the route master's parts together."""

import dataclasses
from collections.abc import Callable
from functools import partial
from typing import Any, ClassVar

import numpy as np

from cnrp.arcs import usable_arcs
from cnrp.heuristics.schedule import Schedule
from cnrp.incumbent import expected_routes
from cvrp_bcp.arcs.branching import SolutionBranching
from cvrp_bcp.arcs.heuristic import GuidedSearch
from cvrp_bcp.arcs.rows import ArcRow
from cvrp_bcp.engine.packing import Plain, pack
from cvrp_bcp.engine.protocols import Parts
from cvrp_bcp.engine.stabilization import NoStabilization, Smoothing
from cvrp_bcp.routes.branching import BRANCHING_RULES, early_rules
from cvrp_bcp.routes.cuts import CUT_FAMILIES
from cvrp_bcp.routes.debug_solution import DebugSolution
from cvrp_bcp.routes.domain import Enumerated, RouteDomain
from cvrp_bcp.routes.enumeration.arc_fixing import ArcFixing
from cvrp_bcp.routes.enumeration.closing_mip import ClosingMip
from cvrp_bcp.routes.enumeration.deepening import Deepening
from cvrp_bcp.routes.enumeration.labellings import Labellings
from cvrp_bcp.routes.enumeration.partition_search import PartitionSearch
from cvrp_bcp.routes.enumeration.ranks import Ranks
from cvrp_bcp.routes.enumeration.route_enumeration import RouteEnumeration
from cvrp_bcp.routes.formulation import SetPartitioning
from cvrp_bcp.routes.pair_rows import PairRow
from cvrp_bcp.routes.pricing import RoutePricing
from cvrp_bcp.routes.rank1_rows import Rank1Row
from cvrp_bcp.routes.warm_start import WarmStart
from cvrp_bcp.run import Run
from instances.arrays import Flags
from pricing.labelling.labeller import nearest_neighbours
from pricing.labelling.ng import NgPricer
from pricing.labelling.reduction import Pool

Pause = Callable[[], None]
"""It is called between steps, so that other work can take a turn."""


class RouteMaster:
    row_kinds: ClassVar = {"arcs": ArcRow, "rank1": Rank1Row, "pair": PairRow}

    def __init__(
        self,
        run: Run,
        schedule: Schedule,
        common: Plain,
        arcs: Flags | None = None,
        start: WarmStart | None = None,
        pause: Pause = lambda: None,
    ) -> None:
        """The root has only these `arcs`."""
        self._run, self._schedule, self._start, self._pause = run, schedule, start, pause
        self._domain, resources = _first_domain(run, arcs), run.resources
        self._ranks = Ranks(
            run.bounds, run.options.debug_solution, common["ranks"], may_make=not run.is_worker
        )
        self._deepening = resources.experience.track(
            "deepening",
            Deepening(expected_routes(run.incumbent), resources, run.parameters.partition),
        )
        self._common: bytes | None = None

    def common(self) -> bytes:
        is_needed = self._run.share is not None and self._run.options.enumeration
        if (ranks := self._ranks.layers() if is_needed else self._ranks.made) is None:
            return pack({"ranks": None})
        self._common = self._common or pack({"ranks": ranks})
        return self._common

    def plain_domain(self, domain: RouteDomain) -> Plain:
        if domain.enumerated is None:
            return vars(domain)
        pool = domain.enumerated.pool
        return vars(domain) | {"enumerated": {"nodes": pool.nodes, "lengths": np.diff(pool.starts)}}

    def domain_from(self, plain: Plain) -> RouteDomain:
        if routes := plain["enumerated"]:
            pool = Pool(routes["nodes"], np.append(0, routes["lengths"].cumsum()))
            request = self._run.resources.request(np.inf)
            plain["enumerated"] = Enumerated.of(pool, self._ranks.weights, request)
        return RouteDomain(**plain)

    def parts(self) -> Parts:
        run, schedule, domain = self._run, self._schedule, self._domain
        options, parameters, resources = run.options, run.parameters, run.resources
        formulation = SetPartitioning(
            run.instance, domain, self._start, expected_routes(run.incumbent)
        )
        pricing = RoutePricing(
            formulation,
            run.oracle,
            run.incumbent,
            resources,
            parameters.pricing,
            on_call=self._pause if run.anneals else lambda: schedule.restart_if_due(resources.work),
        )
        families = [
            make(run, pricing) for name, make in CUT_FAMILIES.items() if options.is_on(name)
        ]
        parts = Parts(
            formulation=formulation,
            pricing=pricing,
            stabilization=partial(Smoothing, parameters.smoothing)
            if options.smoothing
            else NoStabilization,
            cut_families=[family for family in families if family is not None],
            branching_rules=[
                make(run) for name, make in BRANCHING_RULES.items() if options.is_on(name)
            ],
            early_branching=early_rules(run),
            solution_branching=SolutionBranching(run.instance),
            stops_early=pricing.has_heuristic,
            heuristics=[GuidedSearch(schedule, resources, from_routes=True)],
        )
        if options.debug_solution is not None:
            debug = DebugSolution(options.debug_solution, run.bounds, resources.statistics)
            parts = dataclasses.replace(parts, audit=debug.check)
        if domain.memory is None or run.instance.gamma:  # What follows needs a two-way labelling.
            return parts
        labellings = Labellings(formulation, self._ranks, resources, parameters)
        return dataclasses.replace(
            parts, **_by_reduced_costs(run, formulation, labellings, self._deepening)
        )


def _first_domain(run: Run, arcs: Flags | None) -> RouteDomain:
    instance, options, pricer = run.instance, run.options, run.oracle.pricer
    arcs = usable_arcs(instance, dominance=False) if arcs is None else arcs
    memory = None
    if isinstance(pricer, NgPricer):
        # Two customers need not remember each other if time allows no way there and back.
        lengths = (
            np.where(arcs & arcs.T, instance.costs, np.inf) if instance.timed else instance.costs
        )
        memory = nearest_neighbours(lengths, pricer.neighbours)
    is_lazy = options.lazy_resources and instance.timed and not run.studies_pricing
    return RouteDomain(arcs, memory, relaxes_sides=is_lazy)


def _by_reduced_costs(
    run: Run, formulation: SetPartitioning, labellings: Labellings, deepening: Deepening
) -> dict[str, Any]:
    options, parameters, resources, incumbent = (
        run.options,
        run.parameters,
        run.resources,
        run.incumbent,
    )
    closes = options.enumeration and not options.root_only
    searches = closes and options.partition_search
    parts: dict[str, Any] = {}
    if options.arc_fixing:
        buckets = options.bucket_fixing
        parts["arc_fixing"] = ArcFixing(
            labellings, incumbent, resources.statistics, buckets=buckets
        )
    if options.enumeration:
        parts["enumeration"] = RouteEnumeration(
            formulation,
            labellings,
            incumbent,
            resources,
            parameters.enumeration,
            deepening if searches else None,
        )
    if searches:
        tuning = parameters.partition
        tuning = tuning if options.heuristic else dataclasses.replace(tuning, dive_share=0)
        parts["searches"] = [
            PartitionSearch(formulation, labellings, deepening, incumbent, resources, tuning)
        ]
    if closes and options.closing_mip:
        parts["closers"] = [ClosingMip(formulation, run.context, parameters.enumeration.mip_routes)]
    return parts
