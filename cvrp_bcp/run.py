"""One solve's shared objects. Only the code that wires parts together sees all of them."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, ClassVar, Protocol

from cnrp.context import Context
from cnrp.incumbent import Incumbent
from cvrp_bcp.engine.bounds import Bounds
from cvrp_bcp.engine.data import Node, Outcome
from cvrp_bcp.engine.frontier import Frontier
from cvrp_bcp.engine.node_codec import Encoding, NodeCodec
from cvrp_bcp.engine.packing import Plain
from cvrp_bcp.engine.parameters import Strategy
from cvrp_bcp.engine.protocols import Parts
from cvrp_bcp.engine.resources import Resources
from cvrp_bcp.hooks import FinishedNode, Hooks, Progress
from cvrp_bcp.observer import Observer
from cvrp_bcp.options import Options
from cvrp_bcp.oracle import Oracle
from cvrp_bcp.result import relative_gap
from instances.model.instance import Instance
from instances.model.solution import Solution
from pricing.registry import make_pricer
from pricing.support.limits import Budget, Status

if TYPE_CHECKING:
    from cnrp.heuristics.schedule import Schedule


class Master(Encoding, Protocol):
    """A formulation for the engine, as a checkpoint or a worker needs it."""

    def __init__(self, run: "Run", schedule: "Schedule", common: Plain) -> None: ...

    def common(self) -> bytes:
        """What all nodes of the search must agree on, packed."""

    def parts(self) -> Parts:
        """For one thread."""


class Run:
    LEARNS: ClassVar[tuple[str, ...]] = ("edge_seconds",)

    def __init__(self, instance: Instance, options: Options, hooks: Hooks, budget: Budget) -> None:
        self.instance, self.options, self.parameters = instance, options, options.parameters
        self.method, self.observer = options.method, Observer(hooks)
        self.resources = Resources(budget, self.parameters, options.threads, options.seed)
        upper_bound = math.inf if options.upper_bound is None else options.upper_bound
        self.incumbent = Incumbent(instance, upper_bound, self._announce)
        self.bounds = Bounds(self.incumbent, self._report)
        pricer = make_pricer(options.pricer or ("label" if instance.problem.is_tree else "ng"))
        self.oracle = Oracle(pricer, self.resources, self.observer, self.bounds)
        self.context = Context(
            self.incumbent,
            budget,
            self.resources.statistics,
            options,
            self.parameters,
            self.bounds.prove,
        )
        self.frontier = Frontier()
        self.master: Master | None = None
        self.inherited: bytes | None = None
        """If the open nodes come from a checkpoint, what they have in common."""
        self.share: Callable[[Master], None] | None = None
        """Searches on workers, if there are any."""
        self.is_worker = False
        self.edge_seconds = 0.0
        """The time limit that cut the edge model's try short; infinite after a whole try."""
        self.resources.experience.track("run", self)

    @property
    def has_master(self) -> bool:
        """Whether the method runs on the engine, whose nodes can be saved and shared."""
        return self.method in ("bcp", "arborescence")

    @property
    def is_resumed(self) -> bool:
        return self.inherited is not None

    @property
    def may_try_edge_model(self) -> bool:
        """A later run tries it again only with much more time."""
        again = self.parameters.edge_root.again * self.edge_seconds
        return not self.is_resumed or self.resources.budget.remaining > again

    @property
    def studies_pricing(self) -> bool:
        """Whether the caller wants column generation itself, not just the answer."""
        hooks = self.observer.hooks
        return bool(self.options.pricer is not None or hooks.on_pricing or hooks.on_node)

    @property
    def studies_bounds(self) -> bool:
        """Whether the caller wants the method's own bound, and no other beside it."""
        return self.options.root_only or self.studies_pricing or bool(self.options.debug_solution)

    @property
    def anneals(self) -> bool:
        """Whether the route master runs in turns with one long annealing."""
        is_wanted = self.options.heuristic and not (self.studies_bounds or self.is_worker)
        return self.context.is_large and is_wanted

    @property
    def strategy(self) -> Strategy:
        return Strategy(
            parameters=self.parameters,
            root_only=self.options.root_only,
            cut_clean_up=self.options.cut_clean_up,
            strong_branching=self.options.strong_branching,
        )

    def schedule(self, *, first_run: bool = True) -> "Schedule":
        from cnrp.heuristics.schedule import Schedule

        schedule = Schedule(self.context, first_run=first_run and not self.is_resumed)
        return self.resources.experience.track("heuristic", schedule)

    def root(self, parts: Parts) -> Node:
        return parts.formulation.root(self.bounds.lower, self.incumbent.solution)

    def search(self, master: Master) -> None:
        from cvrp_bcp.engine.search import Search  # It loads SCIP.

        # Whoever studies the pricing calls gets them in order, from one thread.
        threads = 1 if self.studies_pricing or self.share else self.resources.threads
        parts = [master.parts() for _ in range(threads)]
        self.master, root = master, self.root(parts[0])
        if not self.is_resumed:
            self.frontier.add([root])
        if self.share is not None:
            return self.share(master)
        shared = self.frontier, NodeCodec(master), self.bounds, self.resources
        return Search(parts, root, *shared, self.strategy, self._on_node).run()

    def _on_node(self, node: Node, outcome: Outcome, open_nodes: int) -> None:
        self.tell_of_node(
            FinishedNode(self.bounds.nodes, node.depth, outcome.bound, outcome.pruned, open_nodes)
        )

    def tell_of_node(self, event: FinishedNode) -> None:
        self.observer.call(self.observer.hooks.on_node, event)

    def _announce(self, solution: Solution) -> None:
        self.resources.statistics["incumbents"] += 1
        self.observer.call(self.observer.hooks.on_incumbent, solution)
        self._report()

    def _report(self) -> None:
        hook, budget = self.observer.hooks.on_progress, self.resources.budget
        bound, solution = self.bounds.reported, self.incumbent.solution
        objective = solution.cost if solution else None
        if self.options.gap and (gap := relative_gap(objective, bound)) and gap <= self.options.gap:
            budget.stop(Status.GAP_LIMIT)
        self.observer.call(hook, Progress(budget.elapsed, self.bounds.nodes, bound, objective))
