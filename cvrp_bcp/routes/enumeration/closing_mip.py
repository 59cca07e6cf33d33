"""Hand a node's last few routes and its rows to SCIP, as a set-partitioning MIP."""

import math
from collections.abc import Sequence

import numpy as np

from cnrp.context import Context
from cnrp.models.rules import IncumbentRules
from cvrp_bcp.engine.data import Column, Snapshot
from cvrp_bcp.routes.formulation import SetPartitioning
from instances.arrays import Floats
from instances.model.solution import Solution
from pricing.support.scip.branch_and_cut import branch_and_cut
from pricing.support.scip.model import Stage
from pricing.support.scip.rows import Row, grouped


class _Partition(IncumbentRules):
    def __init__(self, context: Context, columns: list[Column]) -> None:
        super().__init__(context)
        self._columns, self.bound = columns, -math.inf

    def separate(self, values: Floats, stage: Stage) -> Sequence[Row]:
        return []

    def offer(self, values: Floats) -> bool:
        routes = [self._columns[k][1:-1] for k in np.flatnonzero(values > 0.5)]
        return self.context.incumbent.offer(Solution(routes))

    def publish(self, bound: float, nodes: int) -> None:
        self.bound = max(self.bound, bound)


class ClosingMip:
    def __init__(self, formulation: SetPartitioning, context: Context, most_routes: int) -> None:
        self._formulation, self._context, self._most_routes = formulation, context, most_routes

    def bound(self, node: Snapshot) -> float:
        context, enumerated = self._context, node.domain.enumerated
        if enumerated is None or len(enumerated.pool) > self._most_routes:
            return -math.inf
        context.statistics["closing_mips"] += 1
        if not (columns := enumerated.pool.paths(np.arange(len(enumerated.pool)))):
            return math.inf
        rules, entries = _Partition(context, columns), self._formulation.entries(node.rows, columns)
        rules.model.add(self._formulation.costs(columns), integer=True)
        for row, own in zip(node.rows, grouped(entries.rows, len(node.rows)), strict=True):
            made = Row(entries.columns[own], entries.values[own], row.lower, row.upper)
            (rules.model.cuts if row.removable else rules.model.rows).append(made)
        branch_and_cut(rules.model, rules, context.budget, context.statistics)
        return rules.bound
