"""A pricing problem as the native labeller takes it: tours from node 0, with costs on arcs only."""

import contextlib
import math
from collections.abc import Iterator

import numpy as np

from instances.arrays import Flags, Floats
from instances.pricing_problem import Path, PricingProblem
from pricing import _native
from pricing.protocol import Request
from pricing.statistics import Statistics


def nearest_neighbours(costs: Floats, count: int) -> Flags:
    """ng-sets: each node but the first remembers itself and its `count - 1` nearest customers."""
    size = len(costs)
    distances = np.minimum(costs, costs.T)
    distances[:, 0] = np.inf
    np.fill_diagonal(distances, -np.inf)
    memory = np.zeros((size, size), dtype=np.bool_)
    if count >= size - 1:
        return ~memory
    np.put_along_axis(memory, np.argpartition(distances, count, axis=1)[:, :count], True, axis=1)
    return memory


class Tours:
    """Node 0 leaves as the source and is entered as the target; the others keep their order."""

    def __init__(self, problem: PricingProblem) -> None:
        self.problem = problem
        source, target = problem.source, problem.target
        ends = list({source, target})
        inner = [node for node in range(problem.size) if node != source and node != target]
        self.tails, self.heads = [source, *inner], [target, *inner]
        self.size = len(self.tails)
        self.renumbered = ends != [0]

        halves = problem.weights[self.tails] / 2
        halves[0] = problem.weights[ends].sum() / 2
        self.costs = self.square(problem.costs) + (halves[:, None] + halves)
        self.costs[0, 0] = np.inf

        self.demands = problem.demands[self.tails]
        self.demands[0] = 0
        self.capacity = total = int(self.demands.sum())
        if problem.capacity is not None:
            self.capacity = min(total, problem.capacity - int(problem.demands[ends].sum()))
        if self.capacity < 0:
            self.capacity, self.costs = 0, np.full_like(self.costs, np.inf)
        elif self.capacity == total:
            # Any path fits. Counting its nodes gives the labels an order, and ends cycles sooner.
            self.demands[1:], self.capacity = 1, self.size - 1

    def square(self, matrix: Floats) -> Floats:
        return matrix[np.ix_(self.tails, self.heads)] if self.renumbered else matrix

    def path(self, tour: list[int]) -> Path:
        inner = [self.tails[node] for node in tour] if self.renumbered else tour
        return (self.tails[0], *inner, self.heads[0])

    def direct_path(self) -> list[tuple[Path, float]]:
        """The arc from source to target, which is no tour, if it is a feasible path."""
        path = self.path([])
        if path[0] != path[1] and self.problem.is_feasible(path):
            return [(path, self.problem.cost(path))]
        return []

    def bounded(self, memory: Flags) -> Flags:
        """Lets very light nodes remember each other, or a cycle of them could run on and on."""
        light = self.demands * 8.0 * self.size < self.capacity
        return memory | np.outer(light, light) if light[1:].any() else memory

    @contextlib.contextmanager
    def labelling(
        self,
        memory: Flags,
        request: Request,
        statistics: Statistics,
        *,
        half_levels: int = 24,
        bucket_cap: int = 0,
        arc_cap: int = 0,
        vectorize: bool = True,
        work_limit: float = math.inf,
    ) -> Iterator[_native.Labelling]:
        """A native labelling whose work is booked however it ends."""
        labelling = _native.Labelling(
            self.costs,
            self.demands,
            self.capacity,
            self.bounded(memory),
            None,
            [],
            half_levels,
            bucket_cap,
            arc_cap,
            request.threads,
            vectorize,
            work_limit,
        )
        try:
            yield labelling
        finally:
            statistics["labels"] += labelling.labels
            statistics["label_steps"] += labelling.steps
