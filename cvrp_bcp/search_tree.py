"""A master's open nodes, which threads or workers explore and a checkpoint saves."""

from collections.abc import Callable, Mapping, Set
from typing import TYPE_CHECKING, NamedTuple, Protocol

from cvrp_bcp.bounds import Bounds
from cvrp_bcp.engine.data import Node, Outcome
from cvrp_bcp.engine.frontier import Frontier
from cvrp_bcp.engine.node_codec import Encoding, NodeCodec
from cvrp_bcp.engine.packing import Plain
from cvrp_bcp.engine.protocols import Parts
from cvrp_bcp.engine.resources import Resources
from cvrp_bcp.hooks import FinishedNode
from cvrp_bcp.observer import Observer
from cvrp_bcp.oracle import Oracle
from cvrp_bcp.plan import GRAPHS, STUDIED, UNTIMED, Part, Plan
from instances.model.traits import Trait

if TYPE_CHECKING:
    from cnrp.heuristics.schedule import Schedule

_ANY = GRAPHS | UNTIMED
ENGINE_PARTS = {
    "cut_clean_up": Part(_ANY),
    "strong_branching": Part(_ANY),
    # Whoever studies the pricing calls gets them in order, from one thread.
    "parallel_nodes": Part(_ANY, unless=(STUDIED,)),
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
        root = parts[0].formulation.root(bounds.lower, bounds.incumbent.solution)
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

    def tell_of(self, node: FinishedNode) -> None:
        self._observer.call(self._observer.hooks.on_node, node)


class Solver(NamedTuple):
    """What stands behind a method's name."""

    takes: Set[Trait]
    lp: str
    parts: Callable[[], Mapping[str, Part]]
    solve: Callable[[Plan, Bounds, Resources, Oracle, SearchTree], None]
