"""Wires the route master's parts together."""

import dataclasses
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from cnrp.arcs import usable_arcs
from cnrp.capacity_cuts import route_length
from cnrp.heuristics.schedule import Schedule
from cnrp.incumbent import expected_routes
from cnrp.models.base import MAX_VARIABLES
from cvrp_bcp.arcs.branching import SolutionBranching
from cvrp_bcp.arcs.edge_root import EdgeRoot
from cvrp_bcp.arcs.heuristic import GuidedSearch
from cvrp_bcp.engine.protocols import Parts
from cvrp_bcp.engine.stabilization import NoStabilization, Smoothing
from cvrp_bcp.routes.branching import BRANCHING_RULES, early_rules
from cvrp_bcp.routes.cuts import CUT_FAMILIES
from cvrp_bcp.routes.debug_solution import DebugSolution
from cvrp_bcp.routes.domain import RouteDomain
from cvrp_bcp.routes.enumeration.arc_fixing import ArcFixing
from cvrp_bcp.routes.enumeration.closing_mip import ClosingMip
from cvrp_bcp.routes.enumeration.deepening import Deepening
from cvrp_bcp.routes.enumeration.labellings import Labellings
from cvrp_bcp.routes.enumeration.partition_search import PartitionSearch
from cvrp_bcp.routes.enumeration.ranks import Ranks
from cvrp_bcp.routes.enumeration.route_enumeration import RouteEnumeration
from cvrp_bcp.routes.formulation import SetPartitioning
from cvrp_bcp.routes.pricing import RoutePricing
from cvrp_bcp.routes.warm_start import WarmStart
from cvrp_bcp.run import Run
from instances.arrays import Flags
from pricing.labelling.labeller import nearest_neighbours
from pricing.labelling.ng import NgPricer
from pricing.protocol import Feature, require_features

Pause = Callable[[], None]
"""It is called between steps, so that other work can take a turn."""


def solve_routes(run: Run) -> None:
    if run.instance.gamma:
        require_features(run.oracle.pricer, {Feature.LOAD_COSTS})
    schedule = Schedule(run.context)
    arcs = try_edge_model(run, schedule) if suits_edge_model(run) else None
    search_master(run, schedule, arcs)


def suits_edge_model(run: Run) -> bool:
    options, tuning = run.options, run.parameters.edge_root
    shortest = tuning.shortest_large_routes if run.context.is_large else tuning.shortest_routes
    wants_master = options.method == "bcp" or options.root_only or run.studies_pricing
    is_plain = not (run.instance.gamma or run.instance.timed)
    allowed = options.edge_root and options.capacity_cuts and is_plain
    fits = run.instance.size**2 <= MAX_VARIABLES
    return allowed and fits and not wants_master and route_length(run.instance) >= shortest


def try_edge_model(run: Run, schedule: Schedule, pause: Pause = lambda: None) -> Flags:
    """Returns the arcs that a better solution may use."""
    run.method = "edge"
    edge_root = EdgeRoot(run.context, schedule, run.bounds, run.parameters.edge_root, pause)
    if not edge_root.attempt():
        run.method = "bcp"
    return edge_root.arcs


def search_master(
    run: Run,
    schedule: Schedule,
    arcs: Flags | None,
    start: WarmStart | None = None,
    pause: Pause = lambda: None,
) -> None:
    if run.method == "edge":  # That model has ended the search.
        return
    instance, options, pricer = run.instance, run.options, run.oracle.pricer
    arcs = usable_arcs(instance, dominance=False) if arcs is None else arcs
    memory = None
    if isinstance(pricer, NgPricer):
        # Two customers need not remember each other if time allows no way there and back.
        lengths = (
            np.where(arcs & arcs.T, instance.costs, np.inf) if instance.timed else instance.costs
        )
        memory = nearest_neighbours(lengths, pricer.neighbours)
    ranks = Ranks(run.bounds, options.debug_solution)
    deepening = Deepening(expected_routes(run.incumbent), run.resources, run.parameters.partition)
    is_lazy = options.lazy_resources and instance.timed and not run.studies_pricing
    domain = RouteDomain(arcs, memory, relaxes_sides=is_lazy)
    run.search(lambda: route_parts(run, domain, schedule, ranks, deepening, start, pause))


def route_parts(
    run: Run,
    domain: RouteDomain,
    schedule: Schedule,
    ranks: Ranks,
    deepening: Deepening,
    start: WarmStart | None,
    pause: Pause,
) -> Parts:
    """One thread's parts. All threads share the arguments."""
    options, parameters, resources = run.options, run.parameters, run.resources
    formulation = SetPartitioning(run.instance, domain, start, expected_routes(run.incumbent))
    pricing = RoutePricing(
        formulation,
        run.oracle,
        run.incumbent,
        resources,
        parameters.pricing,
        on_call=pause if run.anneals else lambda: schedule.restart_if_due(resources.work),
    )
    families = [make(run, pricing) for name, make in CUT_FAMILIES.items() if options.is_on(name)]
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
    labellings = Labellings(formulation, ranks, resources, parameters)
    return dataclasses.replace(parts, **_by_reduced_costs(run, formulation, labellings, deepening))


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
