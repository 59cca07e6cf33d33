"""What a solve has proven so far. It is valid at every moment, so a stop loses nothing."""

import math
import threading

from cnrp.incumbent import Incumbent
from cvrp_bcp.engine.resources import Resources
from cvrp_bcp.hooks import Progress
from cvrp_bcp.observer import Observer
from cvrp_bcp.result import relative_gap
from instances.model.instance import Instance
from instances.model.solution import Solution
from pricing.support.limits import LimitReached, Status


class Bounds:
    def __init__(
        self,
        instance: Instance,
        upper_bound: float | None,
        gap: float | None,
        resources: Resources,
        observer: Observer,
        node_limit: float = math.inf,
    ) -> None:
        """It tells the observer of each change, and ends the solve at the relative `gap`."""
        self._gap, self._resources, self._observer = gap, resources, observer
        self._node_limit, self._lock = node_limit, threading.Lock()
        upper_bound = math.inf if upper_bound is None else upper_bound
        self.incumbent = Incumbent(instance, upper_bound, self._announce)
        self.lower = 0.0
        """No solution that beats the incumbent costs less."""
        self.root: float | None = None
        self.nodes = 0
        self.starts_at_root = True
        """False if an earlier run has finished the root."""
        self.source: str | None = None
        """For the result alone: the model that works on them ahead of the planned method."""

    def prove(self, bound: float, nodes: int = 0) -> None:
        """A search that counts its own nodes, as SCIP's, ends here when it has passed the limit."""
        if nodes > self._node_limit:
            raise LimitReached(Status.NODE_LIMIT)
        if nodes > self.nodes:
            self.nodes = nodes
        with self._lock:
            self.lower = max(self.lower, float(bound))
        if self.is_at_root:
            self.root = min(self.lower, self.incumbent.to_beat)
        self._report()

    @property
    def is_at_root(self) -> bool:
        return self.starts_at_root and self.nodes <= 1

    @property
    def closed(self) -> bool:
        return self.lower > self.incumbent.cutoff

    @property
    def reported(self) -> float:
        """The lower bound for a user: rounded up, and no higher than the incumbent."""
        closed = self.closed  # First, since another thread may lower `to_beat`.
        to_beat = self.incumbent.to_beat
        return to_beat if closed else min(self.incumbent.scale.rounded_up(self.lower), to_beat)

    def _announce(self, solution: Solution) -> None:
        self._resources.statistics["incumbents"] += 1
        self._observer.call(self._observer.hooks.on_incumbent, solution)
        self._report()

    def _report(self) -> None:
        hook, budget = self._observer.hooks.on_progress, self._resources.budget
        bound, solution = self.reported, self.incumbent.solution
        objective = solution.cost if solution else None
        if self._gap and (gap := relative_gap(objective, bound)) and gap <= self._gap:
            budget.stop(Status.GAP_LIMIT)
        self._observer.call(hook, Progress(budget.elapsed, self.nodes, bound, objective))
