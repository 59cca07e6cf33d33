"""What a pricer knows so far, and how that becomes its result."""

import abc
import math
from collections.abc import Iterable
from typing import ClassVar

from instances.arrays import Flags
from instances.pricing_problem import Path, PricingProblem
from pricing.limits import STOPS, Status, status_of
from pricing.protocol import Effort, Feature, PricingResult, Request, require_features
from pricing.statistics import Statistics

RELATIVE_TOLERANCE = 1e-9
"""With fractional costs, a path must be this much cheaper to count as better."""


class Findings:
    """Pricers that run one after another share this."""

    def __init__(self, problem: PricingProblem, request: Request) -> None:
        self.problem = problem
        self.request = request
        self.paths: dict[Path, float] = {}
        self.best = request.threshold
        """The cost to beat."""
        self.bound = -math.inf
        self.arcs: Flags | None = None
        """The arcs that a better path may still use, in the numbering of `Tours`; None for all."""
        self.statistics = Statistics()

    def add(self, found: Iterable[tuple[Path, float]]) -> None:
        for path, cost in found:
            if cost < self.request.threshold:
                self.paths[path] = cost
                self.best = min(self.best, cost)

    def offer(self, path: Path) -> bool:
        """Add a path that has not been checked yet. Returns whether it is feasible."""
        if feasible := self.problem.is_feasible(path):
            self.add([(path, self.problem.cost(path))])
        return feasible

    @property
    def cutoff(self) -> float:
        """Every better path costs less than this."""
        if self.best < math.inf and self.problem.integral:
            return math.ceil(self.best) - 0.5
        return self.best - RELATIVE_TOLERANCE * abs(self.best) if self.paths else self.best

    def prove(self, bound: float) -> None:
        """Record that no better path costs less than `bound`."""
        self.bound = self.best if bound >= self.cutoff else max(self.bound, bound)

    def keep_only(self, arcs: Flags) -> None:
        self.arcs = arcs if self.arcs is None else self.arcs & arcs

    @property
    def proven(self) -> bool:
        return self.bound >= min(self.best, self.cutoff)

    @property
    def finished(self) -> bool:
        """Whether the request is answered."""
        return (bool(self.paths) and self.request.effort < Effort.OPTIMAL) or self.proven

    def result(self, stopped: Status | None = None) -> PricingResult:
        paths = sorted(self.paths, key=self.paths.__getitem__)[: self.request.max_paths]
        proven = self.bound > -math.inf and self.proven
        if not proven or stopped is Status.INTERRUPTED:
            status = stopped or Status.NODE_LIMIT
        elif paths:
            status = Status.OPTIMAL
        else:
            status = Status.INFEASIBLE if self.best == math.inf else Status.CUTOFF
        costs = tuple(self.paths[path] for path in paths)
        bound = self.best if proven else self.bound
        return PricingResult(status, tuple(paths), costs, bound, dict(self.statistics))


class Search(abc.ABC):
    """The base of our pricers: they record findings, and may be stopped at any point."""

    name: ClassVar[str]
    features: ClassVar[frozenset[Feature]]

    @abc.abstractmethod
    def search(self, findings: Findings) -> None: ...

    def solve(self, problem: PricingProblem, request: Request) -> PricingResult:
        require_features(self, Feature.of(problem))
        findings = Findings(problem, request)
        try:
            request.budget.check()
            if problem.source != problem.target:
                findings.offer((problem.source, problem.target))  # The one path that is no tour.
            self.search(findings)
        except STOPS as stop:
            return findings.result(status_of(stop))
        return findings.result()
