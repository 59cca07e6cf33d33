"""What is left of a master's routes within a gap of reduced cost: arcs, and at best a list."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from instances.arrays import Flags, Floats, Ints
from instances.model.pricing_problem import Path, PricingProblem
from pricing import _native
from pricing.labelling.labeller import Labeller, useful_arcs
from pricing.path_sums import PathSums
from pricing.protocol import Request
from pricing.support.statistics import Statistics
from pricing.tours import Tours


@dataclass(frozen=True, eq=False)
class Pool:
    """Tours from node 0: the customers of tour k are `nodes[starts[k] : starts[k + 1]]`."""

    nodes: NDArray[np.int16]
    starts: Ints

    def __len__(self) -> int:
        return len(self.starts) - 1

    def paths(self, indices: Ints) -> list[Path]:
        ends = zip(self.starts[indices].tolist(), self.starts[indices + 1].tolist(), strict=True)
        return [(0, *self.nodes[start:end].tolist(), 0) for start, end in ends]

    def take(self, indices: Ints) -> "Pool":
        return Pool(*_native.take_tours(self.nodes, self.starts, indices))

    def pair_visits(self, first: int, second: int) -> NDArray[np.uint8]:
        """How many of these two customers each tour visits."""
        return _native.pair_visits(self.nodes, self.starts, first, second)

    def costs(self, problem: PricingProblem, request: Request) -> Floats:
        tours = Tours(problem)
        rows = Labeller(tours, request, Statistics()).rows()
        return _native.tour_costs(
            tours.costs, rows, self.nodes, self.starts, request.threads, request.budget.check
        )


class Reduction:
    """Labels the request's ng-routes from node 0 in full, up to its threshold."""

    def __init__(
        self, problem: PricingProblem, request: Request, memory: Flags, statistics: Statistics
    ) -> None:
        self._request, self._statistics, self._tours = request, statistics, Tours(problem)
        self.threshold = request.threshold
        threshold, poll = request.threshold, request.budget.check
        limit = statistics["label_steps"] + request.work_limit
        sums = PathSums(problem)
        labeller = Labeller(self._tours, request, statistics, sums.tie, work_limit=limit)
        guide = labeller.guide(memory, threshold, sums.error(threshold))
        with labeller.labelling(memory) as self._labelling:
            self._labelling.start(threshold, guide, poll)
            self._labelling.complete(threshold, poll)
            bucket_arcs = self._labelling.bucket_arcs(threshold, poll)
        self.labels = self._labelling.labels
        self.arcs = useful_arcs(bucket_arcs)
        self.bucket_arcs = np.where(self.arcs, bucket_arcs, 0)

    def enumerate(
        self, lex_costs: Ints, threshold: float, most: int, work_limit: float
    ) -> Pool | None:
        """Elementary routes below a threshold up to the request's, or None if that takes too much.
        Rank-1 cuts count with a full memory here, which is valid and leaves far fewer routes.

        `lex_costs` holds two integer matrices: the arcs' true costs and a tie-breaker. Of the paths
        through one set of customers to one end, only the lexicographically least is kept. That is
        safe in any subtree if all use the same matrices: the least optimal solution has no others.
        Negative tie-breakers instead keep the cheapest path for each of their sums.
        """
        request, limit = self._request, self._statistics["label_steps"] + work_limit
        threshold = min(threshold, request.threshold)
        self._tours.costs[~self.arcs] = np.inf
        labeller = Labeller(self._tours, request, self._statistics, work_limit=limit)
        try:
            with labeller.labelling(self.arcs, lex_costs=lex_costs) as labelling:
                labelling.start(threshold, self._labelling, request.budget.check)
                return Pool(*labelling.all_tours(threshold, most, request.budget.check))
        except _native.WorkLimitReached:
            return None
