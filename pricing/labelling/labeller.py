"""The Python side of the native labeller."""

import contextlib
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from instances.arrays import Flags, Floats, Ints
from instances.model.pricing_problem import SubsetRow
from pricing import _native
from pricing.protocol import Feature, Request
from pricing.resources.resource import TourResource
from pricing.support.statistics import Statistics
from pricing.tours import Tours

FEATURES = frozenset(
    {Feature.HEURISTIC, Feature.SUBSET_ROWS, Feature.ARC_MEMORY, Feature.LOAD_COSTS, Feature.TIME}
    | {Feature.THREADS, Feature.SHIFTS, Feature.CARGO, Feature.SEVERAL_WINDOWS}
)
GUIDED_RESOURCES = 3  # With two, a guide costs as much as it saves, unless the first is implied.
BEST_FILTER = 2  # The dominance test: 0 scalar, 1 portable vectors, 2 AVX2 if present.


def nearest_neighbours(costs: Floats, count: int) -> Flags:
    """ng-sets: each node but the first remembers itself and its `count - 1` nearest customers."""
    size = len(costs)
    memory = np.zeros((size, size), dtype=np.bool_)
    if count >= size - 1:
        return ~memory
    distances = np.minimum(costs, costs.T)
    distances[:, 0] = np.inf
    np.fill_diagonal(distances, -np.inf)
    np.put_along_axis(memory, np.argpartition(distances, count, axis=1)[:, :count], True, axis=1)
    return memory


def light_nodes(tours: Tours, first: TourResource | None) -> Flags:
    """They use so little of the first resource that a cycle of them could run on and on. So they
    remember each other in every labelling."""
    return tours.demands * 8.0 * tours.size < tours.capacity if first is None else first.returns


def cycles_of(tour: Sequence[int]) -> Iterator[tuple[list[int], int]]:
    """For each return to a node: the nodes since its last visit, and the node."""
    last: dict[int, int] = {}
    for position, node in enumerate(tour):
        if node in last:
            yield list(tour[last[node] + 1 : position]), node
        last[node] = position


def remember_cycles(memory: Flags, tour: Sequence[int]) -> bool:
    """Grow the memories so that this tour's cycles are ruled out. Returns whether it has any."""
    for cycle in (cycles := list(cycles_of(tour))):
        memory[cycle] = True
    return bool(cycles)


def is_ng_route(memory: Flags, tour: Sequence[int]) -> bool:
    return not any(all(memory[other, node] for other in inner) for inner, node in cycles_of(tour))


def useful_arcs(bucket_arcs: Ints) -> Flags:
    return np.asarray((bucket_arcs >= 0).all(axis=0))


@dataclass(frozen=True)
class Labeller:
    """Starts labellings of one problem, and books their work however they end."""

    tours: Tours
    request: Request
    statistics: Statistics
    tie: float = 0.0
    """A label dominates one that is cheaper by up to this; if negative, it must be cheaper."""
    vectorize: bool = True
    work_limit: float = math.inf
    """On the steps in `statistics`; passing it raises WorkLimitReached."""

    def rows(self) -> Sequence[SubsetRow]:
        rows = self.tours.problem.subset_rows
        if not rows or not self.tours.renumbered:
            return rows
        number = {node: index for index, node in enumerate(self.tours.tails) if index}

        def own(nodes: tuple[int, ...]) -> tuple[int, ...]:
            return tuple(number[node] for node in nodes if node in number)

        return [
            SubsetRow(
                own(row.nodes),
                row.numerators,
                row.denominator,
                own(row.memory),
                row.penalty,
                tuple((number[i], number[j]) for i, j in row.edges if i in number and j in number),
            )
            for row in rows
        ]

    def guide(self, memory: Flags, threshold: float, error: float) -> _native.Labelling | None:
        """Completion bounds from labellings with fewer resources, each guided by the one before.
        With many resources few labels dominate each other, though most lead to no good tour.
        The sums of a labelling may be off by the `error`."""
        first, *sides = self.tours.resources
        guide, count = None, 1 if self.request.relaxes_sides else 1 + len(sides)
        is_implied = first is not None and first.is_implied
        if count + is_implied < GUIDED_RESOURCES or self.tours.problem.load_costs is not None:
            return None
        for used in range(1, count):
            wider = threshold + 2 * error * (count - used)
            with self.labelling(memory, most_resources=used) as labelling:
                labelling.start(wider, guide, self.request.budget.check)
                labelling.complete(wider, self.request.budget.check)
            guide = labelling
        return guide

    @contextlib.contextmanager
    def labelling(
        self,
        memory: Flags,
        *,
        half_levels: int | None = None,
        bucket_cap: int = 0,
        arc_cap: int = 0,
        leniency: float = 1.0,
        lex_costs: Ints | None = None,
        most_resources: int | None = None,
    ) -> Iterator[_native.Labelling]:
        tours = self.tours
        load_costs = tours.problem.load_costs
        resources = tours.resources[:most_resources]
        if self.request.relaxes_sides and lex_costs is None:
            del resources[1:]
        light = light_nodes(tours, resources[0])
        labelling = _native.Labelling(
            tours.costs,
            tours.demands,
            tours.capacity,
            resources,
            memory | np.outer(light, light) if light[1:].any() else memory,
            None if load_costs is None else tours.square(load_costs),
            self.rows(),
            self.request.windows,
            lex_costs,
            half_levels or self.request.parameters.label.half_levels,
            bucket_cap,
            arc_cap,
            leniency,
            self.request.threads,
            min(BEST_FILTER, len(_native.FILTERS) - 1) * self.vectorize,
            self.tie,
            self.work_limit - self.statistics["label_steps"],
        )
        try:
            yield labelling
        finally:
            self.statistics["labels"] += labelling.labels
            self.statistics["label_steps"] += labelling.steps
