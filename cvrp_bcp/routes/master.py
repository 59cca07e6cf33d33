"""Wires the route master's parts together, as the plan says."""

import dataclasses
from collections.abc import Callable

import numpy as np

from cnrp.arcs import feasible_arcs
from cnrp.heuristics.schedule import Schedule
from cnrp.incumbent import expected_length, expected_routes
from cvrp_bcp.addresses import in_order
from cvrp_bcp.arcs.heuristic import GuidedSearch
from cvrp_bcp.arcs.plugins import Plugin
from cvrp_bcp.bounds import Bounds
from cvrp_bcp.engine.packing import Plain, pack
from cvrp_bcp.engine.protocols import Parts
from cvrp_bcp.engine.resources import Resources
from cvrp_bcp.oracle import Oracle
from cvrp_bcp.plan import Plan
from cvrp_bcp.plugins.loading import METHODS, has_method
from cvrp_bcp.routes.branching import BRANCHING_RULES, EARLY_RULES, FIRST_RULES
from cvrp_bcp.routes.branching.vehicle_types import LastResort
from cvrp_bcp.routes.certifying import leaving_a_trail
from cvrp_bcp.routes.cuts import CUT_FAMILIES
from cvrp_bcp.routes.debug_solution import DebugSolution
from cvrp_bcp.routes.domain import Enumerated, GraphDomain, RouteDomain
from cvrp_bcp.routes.early_bound import EarlyBound
from cvrp_bcp.routes.enumeration.arc_fixing import ArcFixing
from cvrp_bcp.routes.enumeration.iterative_deepening import IterativeDeepening
from cvrp_bcp.routes.enumeration.labellings import Labellings
from cvrp_bcp.routes.enumeration.lexicographic_costs import LexicographicCosts
from cvrp_bcp.routes.enumeration.partition_search import PartitionSearch
from cvrp_bcp.routes.enumeration.route_enumeration import RouteEnumeration
from cvrp_bcp.routes.formulation import SetPartitioning
from cvrp_bcp.routes.pricing import RoutePricing
from cvrp_bcp.routes.warm_start import WarmStart
from instances.arrays import Flags
from pricing.labelling.labeller import nearest_neighbours
from pricing.labelling.reduction import Pool


def _first_domain(plan: Plan, number: int, arcs: Flags | None) -> GraphDomain:
    graph, memory = plan.model.graphs[number], None
    if arcs is None:
        arcs = feasible_arcs(graph.costs, graph, graph)
    # Two customers need not remember each other if time or their order lets no path return.
    is_one_way = graph.timing or plan.has("addresses")
    if plan.has("addresses"):
        arcs = arcs & in_order(plan.model.addresses)
    if plan.has("ng_sets"):
        lengths = np.where(arcs & arcs.T, graph.costs, np.inf) if is_one_way else graph.costs
        memory = nearest_neighbours(lengths, plan.ng_set_size)
    return GraphDomain(number, arcs, memory, lazy_resources=plan.has("lazy_resources"))


