"""What a pricer knows so far, and how that becomes its result."""

import abc
import math
from collections.abc import Iterable
from typing import ClassVar

from instances import tolerances
from instances.arrays import Flags
from instances.errors import require_field_types
from instances.model.pricing_problem import Path, PricingProblem
from pricing.path_sums import PathSums
from pricing.protocol import (
    Effort,
    Feature,
    PricingResult,
    Request,
    needed_features,
    require_features,
)
from pricing.support.limits import STOPS, Status, status_of
from pricing.support.scale import Scale
from pricing.support.statistics import Statistics


class Findings:
    """Pricers that run one after another share this."""

    def __init__(self, problem: PricingProblem, request: Request) -> None:
        self.problem = problem
        self.request = request
        self.parameters = request.parameters
        self.scale = Scale(
            problem.size, int(problem.integral), tolerances.PATH_GAP, request.tolerance
        )
        self.sums = PathSums(problem)
        self.paths: dict[Path, float] = {}
        self.best = request.threshold
        """The cost to beat."""
        self.bound = -math.inf
        self.arcs: Flags | None = None
        """The arcs that a better path may still use, in the numbering of `Tours`; None for all."""
        self.statistics = Statistics()

    def add(self, path: Path, cost: float) -> None:
        if cost < self.request.threshold:
            self.paths[path] = cost
            self.best = min(self.best, cost)
            if cost == 0 and not self.sums.gains:
                self.bound = 0.0

    def add_computed(self, found: Iterable[tuple[Path, float]]) -> None:
        """Add feasible paths whose costs may hold rounding errors."""
        found = list(found)
        largest = max((abs(cost) for _, cost in found), default=0.0)
        if self.sums.error(largest) <= self.request.tolerance and found and self.sums.gains:
            threshold = self.request.threshold
            self.paths.update([each for each in found if each[1] < threshold])
            self.best = min(self.best, *(cost for _, cost in found))
            return
        for path, cost in found:
            close = self.sums.error(cost) <= self.request.tolerance
            self.add(path, cost if close else self.problem.cost(path))

    def offer(self, path: Path) -> bool:
        """Add a path that has not been checked yet. Returns whether it is feasible."""
        if feasible := self.problem.is_feasible(path):
            self.add(path, self.problem.cost(path))
        return feasible

    @property
    def error(self) -> float:
        """The most by which the computed cost of a better path is off."""
        return self.sums.error(self.best)

    @property
    def cutoff(self) -> float:
        """A computed bound above this rules out any better path."""
        cutoff = self.scale.cutoff(self.best) + self.error
        if self.paths or self.scale.step or self.best == math.inf:
            return cutoff
        return max(cutoff, math.nextafter(self.best, -math.inf))

    @property
    def threshold(self) -> float:
        """The computed cost of every better path is less. Where sums are exact, so are those with
        this number."""
        cutoff = self.cutoff
        if self.error or math.isinf(cutoff):
            return math.nextafter(cutoff, math.inf)
        grid = self.sums.grid(self.best)
        return (math.floor(cutoff / grid) + 1) * grid

    def prove(self, bound: float) -> None:
        """Record that no better path has a computed cost below `bound`."""
        if bound > self.cutoff or bound == math.inf:
            self.bound = self.best
        else:
            self.bound = max(self.bound, bound - self.sums.error(bound))

    def keep_only(self, arcs: Flags) -> None:
        self.arcs = arcs if self.arcs is None else self.arcs & arcs

    @property
    def proven(self) -> bool:
        return self.bound >= self.best or self.bound > self.scale.cutoff(self.best)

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

    def __post_init__(self) -> None:
        require_field_types(self)

    @abc.abstractmethod
    def search(self, findings: Findings) -> None: ...

    def solve(self, problem: PricingProblem, request: Request) -> PricingResult:
        require_features(self, needed_features(problem))
        findings = Findings(problem, request)
        try:
            request.budget.check()
            if problem.source != problem.target:
                findings.offer((problem.source, problem.target))  # The one path that is no tour.
            self.search(findings)
        except STOPS as stop:
            return findings.result(status_of(stop))
        return findings.result()
