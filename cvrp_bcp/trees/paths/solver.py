"""Wires the path master's parts together."""

from typing import ClassVar

from cnrp.arcs import usable_arcs
from cvrp_bcp.arcs.branching import EdgeBranching, SolutionBranching
from cvrp_bcp.arcs.capacity_cuts import CapacityCuts
from cvrp_bcp.arcs.heuristic import GuidedSearch
from cvrp_bcp.arcs.rows import ArcRow
from cvrp_bcp.engine.packing import unpack
from cvrp_bcp.engine.protocols import CutFamily, Parts
from cvrp_bcp.engine.stabilization import NoStabilization
from cvrp_bcp.run import Run
from cvrp_bcp.trees.load_rows import BorderRow
from cvrp_bcp.trees.master import TreeMaster
from cvrp_bcp.trees.paths.extended_cuts import ExtendedCuts
from cvrp_bcp.trees.paths.formulation import PathFormulation
from cvrp_bcp.trees.paths.layers import Layers
from cvrp_bcp.trees.paths.linking import LinkingRows
from cvrp_bcp.trees.paths.pricing import PathPricing
from cvrp_bcp.trees.paths.rows import Link, OnePath
from cvrp_bcp.trees.paths.start import surviving_arcs
from cvrp_bcp.trees.paths.targets import AllTargets, EachTarget


def solve_tree(run: Run) -> None:
    instance, options, schedule = run.instance, run.options, run.schedule()
    if run.inherited is not None:
        return run.search(PathMaster(run, schedule, unpack(run.inherited)))
    arcs, tuning = usable_arcs(instance, dominance=options.arc_fixing), run.parameters.paths
    if instance.gamma and options.arc_fixing:
        arcs = surviving_arcs(run.context, schedule, arcs, tuning)
    return run.search(PathMaster(run, schedule, {"arcs": arcs, "most_loads": tuning.most_loads}))


class PathMaster(TreeMaster):
    row_kinds: ClassVar = {"arcs": ArcRow, "border": BorderRow, "one_path": OnePath, "link": Link}

    def parts(self) -> Parts:
        run, schedule, arcs = self._run, self._schedule, self._common["arcs"]
        instance, resources = run.instance, run.resources
        options, parameters = run.options, run.parameters
        layers = Layers(instance, self._common["most_loads"])
        formulation = PathFormulation(instance, layers, arcs)
        pricer = (
            EachTarget(instance, run.oracle, resources)
            if run.studies_pricing
            else AllTargets(instance, resources)
        )
        families: list[CutFamily] = [
            LinkingRows(formulation, resources.statistics),
            CapacityCuts(instance, resources, options),
        ]
        if layers.is_indexed and options.extended_cuts and options.capacity_cuts:
            families.append(ExtendedCuts(layers.loads, resources, parameters.extended))
        return Parts(
            formulation=formulation,
            pricing=PathPricing(formulation, pricer, resources.budget, parameters.paths),
            stabilization=NoStabilization,
            cut_families=families,
            branching_rules=[EdgeBranching(instance, parameters.branching.edges)],
            solution_branching=SolutionBranching(instance),
            heuristics=[GuidedSearch(schedule, resources, from_routes=False)],
        )
