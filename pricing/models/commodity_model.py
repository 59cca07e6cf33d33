"""Rows (3b) to (3e) of Drexl and Irnich: commodity k flows from the source to k if k is visited."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from instances import tolerances
from instances.arrays import Floats, Ints
from pricing.findings import Findings
from pricing.models.commodity_mode import Mode
from pricing.models.cuts.rule import CutRule
from pricing.models.cuts.subtours import cut_off_nodes
from pricing.models.path_graph import PathGraph, Support
from pricing.models.path_model import PathModel
from pricing.support.scip.model import Stage
from pricing.support.scip.rows import Row, grouped
from pricing.tours import Tours


class CommodityModel(PathModel):
    def __init__(self, tours: Tours, findings: Findings, nodes: list[int], mode: Mode) -> None:
        super().__init__(PathGraph(tours, directed=True), findings, {})
        self._nodes, self._mode = nodes, mode
        self._flows: dict[int, tuple[Ints, Ints]] = {}
        """Per commodity, the arcs that it may use and its variables on them."""
        self._relaxed = math.inf
        """The cheapest integer point with a subtour that no commodity rules out."""
        graph = self.graph
        for node in nodes:
            self.budget.check()
            arcs = np.flatnonzero((graph.tails != node) & (graph.heads != 0))
            self._flows[node] = arcs, self.model.add(np.zeros(len(arcs)), owners=arcs)
            if mode is Mode.FULL:
                self.model.rows += self._rows(node)

    def _rows(self, commodity: int, values: Floats | None = None) -> Iterator[Row]:
        """A commodity's rows: all, or those that `values` violates."""
        graph, (arcs, flows) = self.graph, self._flows[commodity]
        leaving, entering = (grouped(ends[arcs], graph.size) for ends in (graph.tails, graph.heads))
        for node in range(graph.size):
            supply = (node == 0) - (node == commodity)
            terms = (flows[leaving[node]], 1.0), (flows[entering[node]], -1.0)
            row = Row.of(*terms, (graph.y[[commodity]], -supply), lower=0, upper=0)
            if values is None or row.violation(values) > tolerances.ROW_VIOLATION:
                yield row
        pairs, signs = np.column_stack([flows, arcs]), np.array([1.0, -1.0])
        for pair in (
            pairs if values is None else pairs[values[pairs] @ signs > tolerances.ROW_VIOLATION]
        ):
            yield Row(pair, signs, upper=0)

    def _cut_off(self, values: Floats, violation: float) -> list[int]:
        point = self.graph.support(values)
        visits = point.visits * self.graph.members(self._nodes)
        point = Support(point.tails, point.heads, point.values, visits)
        rule = CutRule(violation=violation, cap=self.graph.size)
        return [node for node, _ in cut_off_nodes(point, rule, self.budget)]

    def separate(self, values: Floats, stage: Stage) -> Sequence[Row]:
        rows: list[Row] = []
        if self._mode is Mode.DYNAMIC:
            rows = [row for node in self._cut_off(values, 0.1) for row in self._rows(node)]
        elif self._mode is Mode.LAZY and stage.integral and self._cut_off(values, 0.1):
            rows = [row for node in self._nodes for row in self._rows(node, values)]
        self.findings.statistics["commodity_rows"] += len(rows)
        return rows or self.overload_cuts(values, stage)

    def offer(self, values: Floats) -> bool:
        traced = self.graph.trace(values)
        if traced is not None and self.findings.offer(traced[0]) and traced[1]:
            return True
        if traced is None or traced[1] or self._cut_off(values, 0.1):
            return False
        cost = math.fsum((self.graph.costs * np.rint(values[: self.graph.count])).tolist())
        self._relaxed = min(self._relaxed, cost)
        return True

    def cutoff(self) -> float:
        return min(super().cutoff(), self.model.scale.cutoff(self._relaxed))

    def report(self, bound: float, nodes: int) -> bool:
        scale = self.model.scale
        relaxed = scale.rounded_up(scale.cutoff(self._relaxed) + scale.step / 2)
        return super().report(min(bound, relaxed), nodes)
