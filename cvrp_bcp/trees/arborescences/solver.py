"""Wires the arborescence master's parts together."""

from cnrp.arcs import usable_arcs
from cnrp.capacity_cuts import subtree_size
from cnrp.heuristics.schedule import Schedule
from cnrp.loads import Loads
from cnrp.models.multicommodity import relax_tree
from cvrp_bcp.arcs.branching import EdgeBranching, SolutionBranching
from cvrp_bcp.arcs.capacity_cuts import CapacityCuts
from cvrp_bcp.arcs.edge_root import NAMED, TOO_LARGE, EdgeTry
from cvrp_bcp.arcs.heuristic import GuidedSearch, tracked_schedule
from cvrp_bcp.bounds import Bounds
from cvrp_bcp.engine.packing import unpack
from cvrp_bcp.engine.protocols import CutFamily, Parts
from cvrp_bcp.engine.resources import Resources
from cvrp_bcp.oracle import Oracle
from cvrp_bcp.plan import AT_ROOT_ONLY, UNTIMED, Facts, Part, Plan
from cvrp_bcp.search_tree import ENGINE_PARTS, SearchTree, Solver
from cvrp_bcp.trees.arborescences.cuts import NgGrowth, SubsetRowCuts, first_ng_sets
from cvrp_bcp.trees.arborescences.formulation import ArborescenceFormulation
from cvrp_bcp.trees.arborescences.pricing import ArborescencePricing
from cvrp_bcp.trees.master import TreeMaster
from instances.arrays import Flags
from instances.errors import InputError
from instances.model.traits import Trait

PAR_LENGTH = 12.0  # The edge model gets (customers to a subtree / this) ^ 4 seconds.
SEARCH_SECONDS = 2.5  # Its search gets these too.


def _has_short_subtrees(facts: Facts) -> bool:
    shortest = facts.parameters.trees.shortest_subtrees
    return not facts.is_large and subtree_size(facts.instance) < shortest


PARTS = {
    **dict.fromkeys(("heuristic", "arc_fixing", "capacity_cuts"), Part(UNTIMED)),
    "tree_relaxation": Part(
        UNTIMED, serves={Trait.LOAD_COSTS}, builds_on="arc_fixing", unless=(NAMED, AT_ROOT_ONLY)
    ),
    "edge_root": Part(
        {Trait.DIRECTED, Trait.TREE},
        builds_on="capacity_cuts",
        unless=(NAMED, AT_ROOT_ONLY, TOO_LARGE, ("subtrees are short", _has_short_subtrees)),
    ),
    **dict.fromkeys(("ng_growth", "rank1_cuts", "smoothing"), Part(UNTIMED)),
    **ENGINE_PARTS,
}


def solve(
    plan: Plan, bounds: Bounds, resources: Resources, oracle: Oracle, tree: SearchTree
) -> None:
    instance, tuning = bounds.incumbent.instance, plan.parameters.trees
    if not instance.problem.is_tree:
        raise InputError("the arborescence master is one of trees; use bcp for routes")
    loads = Loads.positive(instance, tuning.most_loads)
    if instance.gamma and not loads.step:
        raise InputError(
            "with gamma > 0, the arborescence master needs positive demands and a capacity of at "
            f"most {tuning.most_loads} times their common divisor; use bcp or flow"
        )
    schedule = tracked_schedule(plan, bounds, resources, first_run=not tree.is_resumed)
    if (arcs := _arcs_left(plan, bounds, resources, schedule, tree.is_resumed)) is not None:
        steps = {"demands": loads.demands, "capacity": loads.capacity, "step": loads.step}
        common = unpack(tree.inherited) if tree.inherited else {"arcs": arcs, "loads": steps}
        tree.explore(ArborescenceMaster(plan, bounds, resources, oracle, schedule, common), plan)


SOLVER = Solver(UNTIMED, "dense", PARTS.copy, solve)


def _arcs_left(
    plan: Plan, bounds: Bounds, resources: Resources, schedule: Schedule, is_resumed: bool
) -> Flags | None:
    """A cheaper relaxation may go first. None if that has ended the search."""
    instance, tuning = bounds.incumbent.instance, plan.parameters.trees
    if plan.has("tree_relaxation") and not is_resumed:
        bounds.source = "multicommodity"
        if (survivors := relax_tree(plan.context(bounds, resources), schedule, 0)) is None:
            return None
        bounds.nodes, bounds.source = 0, None
        return survivors[0]
    if (edge_try := EdgeTry(plan, bounds, resources, is_resumed=is_resumed)).is_due:
        return edge_try.arcs_left(
            schedule,
            length=subtree_size(instance),
            par_length=PAR_LENGTH,
            root_seconds=tuning.root_seconds * instance.size**2,
            search_seconds=SEARCH_SECONDS,
            goes_by_gap=False,
        )
    return usable_arcs(instance, dominance=plan.has("arc_fixing"))


class ArborescenceMaster(TreeMaster):
    row_kinds = ArborescenceFormulation.row_kinds

    def parts(self) -> Parts:
        plan, resources, steps = self._plan, self._resources, self._common["loads"]
        loads = Loads(steps["demands"], steps["capacity"], steps["step"])
        memory = first_ng_sets(self._instance.costs, loads, tuning := plan.parameters.trees)
        formulation = ArborescenceFormulation(self._instance, loads, memory)
        pricing = ArborescencePricing(formulation, self._common["arcs"], resources, tuning)
        families: list[CutFamily] = [CapacityCuts(plan, resources)]
        if plan.has("ng_growth"):
            families.append(NgGrowth(pricing, resources, tuning))
        if plan.has("rank1_cuts"):
            families.append(SubsetRowCuts(pricing, resources, tuning))
        return Parts(
            formulation=formulation,
            pricing=pricing,
            cut_families=families,
            branching_rules=[EdgeBranching(plan)],
            solution_branching=SolutionBranching(plan),
            stops_early=True,
            heuristics=[GuidedSearch(self._schedule, resources, from_routes=False)],
        )
