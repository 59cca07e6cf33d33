"""Routes or a tree."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from instances.errors import InputError


@dataclass(frozen=True, init=False)
class Solution:
    """Customer lists without the depot, or each node's parent with -1 for the root.

    `cost` is what the solution claims, if anything. Only the checker says what is true.
    """

    routes: tuple[tuple[int, ...], ...] | None
    parents: tuple[int, ...] | None
    cost: float | None

    def __init__(
        self,
        routes: Iterable[Iterable[int]] | None = None,
        parents: Iterable[int] | None = None,
        cost: float | None = None,
    ) -> None:
        if (routes is None) == (parents is None):
            raise InputError("a solution has either routes or parents")
        self.__dict__.update(
            routes=None if routes is None else tuple(tuple(map(int, route)) for route in routes),
            parents=None if parents is None else tuple(map(int, parents)),
            cost=cost,
        )

    def arcs(self) -> list[tuple[int, int]]:
        if self.parents is not None:
            return [(parent, node) for node, parent in enumerate(self.parents) if parent >= 0]
        return [
            arc for route in self.routes or () for arc in zip((0, *route), (*route, 0), strict=True)
        ]


def format_number(value: float) -> str:
    """All digits of a whole number; else twelve, or as many more as show three decimals."""
    if abs(value) >= 1e18 or not math.isfinite(value):
        return repr(float(value))
    digits = min(17, max(12, len(f"{abs(value):.0f}") + 3))
    return f"{value:.0f}" if value == round(value) else f"{value:.{digits}g}"
