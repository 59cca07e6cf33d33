"""A master's open nodes, which threads or workers explore and a checkpoint saves."""

import dataclasses
from collections.abc import Callable, Mapping, Sequence, Set
from typing import TYPE_CHECKING, NamedTuple, Protocol

from cvrp_bcp.bounds import Bounds
from cvrp_bcp.engine.data import Branch, Node, Outcome, Point, Trial
from cvrp_bcp.engine.frontier import Frontier
from cvrp_bcp.engine.node_codec import Encoding, NodeCodec
from cvrp_bcp.engine.packing import Plain
from cvrp_bcp.engine.protocols import BranchingRule, Parts
from cvrp_bcp.engine.resources import Resources
from cvrp_bcp.hooks import Branching, Candidate, FinishedNode
from cvrp_bcp.observer import Observer
from cvrp_bcp.oracle import Oracle
from cvrp_bcp.plan import GRAPHS, UNTIMED, Objection, Part, Plan
from cvrp_bcp.plugins.lp_solution import LpSolution
from instances.model.traits import Trait
from pricing.protocol import Feature
from pricing.support.tuning import Settings

if TYPE_CHECKING:
    from cnrp.heuristics.schedule import Schedule

_ANY = GRAPHS | UNTIMED
IN_ORDER: Objection = (
    "hooks and plug-ins are called in order",
    lambda facts: facts.plugins or facts.hooks.watch_the_master,
)
ENGINE_PARTS = {
    "cut_clean_up": Part(_ANY),
    "strong_branching": Part(_ANY),
    "parallel_nodes": Part(_ANY, feature=Feature.THREADS, unless=(IN_ORDER,)),
}


class Master(Encoding, Protocol):
    """A formulation for the engine, as a checkpoint or a worker needs it."""

    def __init__(
        self,
        plan: Plan,
        bounds: Bounds,
        resources: Resources,
        oracle: Oracle,
        schedule: "Schedule",
        common: Plain,
    ) -> None: ...

    def common(self) -> bytes:
        """What all nodes of the search must agree on, packed."""

    def parts(self) -> Parts:
        """For one thread."""


class SearchTree:
    def __init__(self, bounds: Bounds, resources: Resources, observer: Observer) -> None:
        self._bounds, self._resources, self._observer = bounds, resources, observer
        self.frontier = Frontier()
        self.master: Master | None = None
        self.inherited: bytes | None = None
        """If the open nodes come from a checkpoint, what they have in common."""
        self.share: Callable[[Master], None] | None = None
        """Searches on workers, if there are any."""

    @property
    def is_resumed(self) -> bool:
        return self.inherited is not None

    def explore(self, master: Master, plan: Plan) -> None:
        from cvrp_bcp.engine.search import Search  # It loads SCIP.

        bounds, resources = self._bounds, self._resources
        threads = resources.threads if plan.has("parallel_nodes") and not self.share else 1
        parts = [master.parts() for _ in range(threads)]
        if self._observer.hooks.on_branching:
            parts = [
                dataclasses.replace(own, on_branching=[*own.on_branching, self._on_branching])
                for own in parts
            ]
        root = parts[0].formulation.root(bounds.lower, bounds.incumbent.guide)
        self.master = master
        if not self.is_resumed:
            self.frontier.add([root])
        if self.share is not None:
            return self.share(master)
        shared = self.frontier, NodeCodec(master), bounds, resources
        return Search(parts, root, *shared, plan.strategy, self._on_node).run()

    def _on_node(self, node: Node, outcome: Outcome, open_nodes: int) -> None:
        number = self._bounds.nodes
        self.tell_of(FinishedNode(number, node.depth, outcome.bound, outcome.pruned, open_nodes))

    def _on_branching(
        self,
        point: Point,
        rules: Mapping[Branch, BranchingRule],
        trials: Sequence[Mapping[Branch, Trial]],
        chosen: Branch,
    ) -> None:
        def candidate(branch: Branch) -> Candidate:
            rule = getattr(rules[branch], "name", rules[branch].counter.removesuffix("_branches"))
            lp, priced = (stage.get(branch) for stage in [*trials, {}, {}][:2])
            scores = (
                lp and lp[:2],
                lp and lp.score,
                priced and priced[:2],
                priced and priced.score,
            )
            return Candidate(rule, branch.key, branch.coefficients, float(branch.value), *scores)

        candidates = {branch: candidate(branch) for branch in rules}
        solution = LpSolution(self._bounds.incumbent.instance, point)
        event = Branching(solution, tuple(candidates.values()), candidates[chosen])
        self._observer.call(self._observer.hooks.on_branching, event)

    def tell_of(self, node: FinishedNode) -> None:
        self._observer.call(self._observer.hooks.on_node, node)


class Solver(NamedTuple):
    """What stands behind a method's name."""

    takes: Set[Trait]
    lp: str
    """The faster one, of those that it can run on."""
    parts: Callable[[], Mapping[str, Part]]
    solve: Callable[[Plan, Bounds, Resources, Oracle, SearchTree], None]
    on_scip: Settings | None = None
    """The parameters that have other defaults on that LP solver."""
