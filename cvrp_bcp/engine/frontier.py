"""The open nodes: those that wait, and those that a thread or a worker has in hand."""

import dataclasses
import heapq
import itertools
import math
import threading
from collections.abc import Iterable, Sequence

from cvrp_bcp.engine.data import Node, PackedNode

Open = Node | PackedNode


class Frontier:
    """Its nodes hold a better solution than the incumbent at every moment, if there is one. Ctrl-C
    may come between any two steps, so a node is always put in its new place before it leaves the
    old one."""

    def __init__(self) -> None:
        self._lock, self._tickets = threading.RLock(), itertools.count()
        self._queue: list[tuple[float, int, Open]] = []
        self._held: dict[int, Sequence[Open]] = {}
        self._proven: dict[int, float] = {}
        """For each holder, a bound on all that it has in hand."""

    @property
    def waiting(self) -> int:
        return len(self._queue)

    @property
    def holders(self) -> set[int]:
        return set(self._held)

    @property
    def bound(self) -> float:
        with self._lock:
            best = self._queue[0][0] if self._queue else math.inf
            return min([best, *self._proven.values()])

    def add(self, nodes: Iterable[Open]) -> None:
        with self._lock:
            for node in nodes:
                heapq.heappush(self._queue, (node.bound, -next(self._tickets), node))

    def take(self, holder: int, cutoff: float) -> Open | None:
        """The lowest bound first, and of equal ones the latest."""
        with self._lock:
            if not self._queue or self._queue[0][0] > cutoff:
                return None
            self._proven[holder], _, node = self._queue[0]
            self._held[holder] = [node]
            heapq.heappop(self._queue)
            return node

    def update(self, holder: int, nodes: Sequence[Open]) -> None:
        """What the holder has made of its node so far."""
        with self._lock:
            self._held[holder] = nodes

    def prove(self, holder: int, bound: float) -> None:
        with self._lock:
            self._proven[holder] = max(self._proven[holder], bound)

    def in_hand(self, holder: int) -> list[Open]:
        with self._lock:
            proven = self._proven[holder]
            return [
                node if node.bound >= proven else dataclasses.replace(node, bound=proven)
                for node in self._held[holder]
            ]

    def release(self, holder: int, nodes: Iterable[Open]) -> None:
        """These nodes take the place of all that the holder has."""
        with self._lock:
            self.add(nodes)
            del self._held[holder]
            del self._proven[holder]

    def nodes(self) -> list[Open]:
        """All, in the order in which `add` keeps their turns."""
        with self._lock:
            waiting = [node for *_, node in sorted(self._queue, key=lambda entry: -entry[1])]
            return waiting + [node for holder in self._held for node in self.in_hand(holder)]
