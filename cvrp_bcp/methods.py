"""The methods by name, and which one `auto` takes."""

from cnrp.capacity_cuts import subtree_size
from cnrp.first_bound import first_bound
from cnrp.loads import Loads
from cvrp_bcp.run import Run
from instances.errors import InputError
from instances.model.rules import Problem
from pricing.protocol import Feature, require_features

NAMES = (
    "auto",
    "bcp",
    "edge",
    "flow",
    "undirected",
    "multicommodity",
    "load-indexed",
    "arborescence",
)


def choose(run: Run) -> str:
    instance, method = run.instance, run.options.method
    if method not in NAMES:
        raise InputError(f"unknown method {method!r}; choose from {', '.join(NAMES)}")
    if instance.timed:
        require_features(run.oracle.pricer, {Feature.TIME})
    if run.studies_pricing:
        if method not in ("auto", "bcp"):
            raise InputError(f"the method {method} has no pricing problems and no master; use bcp")
        return "bcp"
    if instance.timed:
        if method not in ("auto", "bcp"):
            raise InputError(f"the method {method} cannot take {Feature.TIME}; use bcp")
        return "bcp"
    if method != "auto":
        return method
    if not instance.problem.is_tree:
        return "edge" if instance.problem is Problem.TSP and not instance.gamma else "bcp"
    if instance.load_limit >= instance.demands.sum():
        return "multicommodity" if instance.gamma else "edge"
    if not instance.gamma:
        return "arborescence"
    if subtree_size(instance) > run.parameters.trees.longest_subtrees:
        return "multicommodity"
    has_exact_loads = Loads.positive(instance, run.parameters.trees.most_loads).step
    return "arborescence" if has_exact_loads else "flow"


def apply(run: Run) -> None:
    """Each method is imported here, as it loads SCIP."""
    if not run.studies_bounds:
        run.bounds.prove(first_bound(run.instance, run.resources.budget))
    if run.method == "bcp" and run.anneals and not run.instance.problem.is_tree:
        from cvrp_bcp.routes.large.solver import solve_large

        return solve_large(run)
    if run.method == "bcp":
        from cvrp_bcp.routes.solver import solve_routes
        from cvrp_bcp.trees.paths.solver import solve_tree

        return solve_tree(run) if run.instance.problem.is_tree else solve_routes(run)
    if run.method == "arborescence":
        from cvrp_bcp.trees.arborescences.solver import solve_arborescences

        return solve_arborescences(run)
    from cnrp.methods import METHODS

    return METHODS[run.method](run.context)
