"""Large capacitated trees: Esau-Williams on near arcs, and then runs of annealing."""

import math
from collections.abc import Sequence

from cnrp.capacity_cuts import route_length
from cnrp.context import Context
from cnrp.heuristics.trees import run_length, seconds_per_regrouping, tree_search
from instances.model.solution import Solution

TEMPERATURE = 0.4  # The first of regrouping, in mean arcs between customers.


class LongRegrouping:
    def __init__(self, context: Context) -> None:
        self._context, instance = context, context.instance
        self._tree: Sequence[int] = [-1] + [0] * (instance.size - 1)
        context.incumbent.offer(Solution(parents=self._tree))
        with context.statistics.timing("heuristic"):
            self._search = tree_search(
                instance, instance.lengths, instance.symmetric, context.switches.seed
            )
            self._offer(self._search.merge(context.budget.check))

    def _offer(self, parents: Sequence[int]) -> None:
        incumbent = self._context.incumbent
        incumbent.offer(Solution(parents=parents))
        self._tree = (incumbent.guide and incumbent.guide.parents) or parents

    def run(self, seconds: float, heat: float = 1.0) -> None:
        context = self._context
        moves = 1 + int(seconds / seconds_per_regrouping(route_length(context.instance)))
        ends = run_length(moves, seconds, context.budget)
        with context.statistics.timing("heuristic"):
            temperature = heat * self._temperature()
            self._offer(self._search.regroup(self._tree, *ends, temperature, context.budget.check))
        context.statistics["annealing_moves"] += moves

    def _temperature(self) -> float:
        """Regrouping counts it in mean costs per node, which the long arcs from the root swell."""
        instance, parents = self._context.instance, list(self._tree[1:])
        arcs = instance.lengths[parents, list(range(1, instance.size))]
        between = arcs[[parent > 0 for parent in parents]]
        is_known = len(between) and 0 < between.mean() < arcs.mean() < math.inf
        return TEMPERATURE * (float(between.mean() / arcs.mean()) if is_known else 1.0)
