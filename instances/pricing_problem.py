"""The elementary shortest path problem with a capacity constraint (ESPPCC)."""

import dataclasses
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from instances import arrays
from instances.arrays import Floats, Ints
from instances.errors import InputError

Path = tuple[int, ...]


@dataclass(frozen=True, eq=False, init=False)
class PricingProblem:
    """Find a cheapest path from `source` to `target` that repeats no node.

    A path pays its arcs and the weight of each of its nodes, and their demands must fit the
    capacity; both ends count, once if they are the same node. In that case the path is a tour
    through at least one other node. An infinite cost means that there is no arc.
    """

    costs: Floats = dataclasses.field(repr=False)
    demands: Ints = dataclasses.field(repr=False)
    capacity: int | None
    weights: Floats = dataclasses.field(repr=False)
    source: int
    target: int
    name: str

    def __init__(
        self,
        costs: ArrayLike,
        demands: ArrayLike | None = None,
        capacity: float | None = None,
        *,
        weights: ArrayLike | None = None,
        source: int = 0,
        target: int | None = None,
        name: str = "pricing",
    ) -> None:
        matrix = arrays.cost_matrix(costs)
        size = len(matrix)
        zeros = np.zeros(size)
        if demands is None and capacity is not None:
            raise InputError("a capacity needs demands")
        loads, limit, _ = arrays.integer_loads(
            zeros if demands is None else demands, capacity, size
        )
        target = source if target is None else target
        if source not in range(size) or target not in range(size):
            raise InputError(f"the source and the target must be nodes from 0 to {size - 1}")
        self.__dict__.update(
            costs=matrix,
            demands=loads,
            capacity=limit,
            weights=arrays.finite_array(zeros if weights is None else weights, (size,), "weights"),
            source=int(source),
            target=int(target),
            name=name,
        )

    @property
    def size(self) -> int:
        return len(self.costs)

    @cached_property
    def symmetric(self) -> bool:
        return bool((self.costs == self.costs.T).all())

    @cached_property
    def integral(self) -> bool:
        """Whether every path's cost is an integer."""
        return arrays.is_whole(self.costs) and arrays.is_whole(self.weights)

    def visits(self, path: Sequence[int]) -> list[int]:
        """A path's nodes, without a tour's return to its start."""
        return list(path[:-1] if self.source == self.target else path)

    def cost(self, path: Sequence[int]) -> float:
        terms = [self.costs[arc] for arc in itertools.pairwise(path)]
        return math.fsum([*terms, *self.weights[self.visits(path)]])

    def is_feasible(self, path: Sequence[int], *, elementary: bool = True) -> bool:
        if len(path) < 2 or (path[0], path[-1]) != (self.source, self.target):
            return False
        if not all(
            0 <= node < self.size and node not in (path[0], path[-1]) for node in path[1:-1]
        ):
            return False
        visits = self.visits(path)
        return (
            (not elementary or len(set(visits)) == len(visits))
            and (self.capacity is None or self.demands[visits].sum() <= self.capacity)
            and math.isfinite(self.cost(path))
        )
