"""Cuts and branching candidates, as sums over arcs."""

import itertools
import math
from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Self

from instances.errors import InputError, real, require_type

Arc = tuple[int, int]


class ArcsBetween(Mapping[Arc, float]):
    """The coefficient 1 on each arc from one set of nodes to another, with no list of them."""

    def __init__(self, tails: Iterable[int], heads: Iterable[int]) -> None:
        for nodes in (tails, heads):
            require_type(nodes, Iterable, "a set of nodes", "a list")
        self.tails = list(tails)
        self.heads = self.tails if heads is tails else list(heads)

    def __iter__(self) -> Iterator[Arc]:
        arcs = itertools.product(dict.fromkeys(self.tails), dict.fromkeys(self.heads))
        return ((tail, head) for tail, head in arcs if tail != head)

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __getitem__(self, arc: Arc) -> float:
        if arc[0] == arc[1] or arc[0] not in self.tails or arc[1] not in self.heads:
            raise KeyError(arc)
        return 1

    def __repr__(self) -> str:
        return f"ArcsBetween({self.tails}, {self.heads})"


def _check_mapping(coefficients: object) -> None:
    require_type(coefficients, Mapping, "the coefficients", "a dictionary such as {(i, j): 1}")


@dataclass(frozen=True)
class ArcCut:
    """`lower <= sum of coefficient * flow <= upper`, which every feasible solution must meet."""

    coefficients: Mapping[Arc, float]
    lower: float = -math.inf
    upper: float = math.inf

    @classmethod
    def between(
        cls,
        tails: Iterable[int],
        heads: Iterable[int],
        lower: float = -math.inf,
        upper: float = math.inf,
    ) -> Self:
        """On the number of arcs from `tails` to `heads`."""
        return cls(ArcsBetween(tails, heads), lower, upper)

    def __post_init__(self) -> None:
        _check_mapping(self.coefficients)
        lower, upper = real(self.lower, "a cut's lower bound"), real(self.upper, "its upper bound")
        if not lower <= upper or not (math.isfinite(lower) or math.isfinite(upper)):
            raise InputError(
                f"a cut needs a finite bound, and lower <= upper; it has {lower} and {upper}"
            )


@dataclass(frozen=True)
class ArcSum:
    """A sum of coefficient * flow that is a whole number in every feasible solution."""

    coefficients: Mapping[Arc, float]
    name: Hashable = None
    """Strong branching remembers its scores by this, or else by the coefficients."""

    @classmethod
    def between(cls, tails: Iterable[int], heads: Iterable[int], name: Hashable = None) -> Self:
        """The number of arcs from `tails` to `heads`."""
        return cls(ArcsBetween(tails, heads), name)

    def __post_init__(self) -> None:
        _check_mapping(self.coefficients)
        require_type(self.name, Hashable, "a sum's name", "hashable")
