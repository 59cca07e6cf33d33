"""Wires the tree master's parts together."""

from cnrp.arcs import usable_arcs
from cnrp.heuristics.schedule import Schedule
from cvrp_bcp.arcs.branching import EdgeBranching, SolutionBranching
from cvrp_bcp.arcs.capacity_cuts import CapacityCuts
from cvrp_bcp.arcs.heuristic import GuidedSearch
from cvrp_bcp.engine.protocols import Parts
from cvrp_bcp.engine.stabilization import NoStabilization
from cvrp_bcp.run import Run
from cvrp_bcp.trees.formulation import PathFormulation
from cvrp_bcp.trees.linking import LinkingRows
from cvrp_bcp.trees.pricing import TreePricing


def solve_tree(run: Run) -> None:
    instance, resources, schedule = run.instance, run.resources, Schedule(run.context)
    arcs = usable_arcs(instance, dominance=run.options.arc_fixing)

    def parts() -> Parts:
        formulation = PathFormulation(instance, arcs)
        return Parts(
            formulation=formulation,
            pricing=TreePricing(formulation, run.oracle, resources),
            stabilization=NoStabilization,
            cut_families=[
                LinkingRows(formulation, resources.statistics),
                CapacityCuts(instance, resources, run.options),
            ],
            branching_rules=[EdgeBranching(instance, run.parameters.branching.edges)],
            solution_branching=SolutionBranching(instance),
            heuristics=[GuidedSearch(schedule, resources, from_routes=False)],
        )

    run.search(parts)
