"""The branching rules of the route master. Strong branching chooses among their candidates."""

from collections.abc import Callable

from cvrp_bcp.arcs.branching import EdgeBranching
from cvrp_bcp.engine.protocols import BranchingRule
from cvrp_bcp.routes.branching.clusters import ClusterBranching
from cvrp_bcp.routes.branching.fleet import FleetBranching
from cvrp_bcp.routes.branching.same_route import SameRouteBranching
from cvrp_bcp.run import Run

BRANCHING_RULES: dict[str, Callable[[Run], BranchingRule]] = {
    "clusters": lambda run: ClusterBranching(run.instance.costs, run.parameters.branching.clusters),
    "edges": lambda run: EdgeBranching(run.instance, run.parameters.branching.edges),
    "same_route_branching": lambda run: SameRouteBranching(
        run.instance.costs, run.parameters.branching.pairs
    ),
}
"""A rule that has the name of a switch is left out when that is off."""


def early_rules(run: Run) -> list[BranchingRule]:
    """Where a duration limits the routes, cuts are slow to round their number up."""
    timing, options = run.instance.timing, run.options
    is_limited = timing is not None and timing.max_duration is not None
    if not (is_limited and options.fleet_branching) or options.root_only:
        return []
    return [FleetBranching(run.parameters.branching.fleet_fraction)]
