"""Long routes or subtrees make labelling costly and the edge model strong, so it tries them first.

Where it does not finish, the master inherits its bound, its incumbent and its arcs.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any, ClassVar

import numpy as np

from cnrp.arcs import is_undirected
from cnrp.capacity_cuts import route_length, subtree_size
from cnrp.context import Context
from cnrp.heuristics.schedule import Schedule
from cnrp.models.base import MAX_VARIABLES, Formulation
from cvrp_bcp.bounds import Bounds
from cvrp_bcp.engine.resources import Resources
from cvrp_bcp.parameters import EdgeRootParameters
from cvrp_bcp.plan import Objection, Plan
from instances.arrays import Flags, Floats
from pricing.support.scip.model import Stage
from pricing.support.scip.rows import Row

NAMED: Objection = (
    "the master is asked for",
    lambda facts: facts.asks_for_master,
)
TOO_LARGE: Objection = "it would be too large", lambda facts: facts.instance.size**2 > MAX_VARIABLES
MORE_TIME = 2.0
"""A try that the time limit has cut short is made again by a run with this multiple of the time."""
ROOT_SHARE = 0.33  # Of the time left, the most for its root.
WHOLE_SHARE = 0.67  # The same with its search, or if the instance is large.
LAST_ROUND = 0.9  # Of the root's work.
PAR_GAP = 0.5  # Of the largest: the search has its allowance at this gap.
MOST_ALLOWANCES = 5.0
HEURISTIC_SECONDS = 1e-5  # Before its gap is judged, per node and squared route length.


class EdgeTry:
    HISTORY: ClassVar[tuple[str, ...]] = ("edge_seconds",)

    def __init__(
        self, plan: Plan, bounds: Bounds, resources: Resources, *, is_resumed: bool
    ) -> None:
        self._plan, self._bounds, self._context = plan, bounds, plan.context(bounds, resources)
        self.edge_seconds = 0.0
        """The time limit that cut the last try short; infinite after a whole try."""
        resources.history.track("run", self)
        has_time = not is_resumed or resources.budget.remaining > MORE_TIME * self.edge_seconds
        self.is_due = plan.has("edge_root") and has_time

    def arcs_left(
        self, schedule: Schedule, pause: Callable[[], None] = lambda: None, **allowance: Any
    ) -> Flags | None:
        """Those that a better solution may use, or None if the try has ended the search."""
        bounds, tuning = self._bounds, self._plan.parameters.edge_root
        bounds.source = "edge"
        model = EdgeRoot(self._context, schedule, bounds, tuning, pause, **allowance)
        # Its branches would only rename the customers of an address.
        is_over = model.attempt(may_branch="addresses" not in self._plan.on)
        self.edge_seconds = model.tried_with
        if is_over:
            return None
        bounds.source = None
        return model.arcs


class EdgeRoot(Formulation):
    def __init__(
        self,
        context: Context,
        schedule: Schedule,
        bounds: Bounds,
        tuning: EdgeRootParameters,
        pause: Callable[[], None],
        *,
        length: float | None = None,
        par_length: float | None = None,
        root_seconds: float = 0,
        search_seconds: float = 0,
        goes_by_gap: bool = True,
    ) -> None:
        """It calls `pause` between its steps, and has these seconds beyond its allowance."""
        super().__init__(context, schedule, undirected=is_undirected(context.instance))
        self._bounds, self._tuning = bounds, tuning
        self._length = length or route_length(context.instance)
        allowance = (self._length / (par_length or tuning.par_length)) ** 4
        self._work_limit = allowance / 2 + root_seconds
        if not (instance := context.instance).problem.is_tree:
            # The route master is quick on few customers, unless many of them are light.
            size = instance.size * subtree_size(instance) / self._length
            allowance *= min(1, size / tuning.par_size) ** 4
        self._allowance = allowance + search_seconds
        self._pause, self._seconds = pause, context.budget.remaining
        self._share = WHOLE_SHARE if context.is_large else ROOT_SHARE
        self.tried_with = math.inf
        """The time limit, if that has cut it short."""
        self._is_branching, self._goes_by_gap = False, goes_by_gap
        self._bound = 0.0
        """What its gap is judged by. The bound of an earlier run's master would flatter it."""

    def _gap_share(self) -> float:
        """Of the largest gap that it branches on."""
        to_beat = self.context.incumbent.to_beat
        largest = self._tuning.largest_gap * self._length**2 * to_beat / self.instance.size
        return (to_beat - self._bound) / largest if 0 < largest < math.inf else math.inf

    def _gap_is_small(self) -> bool:
        return self._gap_share() <= 1

    def _has_work_left(self) -> bool:
        """The search gets more, the closer it comes to its end."""
        factor = min(MOST_ALLOWANCES, (PAR_GAP / max(self._gap_share(), 1e-9)) ** 2)
        factor = factor if self._goes_by_gap else 1
        return self.work <= self._work_limit + self._is_branching * factor * self._allowance

    def report(self, bound: float, nodes: int) -> bool:
        is_over = super().report(bound, nodes)
        self._pause()
        self._bound = self._bounds.lower if self.context.is_large else max(self._bound, bound)
        is_late = self.context.budget.remaining < (1 - self._share) * self._seconds
        self.tried_with = self._seconds if is_late else math.inf
        return is_over or is_late or not self._has_work_left()

    def separate(self, values: Floats, stage: Stage) -> Sequence[Row]:
        """A root that runs out of work is given up, so one that is worth a search ends before."""
        is_late = not stage.depth and self.work > LAST_ROUND * self._work_limit
        if is_late and not stage.integral and self._gap_is_small():
            return []
        return super().separate(values, stage)

    def _improve(self) -> None:
        """The gap says little until the incumbent is good."""
        seconds = HEURISTIC_SECONDS * self.instance.size * self._length**2
        seconds = min(seconds, ROOT_SHARE * self.context.budget.remaining / 2)
        self._schedule.spend(seconds, self.flows(self.root.values))
        if not self._gap_is_small():
            self._schedule.restart(seconds)

    def attempt(self, *, may_branch: bool) -> bool:
        """Returns whether that has ended the search."""
        bounds = self._bounds
        with self.context.statistics.timing("edge_root"):
            over = self.solve_root()
        if not over:
            if not self.context.is_large:  # There the annealing has had its turns.
                self._improve()
            if self.context.switches.arc_fixing:
                self.root.eliminate()
            if may_branch and not bounds.closed and self._gap_is_small():
                self._work_limit, self._is_branching = 2 * self.work, True
                self._share = WHOLE_SHARE
                self.branch()
        if not bounds.closed:
            bounds.nodes = 0
        return bounds.closed

    @property
    def arcs(self) -> Flags:
        """Those that a better solution may use."""
        alive = self.model.alive[self.x]
        arcs = np.zeros(self.instance.costs.shape, dtype=np.bool_)
        arcs[self.tails[alive], self.heads[alive]] = True
        return arcs | arcs.T if self.undirected else arcs
