"""Integer costs and tie-breakers for the arcs, by which enumeration keeps one route per set."""

import itertools
import threading
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from cnrp.columns import columns_in
from cvrp_bcp.arcs.rows import ArcRow
from cvrp_bcp.bounds import Bounds
from cvrp_bcp.engine.rows import Role, Row
from cvrp_bcp.model import Graph
from cvrp_bcp.plan import Plan
from cvrp_bcp.routes.columns import paths_of
from instances import arrays, tolerances
from instances.arrays import Floats, Ints
from pricing.support.scale import power_of_two

COST_STEPS = 2**46


class LexicographicCosts:
    """All nodes of a search must have the same. So threads share one of these, checkpoints hold its
    `matrices`, and workers get them from the coordinator."""

    def __init__(self, plan: Plan, bounds: Bounds, matrices: Ints | None) -> None:
        self._plan, self._bounds, self._lock = plan, bounds, threading.Lock()
        self.matrices = matrices
        """For each graph in turn, its costs and the tie-breakers."""

    @cached_property
    def ties(self) -> Floats:
        """Random, so that their sum tells a route from all others."""
        ties = np.random.default_rng(0).integers(1, 2**36, self._plan.model.costs.shape)
        return (ties + ties.T if self._plan.is_undirected else ties).astype(np.float64)

    def of(self, graph: int, rows: Sequence[Row] = ()) -> Ints | None:
        """A certificate cannot follow the tie-breakers. There they are negative, which keeps paths
        apart that differ in their counts in the branches among these rows."""
        if not self._plan.has_workers:
            self.settle()
        if self.matrices is None:
            return None
        costs, ties = order = self.matrices[2 * graph : 2 * graph + 2]
        if self._plan.trail is None:
            return order
        random, ties = np.random.default_rng(0), np.zeros_like(ties)
        for row in rows:
            if isinstance(row, ArcRow) and row.role is Role.BRANCH:
                ties -= random.integers(1, 2**32) * np.outer(row.tails, row.heads)
        return np.stack([costs, ties])

    def settle(self) -> None:
        """It waits while the incumbent is too far above the bound to round costs finely enough."""
        with self._lock:
            if self.matrices is not None:
                return
            plan, matrices, ties = self._plan, [], self.ties.astype(np.int64)
            known = paths_of(columns_in(plan.instance, plan.debug_solution))
            for tail, head in (arc for path in known for arc in itertools.pairwise(path)):
                ties[tail, head] = 0  # That solution wins every tie.
                ties[head, tail] *= not plan.is_undirected
            for graph in plan.model.vehicles:
                if (costs := self._whole_costs(graph)) is None:
                    return
                matrices += [costs, ties]
            self.matrices = np.stack(matrices)

    def _whole_costs(self, graph: Graph) -> Ints | None:
        cap = float(graph.costs.max(initial=0, where=np.isfinite(graph.costs)))
        if arrays.is_whole(graph.costs):
            step = 1.0
        elif self._plan.model.in_tenths:
            step = 0.1
        else:
            cap = min(cap, 2 * self._bounds.incumbent.to_beat / (graph.tau or 1))
            step = power_of_two(cap / COST_STEPS)
            allowed = tolerances.TIE_BREAKING_SHARE * tolerances.SOLUTION_GAP * self._bounds.lower
            if 2 * len(graph.costs) * step * graph.tau > allowed:
                return None
        return np.rint(np.minimum(graph.costs, cap) / step).astype(np.int64)
