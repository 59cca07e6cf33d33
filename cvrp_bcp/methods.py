"""The methods by name, and which one `auto` takes."""

from cvrp_bcp.run import Run
from instances.errors import InputError
from instances.instance import Problem
from pricing.protocol import Feature, require_features

NAMES = ("auto", "bcp", "edge", "flow", "undirected", "multicommodity", "load-indexed")
LOAD_INDEXED_LOADS = 30
"""With more distinct loads than this, load-indexed arcs cost more than their bound is worth."""


def _solve_routes(run: Run) -> None:
    from cnrp.heuristics import Schedule
    from cvrp_bcp.engine.search import Search
    from cvrp_bcp.routes.edge_root import EdgeRoot
    from cvrp_bcp.routes.master import RouteMaster

    options, instance = run.options, run.instance
    if instance.gamma:
        require_features(run.pricer, {Feature.LOAD_COSTS})
    schedule, edge_root = Schedule(run.context), None
    if options.edge_root and options.capacity_cuts and not instance.gamma and not run.studies_pricing:
        edge_root = EdgeRoot(run, schedule)
        run.statistics["edge_gap"] = edge_root.gap_in_arcs
        if edge_root.over:
            return
    Search(RouteMaster(run, schedule, edge_root), run).run()


def _branch_cut_and_price(run: Run) -> None:
    if not run.instance.problem.is_tree:
        return _solve_routes(run)
    from cvrp_bcp.engine.search import Search
    from cvrp_bcp.trees.master import TreeMaster

    return Search(TreeMaster(run), run).run()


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
        return "multicommodity"
    from cnrp.models.base import MAX_VARIABLES
    from cnrp.models.load_indexed import reduced_loads

    loads = reduced_loads(instance)[1]
    if loads <= LOAD_INDEXED_LOADS and loads * instance.size**2 <= MAX_VARIABLES:
        return "load-indexed"
    return "flow" if instance.gamma else "edge"


def apply(method: str, run: Run) -> None:
    if method == "bcp":
        return _branch_cut_and_price(run)
    from cnrp.methods import METHODS

    return METHODS[method](run.context)
