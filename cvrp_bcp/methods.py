"""The methods by name, and which one `auto` takes."""

from cvrp_bcp.run import Run
from instances.errors import InputError
from instances.instance import Problem
from pricing.protocol import Feature, require_features

NAMES = ("auto", "bcp", "edge", "flow", "undirected", "multicommodity", "load-indexed")
LOAD_INDEXED_LOADS = 30
"""With more distinct loads than this, load-indexed arcs cost more than their bound is worth."""


def _branch_cut_and_price(run: Run) -> None:
    from cvrp_bcp.engine.search import Search
    from cvrp_bcp.routes.master import RouteMaster
    from cvrp_bcp.trees.master import TreeMaster

    if run.instance.problem.is_tree:
        return Search(TreeMaster(run), run).run()
    if run.instance.gamma:
        require_features(run.pricer, {Feature.LOAD_COSTS})
    return Search(RouteMaster(run), run).run()


def choose(run: Run) -> str:
    instance, method = run.instance, run.options.method
    if method not in NAMES:
        raise InputError(f"unknown method {method!r}; choose from {', '.join(NAMES)}")
    if run.options.pricer is not None or run.hooks.on_pricing or run.hooks.on_node:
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
