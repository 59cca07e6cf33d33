"""Wires the path master's parts together."""

from cnrp.arcs import usable_arcs
from cvrp_bcp.arcs.branching import EdgeBranching, SolutionBranching
from cvrp_bcp.arcs.capacity_cuts import CapacityCuts
from cvrp_bcp.arcs.heuristic import GuidedSearch, tracked_schedule
from cvrp_bcp.bounds import Bounds
from cvrp_bcp.engine.packing import unpack
from cvrp_bcp.engine.protocols import CutFamily, Parts
from cvrp_bcp.engine.resources import Resources
from cvrp_bcp.oracle import Oracle
from cvrp_bcp.plan import UNTIMED, Objection, Part, Plan
from cvrp_bcp.search_tree import ENGINE_PARTS, SearchTree, Solver
from cvrp_bcp.trees.master import TreeMaster
from cvrp_bcp.trees.paths.extended_cuts import ExtendedCuts
from cvrp_bcp.trees.paths.formulation import PathFormulation
from cvrp_bcp.trees.paths.layers import Layers
from cvrp_bcp.trees.paths.linking import LinkingRows
from cvrp_bcp.trees.paths.pricing import PathPricing
from cvrp_bcp.trees.paths.start import surviving_arcs
from cvrp_bcp.trees.paths.targets import AllTargets, EachTarget
from instances.model.traits import Trait

PRICED_APART: Objection = (
    "a pricer or a hook gets each customer's problem",
    lambda facts: facts.options.pricer is not None or facts.hooks.on_pricing,
)
PARTS = {
    **dict.fromkeys(("heuristic", "arc_fixing", "capacity_cuts"), Part(UNTIMED)),
    "tree_relaxation": Part(UNTIMED, serves={Trait.LOAD_COSTS}, builds_on="arc_fixing"),
    "extended_cuts": Part(UNTIMED, builds_on="capacity_cuts"),
    "joint_pricing": Part(UNTIMED, unless=(PRICED_APART,)),
    **ENGINE_PARTS,
}


def solve(
    plan: Plan, bounds: Bounds, resources: Resources, oracle: Oracle, tree: SearchTree
) -> None:
    schedule = tracked_schedule(plan, bounds, resources, first_run=not tree.is_resumed)
    if tree.inherited is not None:
        common = unpack(tree.inherited)
    else:
        context, tuning = plan.context(bounds, resources), plan.parameters.paths
        arcs = usable_arcs(context.instance, dominance=plan.has("arc_fixing"))
        if plan.has("tree_relaxation"):
            arcs = surviving_arcs(context, schedule, arcs, tuning)
        common = {"arcs": arcs, "most_loads": tuning.most_loads}
    tree.explore(PathMaster(plan, bounds, resources, oracle, schedule, common), plan)


SOLVER = Solver(UNTIMED, "scip", PARTS.copy, solve)


class PathMaster(TreeMaster):
    row_kinds = PathFormulation.row_kinds

    def parts(self) -> Parts:
        plan, instance, resources = self._plan, self._instance, self._resources
        layers = Layers(instance, self._common["most_loads"])
        formulation = PathFormulation(instance, layers, self._common["arcs"])
        pricer = (
            AllTargets(instance, resources)
            if plan.has("joint_pricing")
            else EachTarget(instance, self._oracle, resources)
        )
        families: list[CutFamily] = [
            LinkingRows(formulation, resources.statistics),
            CapacityCuts(plan, resources),
        ]
        if layers.is_indexed and plan.has("extended_cuts"):
            families.append(ExtendedCuts(layers.loads, resources, plan.parameters.extended))
        return Parts(
            formulation=formulation,
            pricing=PathPricing(formulation, pricer, resources.budget, plan.parameters.paths),
            cut_families=families,
            branching_rules=[EdgeBranching(plan)],
            solution_branching=SolutionBranching(plan),
            heuristics=[GuidedSearch(self._schedule, resources, from_routes=False)],
        )
