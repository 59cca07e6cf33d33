"""The budgets of enumeration and of the partition search. The work of each grows like a high power
of its budget, so one measure of it predicts the next."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import ClassVar

from cvrp_bcp.engine.data import Phase
from cvrp_bcp.engine.resources import Resources
from cvrp_bcp.parameters import PartitionParameters
from cvrp_bcp.routes.enumeration.labellings import MOST_STEPS

IDLE_SHARE = 0.06  # Of all work, for a pass on an idle thread.
RETREAT = 0.5  # The factor on the share of work, after a pass that was given up.
LEAST_PATIENCE = 0.1  # The least factor on that share.
OVERRUN = 1.7  # Work is given up at this multiple of its plan.
LISTING_POWER = 4.5
PROBING = 1.5  # Its work, at most, over that of listing the routes.
UNFINISHED = 3.0  # What was given up is taken to need this multiple of its work.
TELLING = 0.8  # Of the last budget: a smaller one that closes a node says little.


class Growth:
    """One budget and its seconds."""

    HISTORY: ClassVar[tuple[str, ...]] = ("_records", "budget", "seconds")

    def __init__(self, power: float) -> None:
        self._power, self._records = power, 0
        self.budget = self.seconds = 0.0

    def seconds_at(self, budget: float) -> float:
        if not self.budget or budget > 1e3 * self.budget:
            return math.inf
        return float(self.seconds * (max(budget, 0) / self.budget) ** self._power)

    def budget_for(self, seconds: float) -> float:
        if not self.budget:
            return math.inf
        return float(self.budget * (max(seconds, 0) / self.seconds) ** (1 / self._power))

    def record(self, budget: float, gap: float, seconds: float, *, complete: bool) -> None:
        if budget > 0 and (budget < gap or not complete or budget > TELLING * self.budget):
            self.budget, self.seconds = budget, (seconds + 1e-3) * (1 if complete else UNFINISHED)
            self._records += 1


class IterativeDeepening:
    """Threads share one of these. A race can only spoil a plan, never a bound."""

    HISTORY: ClassVar[tuple[str, ...]] = (
        "_turns",
        "_credit",
        "_earned_until",
        "dived",
        "_patience",
    )

    def __init__(self, routes: int, resources: Resources, tuning: PartitionParameters) -> None:
        self._resources, self._tuning = resources, tuning
        self.listing = resources.history.track("listing", Growth(LISTING_POWER))
        self.search = resources.history.track("partitions", Growth(3 + min(routes, 30) / 4))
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

    def plan(
        self, gap: float, bound: float, extra: float, *, is_listed: bool
    ) -> tuple[float, float]:
        """The next pass's budget and seconds. One that can close the node gets `extra` seconds."""
        steps = [self.search] if is_listed else [self.search, self.listing]
        closing, tuning = max(self._credit, 0) + extra, self._tuning
        if not (known := [step for step in steps if step.budget]):
            return min(gap, tuning.first_budget * (abs(bound) or gap)), self._credit
        largest = math.inf if is_listed else self._largest_listing()
        if gap <= largest and sum(step.seconds_at(gap) for step in steps) <= closing:
            return gap, closing
        is_trivial = sum(step.seconds for step in known) <= tuning.least_seconds / 5
        furthest = max(step.budget for step in known) * (2 if is_trivial else tuning.deepen)
        budgets = (step.budget_for(self._credit / len(steps)) for step in steps)
        return min(gap, furthest, largest, *budgets), self._credit

    def _largest_listing(self) -> float:
        """The budget beyond which the labels would hardly fit in memory."""
        return self.listing.budget_for(MOST_STEPS * self._resources.rates["label_steps"] / OVERRUN)

    def can_enumerate(self, gap: float, seconds: float) -> bool:
        """Probing is the first step of a search, and so takes no longer."""
        listing = self.listing.seconds_at(gap)
        probing = min(self.search.seconds_at(gap), PROBING * listing)
        return listing + probing <= seconds and gap <= self._largest_listing()

    def charge(self, seconds: float, *, complete: bool) -> None:
        """Routes can be too many to list, or to combine, within any budget of use."""
        self._credit -= seconds
        patience = self._patience / RETREAT if complete else self._patience * RETREAT
        self._patience = min(1.0, max(LEAST_PATIENCE, patience))
