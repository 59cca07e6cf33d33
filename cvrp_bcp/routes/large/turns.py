"""How the annealing and the bound share the time, by what each can still gain."""

import contextlib
import math
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager

from cnrp.heuristics.long_annealing import LongAnnealing
from cvrp_bcp.bounds import Bounds
from cvrp_bcp.engine.resources import Resources
from cvrp_bcp.parameters import TurnParameters
from pricing.support.limits import LimitReached

SECONDS_BETWEEN_TURNS = 0.2
LEAST_RATIO, LARGEST_RATIO = 0.05, 2.0  # Of the annealing's time to the bound's.
LARGEST_PART = 0.5  # Of the gap, the most that annealing may gain.
PROVABLE_GAP, TIMED_PROVABLE_GAP = 1.5, 10.0  # A proof is near below this gap times the nodes.
LAST_STEPS = 2.0  # Annealing ends so many of the bound's longest steps early.
MOST_SHARE = 0.4  # Of the time left, for the start of a better bound.


class Turns:
    """With a time limit it reads the clock, and with none the work counters."""

    def __init__(
        self, annealing: LongAnnealing, bounds: Bounds, resources: Resources, tuning: TurnParameters
    ) -> None:
        self._annealing, self._bounds, self._tuning = annealing, bounds, tuning
        self._resources, self._budget = resources, resources.budget
        self._started = self._budget.elapsed
        self._annealed_before, self._work_before = annealing.seconds, resources.work
        """By the runs that this one continues."""
        self._spent, self._longest_step = 0.0, 0.0
        """The bound's seconds."""
        self._has_own_thread = False

    @property
    def ratio(self) -> float:
        """The annealing's seconds for each second of the bound's. It can gain its expected excess,
        and the bound the rest of the gap. Near a proof, the master's own heuristics take over."""
        tuning, incumbent = self._tuning, self._bounds.incumbent
        gap = 1 - self._bounds.reported / incumbent.to_beat if incumbent.to_beat > 0 else 0.0
        excess = min(self._annealing.expected_excess, LARGEST_PART * gap)
        ratio = tuning.weight * excess / (gap - excess) if gap > 0 else 0.0
        provable = TIMED_PROVABLE_GAP if incumbent.instance.timed else PROVABLE_GAP
        ratio *= min(1.0, gap * incumbent.instance.size / provable) ** 2
        return min(max(ratio, LEAST_RATIO), LARGEST_RATIO)

    @property
    def _annealed(self) -> float:
        return self._annealing.seconds - self._annealed_before

    def fits(self, seconds: float) -> bool:
        """Whether the bound can still expect that much time."""
        share = 1.0 if self._has_own_thread else MOST_SHARE
        return seconds <= share * self._budget.remaining

    def give_way(self) -> None:
        """Anneal for as long as that is due. The bound calls this between its steps."""
        if self._has_own_thread:
            return
        budget, annealing, spent = (
            self._budget,
            self._annealing,
            self._resources.work - self._work_before,
        )
        if budget.is_timed:
            spent = budget.elapsed - self._started - self._annealed
        self._longest_step = max(self._longest_step, spent - self._spent)
        self._spent = spent
        while (due := self.ratio * spent - self._annealed) > 0 and not self._bounds.closed:
            # It must be cold before the bound's last step, which the limit cuts short.
            left = max(0.0, budget.remaining - LAST_STEPS * self._longest_step)
            due = min(due, left)
            annealing.advance(due + (left - due) * self.ratio / (1 + self.ratio))

    def wait_for(self, seconds: float) -> None:
        """With no time limit, the annealing's turn comes before a step that is this long."""
        while not (self._has_own_thread or self._budget.is_timed or self._bounds.closed):
            if self._annealing.seconds >= self.ratio * seconds:
                return
            self._annealing.advance(math.inf)

    def on_own_thread(self) -> AbstractContextManager[None]:
        """From now on the annealing takes no turns."""
        self._has_own_thread = True
        return self._beside(lambda: self._annealing.advance(self._budget.remaining), 0)

    def in_background(self) -> AbstractContextManager[None]:
        """It gets its turns while workers prove the bound."""
        return self._beside(self.give_way, SECONDS_BETWEEN_TURNS)

    @contextlib.contextmanager
    def _beside(self, step: Callable[[], None], rest: float) -> Iterator[None]:
        """A thread repeats the step. If that ends the solve, its error is raised."""
        over, errors = threading.Event(), list[BaseException]()

        def anneal() -> None:
            try:
                while not over.wait(rest) and not self._bounds.closed:
                    step()
            except LimitReached as limit:
                self._budget.stop(limit.status)
            except BaseException as error:
                errors.append(error)
                self._budget.stop()

        thread = threading.Thread(target=anneal, daemon=True)
        thread.start()
        try:
            yield
        finally:
            over.set()
            thread.join()
            if errors:
                raise errors[0]
