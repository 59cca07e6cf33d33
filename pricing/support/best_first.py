"""The best-first loop of a branch-and-bound."""

import heapq
import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from typing import Generic, TypeVar

Node = TypeVar("Node")


class BestFirst(Generic[Node]):
    """Gives each open node with its bound: the lowest first, and of equal ones the latest. It ends
    when `closes` holds for all that are left."""

    def __init__(self, root: Node, closes: Callable[[float], bool]) -> None:
        self._open, self._closes, self._tickets = [(-math.inf, 0, root)], closes, itertools.count(1)

    @property
    def bound(self) -> float:
        """On the nodes that wait, and not on the one in hand."""
        return self._open[0][0] if self._open else math.inf

    @property
    def is_over(self) -> bool:
        return not self._open or self._closes(self.bound)

    def add(self, bound: float, children: Iterable[Node]) -> None:
        for child in children:
            heapq.heappush(self._open, (bound, -next(self._tickets), child))

    def __iter__(self) -> Iterator[tuple[float, Node]]:
        while not self.is_over:
            bound, _, node = heapq.heappop(self._open)
            yield bound, node