class RouteMaster:
    row_kinds = SetPartitioning.row_kinds

    def __init__(
        self,
        plan: Plan,
        bounds: Bounds,
        resources: Resources,
        oracle: Oracle,
        schedule: Schedule,
        common: Plain,
        arcs: Flags | None = None,
        start: WarmStart | None = None,
        pause: Callable[[], None] | None = None,
    ) -> None:
        """The root has only these `arcs`. Before each pricing, `pause` gives other work a turn."""
        self._plan, self._bounds, self._resources, self._oracle = plan, bounds, resources, oracle
        self._schedule, self._start, self._common = schedule, start, b""
        self._pause = pause or (lambda: schedule.restart_if_due(resources.work))
        self._order = LexicographicCosts(plan, bounds, common["ranks"])
        graphs = [_first_domain(plan, number, arcs) for number in range(len(plan.model.vehicles))]
        self._domain = RouteDomain((*graphs, *self._skips()))
        deepening = IterativeDeepening(
            expected_routes(bounds.incumbent), resources, plan.parameters.partition
        )
        self._deepening = resources.history.track("deepening", deepening)

    def _indexed(self, pool: Pool) -> Enumerated:
        return Enumerated.of(pool, self._order.ties, self._resources.request(np.inf))

    def _skips(self) -> list[GraphDomain]:
        """They are enumerated from the start, so no pricer ever sees them."""
        if (model := self._plan.model).skip_costs is None:
            return []
        nodes, arcs = np.flatnonzero(model.skip_costs < np.inf), np.zeros((model.size,) * 2, bool)
        arcs[0, nodes] = arcs[nodes, 0] = True
        pool = Pool(nodes.astype(np.int16), np.arange(len(nodes) + 1))
        return [GraphDomain(len(model.vehicles), arcs, enumerated=self._indexed(pool))]

    def common(self) -> bytes:
        if self._plan.has_workers and self._plan.has("enumeration"):
            self._order.settle()
        if self._order.matrices is None:
            return pack({"ranks": None})
        self._common = self._common or pack({"ranks": self._order.matrices})
        return self._common

    def plain_domain(self, domain: RouteDomain) -> Plain:
        graphs = [own.saved() for own in domain.graphs]
        return graphs[0] if len(graphs) == 1 else {"graphs": graphs}

    def domain_from(self, plain: Plain) -> RouteDomain:
        graphs = enumerate(plain.get("graphs", [plain]))
        return RouteDomain(tuple(GraphDomain.restored(*each, self._indexed) for each in graphs))

    def parts(self) -> Parts:
        plan, resources, incumbent = self._plan, self._resources, self._bounds.incumbent
        formulation = SetPartitioning(plan, self._domain, self._start, expected_routes(incumbent))
        pricing = RoutePricing(
            formulation,
            self._oracle,
            incumbent,
            resources,
            plan.parameters.pricing,
            self._pause,
            plan.trail,
        )
        labellings = Labellings(formulation, self._order, resources, plan.parameters)
        deepening = self._deepening if plan.has("partition_search") else None
        fixing = ArcFixing(labellings, incumbent, resources, buckets=plan.has("bucket_fixing"))
        shared = formulation, labellings, incumbent, resources
        tuning = plan.parameters.partition
        enumeration = RouteEnumeration(*shared, deepening, tuning)
        tuning = tuning if plan.has("heuristic") else dataclasses.replace(tuning, dive_share=0)
        early = EarlyBound(
            formulation, pricing, self._bounds, resources, plan.parameters.early_bound
        )
        debug = None
        if plan.debug_solution is not None:
            debug = DebugSolution(plan, self._bounds, resources)
        plugins = [Plugin(own, plan, incumbent, resources.statistics) for own in plan.plugins]
        cutting, branching, improving = (
            [plugin for plugin in plugins if has_method(plugin.own, name)] for name in METHODS
        )
        families = [kind(plan, resources, pricing) for kind in plan.among(CUT_FAMILIES)]
        parts = Parts(
            formulation=formulation,
            pricing=pricing,
            cut_families=[*families, *cutting],
            first_branching=branching or [kind(plan) for kind in plan.among(FIRST_RULES)],
            local_heuristics=[plugin.improve for plugin in improving],
            branching_rules=[kind(plan) for kind in plan.among(BRANCHING_RULES)],
            early_branching=[kind(plan) for kind in plan.among(EARLY_RULES)],
            solution_branching=LastResort(plan),
            stops_early=pricing.has_heuristic,
            central_duals=plan.has("central_duals")
            and expected_length(incumbent) >= plan.parameters.central.from_length,
            heuristics=[GuidedSearch(self._schedule, resources, from_routes=True)],
            early_bound=early if plan.has("early_bound") else None,
            arc_fixing=fixing if plan.has("arc_fixing") else None,
            enumeration=enumeration if plan.has("enumeration") else None,
            closer=PartitionSearch(*shared, tuning, deepening) if deepening else None,
            audit=debug.check if debug else None,
        )
        return parts if plan.trail is None else leaving_a_trail(parts, plan, plan.trail, incumbent)
