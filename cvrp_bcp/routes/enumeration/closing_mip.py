"""Hand a node's last few routes and its rows to SCIP, as a set-partitioning MIP."""

import math
from collections.abc import Sequence

import numpy as np

from cnrp.context import Context
from cnrp.models.rules import IncumbentRules
from cvrp_bcp.engine.data import Column, Snapshot
from cvrp_bcp.engine.rows import Role
from cvrp_bcp.parameters import EnumerationParameters
from cvrp_bcp.routes.columns import columns_of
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
    def __init__(
        self, formulation: SetPartitioning, context: Context, tuning: EnumerationParameters
    ) -> None:
        self._formulation, self._context, self._tuning = formulation, context, tuning

    def bound(self, node: Snapshot) -> float:
        context = self._context
        pools = [own.enumerated.pool for own in node.domain.graphs if own.enumerated is not None]
        if not node.domain.is_enumerated or sum(map(len, pools)) > self._tuning.mip_routes:
            return -math.inf
        context.statistics["closing_mips"] += 1
        paths = (pool.paths(np.arange(len(pool))) for pool in pools)
        if not (columns := [c for graph, own in enumerate(paths) for c in columns_of(graph, own)]):
            return math.inf
        rules, entries = _Partition(context, columns), self._formulation.entries(node.rows, columns)
        rules.model.add(self._formulation.costs(columns), integer=True)
        for row, own in zip(node.rows, grouped(entries.rows, len(node.rows)), strict=True):
            made = Row(entries.columns[own], entries.values[own], row.lower, row.upper)
            (rules.model.cuts if row.role is Role.CUT else rules.model.rows).append(made)
        branch_and_cut(rules.model, rules, context.budget, context.statistics)
        return rules.bound
