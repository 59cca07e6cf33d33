"""The budgets of the partition search. A pass's work grows like a high power of its budget."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import ClassVar

from cvrp_bcp.engine.data import Phase
from cvrp_bcp.engine.resources import Resources
from cvrp_bcp.parameters import PartitionParameters

IDLE_SHARE = 0.06  # Of all work, for a pass on an idle thread.
RETREAT = 0.5  # The factor on the budget and on the share of work, after too many routes.
LEAST_PATIENCE = 0.1  # The least factor on that share.


class IterativeDeepening:
    """Threads share one of these. A race can only spoil a plan, never a bound."""

    HISTORY: ClassVar[tuple[str, ...]] = (
        "_turns",
        "budget",
        "_seconds",
        "_credit",
        "_earned_until",
        "dived",
        "_patience",
    )

    def __init__(self, routes: int, resources: Resources, tuning: PartitionParameters) -> None:
        self._resources, self._tuning = resources, tuning
        self._power = 3 + min(routes, 30) / 4
        self.budget = self._seconds = 0.0
        """Of the last pass that told something about the cost of passes."""
        self._credit = self._earned_until = self.dived = 0.0
        self._turns, self._patience = 0, 1.0

    @contextmanager
    def turn(self, phase: Phase) -> Iterator[None]:
        """Passes earn a share of all other work. An idle thread's time costs nothing."""
        resources, idle = self._resources, phase is Phase.ON_IDLE_THREAD
        self._credit += self._patience * self._tuning.share * (resources.work - self._earned_until)
        if idle:
            self._credit = IDLE_SHARE * resources.work
        try:
            yield
        finally:
            self._earned_until, self._turns = resources.work, self._turns + 1
            if idle:
                self._credit = 0

    def _affordable(self, seconds: float) -> float:
        growth = float((max(seconds, 0) / self._seconds) ** (1 / self._power))
        trivial = self._seconds <= self._tuning.least_seconds / 5
        return self.budget * min(growth, 2 if trivial else self._tuning.deepen)

    def plan(self, gap: float, bound: float, extra: float) -> tuple[float, float]:
        """The next pass's budget and seconds. One that can close the node gets `extra` seconds."""
        if not self.budget:
            return min(gap, self._tuning.first_budget * (abs(bound) or gap)), self._credit
        if self._affordable(closing := max(self._credit, 0) + extra) >= gap:
            return gap, closing
        return self._affordable(self._credit), self._credit

    def record_overflow(self, budget: float, seconds: float) -> None:
        """Not even the routes were listed. Long ones can be too many within any budget of use."""
        self._credit -= seconds
        self.budget, self._seconds = RETREAT * budget, seconds
        self._patience = max(LEAST_PATIENCE, RETREAT * self._patience)

    def record(self, budget: float, gap: float, seconds: float, complete: bool) -> None:
        self._credit -= seconds
        self._patience = min(1.0, self._patience / RETREAT) if complete else self._patience
        if budget < gap or not complete or budget > 0.8 * self.budget:
            self.budget, self._seconds = budget, seconds * (1 if complete else 3)
