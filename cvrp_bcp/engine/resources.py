"""What a solve may spend, and what it has spent."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar

from cvrp_bcp.engine.history import History
from pricing.parameters import PricingParameters
from pricing.protocol import Request
from pricing.support.limits import Budget
from pricing.support.statistics import Statistics


class Resources:
    HISTORY: ClassVar[tuple[str, ...]] = ("work",)

    def __init__(
        self,
        budget: Budget,
        rates: Mapping[str, float],
        parameters: PricingParameters,
        threads: int = 1,
        seed: int = 0,
    ) -> None:
        """`rates` are the nominal seconds for one of each counter."""
        self.budget, self.statistics = budget, Statistics()
        self._parameters, self._seed = parameters, seed
        self.threads = threads
        """Those that the search has."""
        self.rates = rates
        self.busy_threads = 1
        """Those that work on a node or help with one."""
        self.is_resumable = False
        """Whether another run or worker may go on with an unfinished node."""
        self.elsewhere: dict[int, dict[str, float]] = {}
        """Each worker's statistics."""
        self._earlier_work, self.history = 0.0, History()
        self.history.track("work", self)

    def work_of(self, statistics: Statistics) -> float:
        return float(sum(rate * statistics[name] for name, rate in self.rates.items()))

    @property
    def work(self) -> float:
        """The nominal seconds spent on bounds, with those of the runs that this one continues."""
        return self._earlier_work + self.work_of(self.statistics)

    @work.setter
    def work(self, seconds: float) -> None:
        self._earlier_work = seconds - self.work_of(self.statistics)

    @property
    def longest_step(self) -> float:
        """A step that the time limit cuts short would be tried again by every later run."""
        return self.budget.remaining if self.is_resumable else math.inf

    def all_statistics(self) -> Statistics:
        statistics = Statistics(self.statistics)
        for counters in list(self.elsewhere.values()):
            statistics.add(counters)
        return statistics

    @property
    def native_threads(self) -> int:
        """One node's share of the threads."""
        return max(1, self.threads // self.busy_threads)

    def request(self, threshold: float, **others: Any) -> Request:
        return Request(
            threshold,
            budget=self.budget,
            threads=self.native_threads,
            seed=self._seed,
            parameters=self._parameters,
            **others,
        )
