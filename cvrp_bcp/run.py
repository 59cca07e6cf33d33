"""What one solve has established so far. It is valid at every moment, so a stop loses nothing."""

import math
from collections.abc import Callable
from typing import Any, TypeVar

from cnrp.context import Context
from cnrp.incumbent import Incumbent
from cvrp_bcp.engine.master import Duals
from cvrp_bcp.hooks import Hooks, PricingCall, Progress
from cvrp_bcp.options import Options
from instances.errors import InputError
from instances.model.instance import Instance
from instances.model.pricing_problem import PricingProblem
from instances.model.solution import Solution
from pricing.api import ask
from pricing.protocol import Effort, Feature, PricingResult, Request, name_of, supports
from pricing.registry import make_pricer
from pricing.support.limits import Budget, LimitReached, Status
from pricing.support.statistics import Statistics

Event = TypeVar("Event")
SECONDS_PER = {
    "lp_steps": 5e-9,
    "label_steps": 1.5e-7,
    "pricing_calls": 2e-3,
    "inspected_routes": 2e-7,
    "partition_steps": 1.2e-8,
}


class Run:
    def __init__(self, instance: Instance, options: Options, hooks: Hooks, budget: Budget) -> None:
        self.instance, self.options, self.hooks, self.budget = instance, options, hooks, budget
        self.pricer = make_pricer(options.pricer or ("label" if instance.problem.is_tree else "ng"))
        self.hasty_effort = (
            Effort.HEURISTIC if supports(self.pricer, Feature.HEURISTIC) else Effort.FIRST_PATHS
        )
        """For a pricing call that needs no proof."""
        self.statistics = Statistics()
        upper_bound = math.inf if options.upper_bound is None else options.upper_bound
        self.incumbent = Incumbent(instance, upper_bound, self._announce)
        self.bound = 0.0
        """No solution that beats the incumbent costs less."""
        self.root_bound: float | None = None
        self.nodes = 0
        self.busy_threads = 1
        """Those that work on a node or a chore."""
        self.method = options.method
        self.master_objective = math.inf
        self.probing = False
        self.hook_error: Exception | None = None
        self.context = Context(
            self.incumbent, budget, self.statistics, options, self._report_search
        )

    @property
    def studies_pricing(self) -> bool:
        """Whether the caller wants column generation itself, not just the answer."""
        return bool(self.options.pricer is not None or self.hooks.on_pricing or self.hooks.on_node)

    def call(self, hook: Callable[[Event], None] | None, event: Event) -> None:
        """Notes a hook's exception, so that it is never mistaken for a limit of ours."""
        try:
            if hook is not None:
                hook(event)
        except Exception as error:
            self.hook_error = error
            raise

    def _report_search(self, bound: float, nodes: int) -> None:
        self.nodes = max(self.nodes, nodes)
        self.prove(bound)

    def _announce(self, solution: Solution) -> None:
        self.statistics["incumbents"] += 1
        self.call(self.hooks.on_incumbent, solution)
        self.report()

    def prove(self, bound: float) -> None:
        self.bound = max(self.bound, bound)
        if self.nodes <= 1:
            self.root_bound = min(self.bound, self.incumbent.to_beat)
        self.report()

    @property
    def closed(self) -> bool:
        return self.bound > self.incumbent.cutoff

    def progress(self) -> Progress:
        closed = self.closed  # First, since another thread may lower `to_beat`.
        solution, to_beat = self.incumbent.solution, self.incumbent.to_beat
        bound = to_beat if closed else min(self.incumbent.scale.rounded_up(self.bound), to_beat)
        return Progress(self.budget.elapsed, self.nodes, bound, solution.cost if solution else None)

    def report(self) -> None:
        if self.hooks.on_progress:
            self.call(self.hooks.on_progress, self.progress())

    @property
    def work(self) -> float:
        """Roughly the seconds spent on bounds, from counters, so that a run repeats exactly."""
        return sum(rate * self.statistics[name] for name, rate in SECONDS_PER.items())

    @property
    def native_threads(self) -> int:
        """One node's share of the threads."""
        return max(1, self.options.threads // self.busy_threads)

    def request(self, threshold: float, **others: Any) -> Request:
        threads, seed = self.native_threads, self.options.seed
        return Request(threshold, budget=self.budget, threads=threads, seed=seed, **others)

    def price(self, problem: PricingProblem, request: Request, duals: Duals) -> PricingResult:
        """One pricing call of a master. A limit that ends it ends the solve."""
        result = ask(self.pricer, problem, request)
        if self.hooks.on_pricing:
            place = int(self.statistics["iterations"]), self.nodes, self.probing
            call = PricingCall(
                problem, request, result, duals.values.copy(), self.master_objective, *place
            )
            self.call(self.hooks.on_pricing, call)
        counters = dict(result.statistics)
        counters.pop("root_bound", None)
        self.statistics.add(
            {n if n.startswith("label") else f"pricing_{n}": counters[n] for n in counters}
        )
        self.statistics.add({"pricing_calls": 1, "pricing_seconds": result.seconds})
        if not result.status.proven and result.status is not Status.NODE_LIMIT:
            raise LimitReached(result.status)
        self.budget.check()
        if request.effort >= Effort.FIRST_PATHS and not result.paths and not result.status.proven:
            raise InputError(
                f"the pricer {name_of(self.pricer)} gave neither a path nor a proof that there is "
                "none; a master needs an exact pricer"
            )
        return result
