"""The methods by name, and which one `auto` takes."""

from cvrp_bcp.run import Run
from instances.errors import InputError
from instances.model.instance import Problem
from pricing.protocol import Feature, require_features

NAMES = ("auto", "bcp", "edge", "flow", "undirected", "multicommodity", "load-indexed")
LOAD_INDEXED_LOADS = 30
"""With more distinct loads than this, load-indexed arcs cost more than their bound is worth."""


def _solve_routes(run: Run) -> None:
    from cnrp.arcs import usable_arcs
    from cnrp.heuristics.schedule import Schedule
    from cvrp_bcp.engine.search import Search
    from cvrp_bcp.routes.edge_root import SHORTEST_ROUTES, EdgeRoot, route_length
    from cvrp_bcp.routes.enumeration import Ranks
    from cvrp_bcp.routes.master import RouteMaster
    from cvrp_bcp.routes.partition_search import Deepening

    options, instance = run.options, run.instance
    if instance.gamma:
        require_features(run.pricer, {Feature.LOAD_COSTS})
    schedule, arcs = Schedule(run.context), usable_arcs(instance, dominance=False)
    chosen = options.method == "bcp" or options.root_only or run.studies_pricing
    wanted = options.edge_root and options.capacity_cuts and not chosen
    if wanted and not instance.gamma and route_length(instance) >= SHORTEST_ROUTES:
        run.method = "edge"
        if (edge_root := EdgeRoot(run, schedule)).attempt():
            return
        run.method, arcs = "bcp", edge_root.arcs
    deepening, ranks = Deepening(run), Ranks(run)
    Search(lambda: RouteMaster(run, schedule, deepening, ranks, arcs), run).run()


def _branch_cut_and_price(run: Run) -> None:
    if not run.instance.problem.is_tree:
        return _solve_routes(run)
    from cnrp.heuristics.schedule import Schedule
    from cvrp_bcp.engine.search import Search
    from cvrp_bcp.trees.master import TreeMaster

    schedule = Schedule(run.context)
    return Search(lambda: TreeMaster(run, schedule), run).run()


def choose(run: Run) -> str:
    instance, method = run.instance, run.options.method
    if method not in NAMES:
        raise InputError(f"unknown method {method!r}; choose from {', '.join(NAMES)}")
    if run.studies_pricing:
        if method not in ("auto", "bcp"):
            raise InputError(f"the method {method} has no pricing problems and no master; use bcp")
        return "bcp"
    if method != "auto":
        return method
    if not instance.problem.is_tree:
        return "edge" if instance.problem is Problem.TSP and not instance.gamma else "bcp"
    if instance.load_limit >= instance.demands.sum():
        return "multicommodity" if instance.gamma else "edge"
    from cnrp.models.base import MAX_VARIABLES
    from cnrp.models.load_indexed import reduced_loads

    loads = reduced_loads(instance)[1]
    if loads <= LOAD_INDEXED_LOADS and loads * instance.size**2 <= MAX_VARIABLES:
        return "load-indexed"
    return "flow" if instance.gamma else "edge"


def apply(run: Run) -> None:
    if run.method == "bcp":
        return _branch_cut_and_price(run)
    from cnrp.methods import METHODS

    return METHODS[run.method](run.context)
