"""The rows of limited-memory rank-1 cuts. Only a labeller can price their duals."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Self

from cvrp_bcp import _native
from cvrp_bcp.engine.data import Column
from cvrp_bcp.engine.packing import Plain
from cvrp_bcp.engine.rows import Role
from cvrp_bcp.routes.columns import paths_of
from cvrp_bcp.routes.rows.reduced_costs import ReducedCosts
from instances.arrays import Floats
from instances.model.pricing_problem import SubsetRow
from pricing.support.matrix import Entries


@dataclass(frozen=True, eq=False)
class Rank1Row:
    nodes: tuple[int, ...]
    numerators: tuple[int, ...]
    denominator: int
    memory: tuple[int, ...]
    edges: tuple[tuple[int, int], ...] = ()

    lower, role, is_undirected = -math.inf, Role.CUT, True
    saved_as: ClassVar = "rank1"

    @property
    def upper(self) -> float:
        return sum(self.numerators) // self.denominator

    @property
    def key(self) -> tuple[int, frozenset[tuple[int, int]]]:
        return self.denominator, frozenset(zip(self.nodes, self.numerators, strict=True))

    def saved(self) -> Plain:
        shares = {"numerators": self.numerators, "denominator": self.denominator}
        return {"nodes": self.nodes, **shares, "memory": self.memory, "edges": self.edges}

    @classmethod
    def restored(cls, saved: Plain) -> Self:
        shares = saved["numerators"], saved["denominator"]
        return cls(saved["nodes"], *shares, saved["memory"], saved["edges"])

    def at_penalty(self, penalty: float) -> SubsetRow:
        return SubsetRow(
            self.nodes, self.numerators, self.denominator, self.memory, penalty, self.edges
        )

    def with_memory_of(self, other: "Rank1Row") -> "Rank1Row":
        memory, edges = sorted({*self.memory, *other.memory}), sorted({*self.edges, *other.edges})
        return dataclasses.replace(self, memory=tuple(memory), edges=tuple(edges))

    def with_full_memory(self, size: int) -> "Rank1Row":
        """The strongest form, which costs nothing once the routes are enumerated."""
        return (
            self
            if len(self.memory) == size
            else dataclasses.replace(self, memory=tuple(range(size)), edges=())
        )


class Rank1Block:
    def __init__(self, rows: Sequence[Rank1Row], size: int) -> None:
        self._rows = rows
        self._counter = _native.Rank1Counter([row.at_penalty(0) for row in rows], size)

    def entries(self, columns: Sequence[Column]) -> Entries:
        return Entries(*self._counter.entries(paths_of(columns)))

    def charge(self, reduced: ReducedCosts, duals: Floats) -> None:
        priced = zip(self._rows, duals.tolist(), strict=True)
        reduced.subset_rows += [row.at_penalty(-dual) for row, dual in priced if dual < 0]
