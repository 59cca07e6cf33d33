"""What a pricer knows so far, and how that becomes its result."""

import abc
import math
from collections.abc import Iterable

from instances.pricing_problem import Path, PricingProblem
from pricing.limits import STOPS, Status, status_of
from pricing.protocol import Effort, PricingResult, Request
from pricing.statistics import Statistics

RELATIVE_TOLERANCE = 1e-9


class Findings:
    def __init__(self, problem: PricingProblem, request: Request) -> None:
        self.problem = problem
        self.request = request
        self.paths: dict[Path, float] = {}
        self.best = request.threshold
        """The cost to beat."""
        self.bound = -math.inf
        self.statistics = Statistics()

    def add(self, found: Iterable[tuple[Path, float]]) -> None:
        for path, cost in found:
            if cost < self.request.threshold:
                self.paths[path] = cost
                self.best = min(self.best, cost)

    def prove(self, bound: float) -> None:
        """Record that no path still in play costs less than `bound`."""
        self.bound = max(self.bound, min(bound, self.best))

    @property
    def finished(self) -> bool:
        """Whether the request is answered."""
        return self.bound >= self.best or (
            bool(self.paths) and self.request.effort < Effort.OPTIMAL
        )

    def result(self, stopped: Status | None = None) -> PricingResult:
        paths = sorted(self.paths, key=self.paths.__getitem__)[: self.request.max_paths]
        if self.bound < self.best:
            status = stopped or Status.NODE_LIMIT
        elif paths:
            status = Status.OPTIMAL
        else:
            status = Status.INFEASIBLE if self.best == math.inf else Status.CUTOFF
        if stopped is Status.INTERRUPTED:
            status = stopped
        costs = tuple(self.paths[path] for path in paths)
        bound = min(self.bound, self.best)
        return PricingResult(status, tuple(paths), costs, bound, dict(self.statistics))


class Search(abc.ABC):
    """The base of our pricers: they record findings, and may be stopped at any point."""

    @abc.abstractmethod
    def search(self, findings: Findings) -> None: ...

    def solve(self, problem: PricingProblem, request: Request) -> PricingResult:
        findings = Findings(problem, request)
        try:
            request.budget.check()
            self.search(findings)
        except STOPS as stop:
            return findings.result(status_of(stop))
        return findings.result()
