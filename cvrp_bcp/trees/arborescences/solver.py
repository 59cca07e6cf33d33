"""Wires the arborescence master's parts together."""

import dataclasses
from functools import partial
from typing import ClassVar

from cnrp.arcs import usable_arcs
from cnrp.capacity_cuts import subtree_size
from cnrp.heuristics.schedule import Schedule
from cnrp.loads import Loads
from cnrp.models.base import MAX_VARIABLES
from cnrp.models.multicommodity import relax_tree
from cvrp_bcp.arcs.branching import EdgeBranching, SolutionBranching
from cvrp_bcp.arcs.capacity_cuts import CapacityCuts
from cvrp_bcp.arcs.edge_root import EdgeRoot
from cvrp_bcp.arcs.heuristic import GuidedSearch
from cvrp_bcp.arcs.rows import ArcRow
from cvrp_bcp.engine.packing import unpack
from cvrp_bcp.engine.protocols import CutFamily, Parts
from cvrp_bcp.engine.stabilization import NoStabilization, Smoothing
from cvrp_bcp.run import Run
from cvrp_bcp.trees.arborescences.cuts import NgGrowth, SubsetRowCuts, first_ng_sets
from cvrp_bcp.trees.arborescences.formulation import ArborescenceFormulation
from cvrp_bcp.trees.arborescences.pricing import ArborescencePricing
from cvrp_bcp.trees.arborescences.subset_rows import SubsetRowCut
from cvrp_bcp.trees.master import TreeMaster
from instances.arrays import Flags
from instances.errors import InputError


def solve_arborescences(run: Run) -> None:
    instance, tuning = run.instance, run.parameters.trees
    if not instance.problem.is_tree:
        raise InputError("the arborescence master is one of trees; use bcp for routes")
    loads = Loads.positive(instance, tuning.most_loads)
    if instance.gamma and not loads.step:
        raise InputError(
            "with gamma > 0, the arborescence master needs positive demands and a capacity of at "
            f"most {tuning.most_loads} times their common divisor; use bcp or flow"
        )
    schedule = run.schedule()
    if (arcs := _arcs_left(run, schedule)) is not None:
        run.method = "arborescence"
        common = unpack(run.inherited) if run.inherited else {"arcs": arcs, "loads": vars(loads)}
        run.search(ArborescenceMaster(run, schedule, common))


def _arcs_left(run: Run, schedule: Schedule) -> Flags | None:
    """Under `auto`, a cheaper relaxation goes first. None if that has ended the search."""
    instance, options, tuning = run.instance, run.options, run.parameters.trees
    may_try = options.method == "auto" and not options.root_only
    if may_try and instance.gamma and options.arc_fixing and not run.is_resumed:
        run.method = "multicommodity"
        if (survivors := relax_tree(run.context, schedule, 0)) is None:
            return None
        run.bounds.nodes = 0
        return survivors[0]
    if may_try and _suits_edge_model(run) and run.may_try_edge_model:
        run.method = "edge"
        edge_root = EdgeRoot(
            run.context,
            schedule,
            run.bounds,
            dataclasses.replace(run.parameters.edge_root, par_length=tuning.par_length),
            length=subtree_size(instance),
            root_seconds=tuning.root_seconds * instance.size**2,
            search_seconds=tuning.search_seconds,
        )
        is_over, run.edge_seconds = edge_root.attempt(), edge_root.tried_with
        return None if is_over else edge_root.arcs
    return usable_arcs(instance, dominance=options.arc_fixing)


def _suits_edge_model(run: Run) -> bool:
    options, instance = run.options, run.instance
    allowed = options.edge_root and options.capacity_cuts and not instance.gamma
    is_long = subtree_size(instance) >= run.parameters.trees.shortest_subtrees
    fits = instance.size**2 <= MAX_VARIABLES
    return allowed and fits and (is_long or run.context.is_large)


class ArborescenceMaster(TreeMaster):
    row_kinds: ClassVar = {"arcs": ArcRow, "subset": SubsetRowCut}

    def parts(self) -> Parts:
        run, schedule = self._run, self._schedule
        loads, arcs = Loads(**self._common["loads"]), self._common["arcs"]
        instance, resources, options = run.instance, run.resources, run.options
        parameters, tuning = run.parameters, run.parameters.trees
        memory = first_ng_sets(instance.costs, loads, tuning)
        formulation = ArborescenceFormulation(instance, loads, memory)
        pricing = ArborescencePricing(formulation, arcs, resources, tuning)
        families: list[CutFamily] = [CapacityCuts(instance, resources, options)]
        if options.ng_growth:
            families.append(NgGrowth(pricing, resources, tuning))
        if options.rank1_cuts:
            families.append(SubsetRowCuts(pricing, resources, tuning))
        return Parts(
            formulation=formulation,
            pricing=pricing,
            stabilization=partial(Smoothing, parameters.smoothing)
            if options.smoothing
            else NoStabilization,
            cut_families=families,
            branching_rules=[EdgeBranching(instance, parameters.branching.edges)],
            solution_branching=SolutionBranching(instance),
            stops_early=True,
            heuristics=[GuidedSearch(schedule, resources, from_routes=False)],
        )
