"""What the masters for trees have in common: their columns add up to flows on arcs."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Generic, TypeVar

from cnrp.arcs import trace_tree
from cvrp_bcp.arcs.rows import ArcRow, is_integral
from cvrp_bcp.engine.data import Column, Point
from cvrp_bcp.engine.rows import Row
from cvrp_bcp.trees.columns import arc_flows
from instances.arrays import Flags, Floats
from instances.model.instance import Instance
from instances.model.solution import Solution

Tables = TypeVar("Tables")


class TreeFormulation(ABC, Generic[Tables]):
    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self._tables: list[tuple[tuple[Row, ...], Tables]] = []

    def degree_rows(self) -> tuple[Row, ...]:
        """Each customer has one arc into it."""
        size = self.instance.size
        return tuple(ArcRow.into(node, size, 1, 1) for node in range(1, size))

    @abstractmethod
    def _tabulate(self, rows: tuple[Row, ...]) -> Tables: ...

    def table(self, rows: tuple[Row, ...]) -> Tables:
        for known, table in self._tables:
            if known is rows:
                return table
        table = self._tabulate(rows)
        self._tables = [(rows, table), *self._tables[:1]]
        return table

    def flows(self, rows: tuple[Row, ...], columns: Sequence[Column], values: Floats) -> Floats:
        return arc_flows(columns, values, self.instance.size)

    def solution(self, point: Point) -> Solution | None:
        return trace_tree(point.flows) if is_integral(point.flows) else None

    def strengthened(self, domain: Flags, row: Row) -> Row:
        return row
