"""The rows of limited-memory rank-1 cuts. Only a labeller can price their duals."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cvrp_bcp import _native
from cvrp_bcp.engine.data import Column
from instances.arrays import Floats
from instances.model.pricing_problem import SubsetRow
from pricing.support.matrix import Entries


@dataclass(frozen=True, eq=False)
class Rank1Row:
    nodes: tuple[int, ...]
    numerators: tuple[int, ...]
    denominator: int
    memory: tuple[int, ...]
    lower: float = -math.inf
    removable: bool = True

    @property
    def upper(self) -> float:
        return sum(self.numerators) // self.denominator

    @property
    def key(self) -> tuple[int, frozenset[tuple[int, int]]]:
        return self.denominator, frozenset(zip(self.nodes, self.numerators, strict=True))

    def with_full_memory(self, size: int) -> "Rank1Row":
        """The strongest form, which costs nothing once the routes are enumerated."""
        return (
            self
            if len(self.memory) == size
            else dataclasses.replace(self, memory=tuple(range(size)))
        )


class Rank1Rows:
    """Several cuts, laid out for the native loops."""

    def __init__(self, rows: Sequence[Rank1Row], size: int) -> None:
        self._rows = rows
        self._gains, self._memories = np.zeros((2, size, len(rows)), dtype=np.uint8)
        self._denominators = np.array([row.denominator for row in rows], dtype=np.uint8)
        for index, row in enumerate(rows):
            self._gains[row.nodes, index] = row.numerators
            self._memories[slice(None) if len(row.memory) == size else row.memory, index] = 1
        self._memories |= self._gains > 0

    def entries(self, columns: Sequence[Column]) -> Entries:
        return Entries(
            *_native.rank1_entries(columns, self._gains, self._memories, self._denominators)
        )

    def penalties(self, duals: Floats) -> list[SubsetRow]:
        return [
            SubsetRow(row.nodes, row.numerators, row.denominator, row.memory, -dual)
            for row, dual in zip(self._rows, duals.tolist(), strict=True)
            if dual < 0
        ]
